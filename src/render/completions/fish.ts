import { commandCases, type Flag, type Place, type Values, valueCases } from "./grammar.js";

function quoted(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

const words = (list: readonly string[]) => list.map(quoted).join(" ");

function offer(values: Values): string {
  if (values === "files") return " -F";
  return values.length > 0 ? ` -a ${quoted(`(__spendlog_choices ${words(values)})`)}` : "";
}

function flagLine({ names, summary, values }: Flag): string {
  const forms = names.map((name) => (name.startsWith("--") ? `-l ${name.slice(2)}` : `-s ${name.slice(1)}`));
  const value = values === null ? "" : ` ${values === "files" ? "-r" : "-x"}${offer(values)}`;
  return `${forms.join(" ")}${value} -d ${quoted(summary)}`;
}

export function fishScript(places: readonly Place[]): string {
  const lines = places.flatMap(({ path, commands, flags, operands }) =>
    [
      ...commands.flatMap(({ names, summary }) => names.map((name) => `-a ${name} -d ${quoted(summary)}`)),
      ...flags.map(flagLine),
      ...(operands.length > 0 ? [offer(operands).trim()] : []),
    ].map((rest) => `complete -c spendlog -n ${quoted(`__spendlog_at "${path}"`)} ${rest}`),
  );
  const enter = commandCases(places).map(
    ([keys, path]) => `            case ${words(keys)}\n                set at ${quoted(path)}`,
  );
  return `# spendlog completions fish > ~/.config/fish/completions/spendlog.fish
function __spendlog_at
    set -l at spendlog
    set -l is_value
    for word in (commandline -opc)[2..-1]
        if test -n "$is_value"
            set is_value
            continue
        end
        switch "$at $word"
            case ${words(valueCases(places).flatMap(([keys]) => keys))}
                set is_value 1
${enter.join("\n")}
        end
    end
    test "$at" = "$argv[1]"
end

# Each choice, after what is already typed of a comma list.
function __spendlog_choices
    set -l earlier (commandline -ct | string replace -r -- '^--[^=]*=' '' | string match -r -- '.*,')
    printf '%s\\n' "$earlier"$argv
end

complete -c spendlog -e
complete -c spendlog -f
${lines.join("\n")}
`;
}
