// What can be typed, read from the program that parses it.
import type { Argument, Command, Option } from "commander";
import { PATTERNS } from "../config/waste.js";
import { SOURCES } from "../parsers/registry.js";
import type { Flag, Place, Values } from "../render/completions/grammar.js";
import { DIMENSIONS } from "../reports/dimensions.js";
import { COMMANDS } from "./command-list.js";
import type { CommandSpec } from "./command-spec.js";
import { FORMATS } from "./flags.js";

/** By a value's name in the help, for those that are checked only after parsing. */
const KNOWN_VALUES = new Map<string, Values>([
  ["file", "files"],
  ["files", "files"],
  ["path", "files"],
  ["folder", "files"],
  ["period", ["today", "week", "month", "all", "7d", "30d", "90d"]],
  ["source", SOURCES.map(({ id }) => id)],
  ["dimensions", Object.keys(DIMENSIONS)],
  ["patterns", PATTERNS],
]);

const pathOf = (command: Command): string => `${command.parent ? `${pathOf(command.parent)} ` : ""}${command.name()}`;

function specOf(command: Command): CommandSpec | undefined {
  return Object.values(COMMANDS)
    .flat()
    .find(({ usage }) => `spendlog ${usage.replace(/ [<[].*/, "")}` === pathOf(command));
}

function flagOf(option: Option, command: Command): Flag {
  const name = /[<[](\w+)/.exec(option.flags)?.[1] ?? "";
  const known = name === "format" ? (specOf(command)?.formats ?? FORMATS) : KNOWN_VALUES.get(name);
  return {
    names: [option.short, option.long].filter((each) => each !== undefined),
    summary: option.description,
    values: option.required || option.optional ? (option.argChoices ?? known ?? []) : null,
  };
}

/** Those that its help lists. */
function flagsOf(command: Command): Flag[] {
  const help = command.createHelp();
  return [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)].map((each) => flagOf(each, command));
}

function operandsOf(operand: Argument | undefined): Values {
  return operand?.argChoices ?? KNOWN_VALUES.get(operand?.name() ?? "") ?? [];
}

function notAmong(flags: readonly Flag[], others: readonly Flag[]): Flag[] {
  return flags.filter(({ names }) => !others.some((other) => other.names.at(-1) === names.at(-1)));
}

export function placesOf(command: Command, program = command): Place[] {
  const below = command.createHelp().visibleCommands(command);
  const byDefault = below.find((each) => specOf(each)?.isDefault);
  const own = flagsOf(command);
  const flags = [...own, ...notAmong(byDefault ? flagsOf(byDefault) : [], own)];
  const path = pathOf(command);
  // commander's own `help` has no parent.
  const real = below.filter((each) => each.parent);
  const commands = below.map((each) => ({
    names: [each.name(), ...each.aliases()],
    summary: each.description(),
    path: `${path} ${each.name()}`,
  }));
  const passing = notAmong(below.length > 0 ? flagsOf(program) : [], flags);
  const topics = real.map((each) => each.name());
  return [
    { path, commands, flags, passing, operands: operandsOf(command.registeredArguments[0]) },
    ...real.flatMap((each) => placesOf(each, program)),
    ...(real.length < below.length
      ? [{ path: `${path} help`, commands: [], flags: [], passing: [], operands: topics }]
      : []),
  ];
}
