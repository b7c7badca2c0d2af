import { Command, type Option } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { withoutPasswords } from "../core/passwords.js";
import { UserError } from "../core/user-error.js";
import { plainText } from "../render/plain-text.js";
import { COMMANDS } from "./command-list.js";
import type { CommandSpec } from "./command-spec.js";
import { type CommonFlags, commonFlags, type FlagName, FORMATS, formatHelp, REPORT_FLAGS } from "./flags.js";

const HELP_COMMAND = "show a command's help";

export async function runProgram(args: readonly string[]): Promise<void> {
  await buildProgram().parseAsync(args, { from: "user" });
}

/** Common flags belong to the program, so they may stand before or after a command's name. */
export function buildProgram(): Command {
  const program = new Command("spendlog")
    .description(manifest.description)
    .version(manifest.version, "-V, --version", "show the version")
    .helpOption("-h, --help", "show this help")
    .exitOverride()
    .showHelpAfterError("Add --help to see what it takes.")
    .configureOutput({
      outputError: (text, write) => write(withoutPasswords(text).split("\n").map(plainText).join("\n")),
    });
  for (const option of commonFlags()) program.addOption(option);
  for (const [group, specs] of Object.entries(COMMANDS)) {
    for (const spec of specs) addCommand(program, `${group}:`, spec);
  }
  return program.commandsGroup("Help:").helpCommand("help [command]", HELP_COMMAND);
}

function addCommand(program: Command, group: string, spec: CommandSpec): void {
  const [first, second = "<"] = spec.usage.split(" ");
  const parent = /^[<[]/.test(second) ? undefined : program.commands.find((each) => each.name() === first);
  const usage = parent ? spec.usage.slice(`${first} `.length) : spec.usage;
  const command = (parent ?? program).command(usage, { isDefault: spec.isDefault }).description(spec.summary);
  if (!parent) command.helpGroup(group);
  if (spec.alias) command.alias(spec.alias);
  for (const option of spec.options ?? []) command.addOption(option);
  const takes = (option: Option) => (spec.flags ?? REPORT_FLAGS).includes(option.attributeName() as FlagName);
  command.configureHelp({ showGlobalOptions: true, visibleGlobalOptions: () => commonFlagsOf(spec).filter(takes) });
  const { load } = spec;
  if (!load) return void command.helpCommand("help [command]", HELP_COMMAND);
  // A mistyped command arrives as an argument of the default one.
  if (spec.isDefault && !parent) command.allowExcessArguments();
  command.action(async () => {
    if (command.registeredArguments.length === 0 && command.args.length > 0)
      throw await unknownCommand(program, command.args[0] ?? "");
    const stray = program.options.find(
      (option) => program.getOptionValueSource(option.attributeName()) === "cli" && !takes(option),
    );
    if (stray)
      throw new UserError(
        `${stray.long} does not apply to ${parent ? `${first} ` : ""}${command.name()}.`,
        "Leave it out. --help lists what does.",
      );
    const { format } = program.opts<CommonFlags>();
    const formats = spec.formats ?? FORMATS;
    if (format !== undefined && !formats.includes(format)) {
      throw new UserError(`--format: ${command.name()} cannot print "${format}".`, `Use ${formats.join(", ")}.`);
    }
    const [{ Invocation }, { run }] = await Promise.all([import("./invocation.js"), load()]);
    process.exitCode =
      (await new Invocation<never>(command.args, command.optsWithGlobals() as never).perform(run)) ?? 0;
  });
}

/** As this command's help words them. */
function commonFlagsOf({ formats = FORMATS, flagHelp }: CommandSpec): Option[] {
  const wording: CommandSpec["flagHelp"] = { format: formatHelp(formats), ...flagHelp };
  return commonFlags().map((option) => {
    option.description = wording[option.attributeName() as FlagName] ?? option.description;
    return option;
  });
}

async function unknownCommand(program: Command, typed: string): Promise<UserError> {
  const { closest, distance } = await import("fastest-levenshtein");
  const nearest = closest(
    typed,
    program.commands.map((command) => command.name()),
  );
  const hint = distance(typed, nearest) <= 2 && typed !== nearest ? `Did you mean "${nearest}"? ` : "";
  return new UserError(`"${typed}" is not a command here.`, `${hint}\`spendlog --help\` lists them.`);
}
