// The part of the script that bash and zsh share.
import { commandCases, type Place, type Values, valueCases } from "./grammar.js";

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

const array = (words: readonly string[]) => `(${words.map(quoted).join(" ")})`;
const arm = (keys: string[], action: string) => `    ${keys.map(quoted).join("|")}) ${action} ;;`;
const offer = (values: Values) => (values === "files" ? "files=1" : `values=${array(values)}`);

/** Functions that set their caller's variables. `at` is the path so far; `entry` words a command or a flag. */
export function lookups(places: readonly Place[], entry: (name: string, summary: string) => string): string {
  const entries = (list: readonly { names: readonly string[]; summary: string }[]) =>
    array(list.flatMap(({ names, summary }) => names.map((name) => entry(name, summary))));
  const enter = commandCases(places).map(([keys, path]) => arm(keys, `at=${quoted(path)}`));
  const values = valueCases(places).map(([keys, each]) => arm(keys, offer(each)));
  const offers = places.map(({ path, commands, flags, operands }) =>
    arm([path], `subcommands=${entries(commands)}; flags=${entries(flags)}; ${offer(operands)}`),
  );
  return `_spendlog_enter() {
  case "$at $1" in
${enter.join("\n")}
  esac
}

# Fails for a word that takes no value.
_spendlog_values() {
  values=(); files=
  case "$at $1" in
${values.join("\n")}
    *) return 1 ;;
  esac
}

_spendlog_offers() {
  values=(); files=
  case "$at" in
${offers.join("\n")}
  esac
}`;
}
