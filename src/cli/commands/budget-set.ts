import { accessSync, constants, existsSync, mkdirSync } from "node:fs";
import { basename, dirname, relative, resolve } from "node:path";
import { type BudgetChange, withBudgetChanges } from "../../config/budget-edit.js";
import { keyText, valueText } from "../../config/budget-toml.js";
import { SPANS, type Span } from "../../config/budgets.js";
import { configSources, newProjectFile, PROJECT_FILE, platformFolders } from "../../config/settings.js";
import { groupBy } from "../../core/collections.js";
import { causeOf, UserError } from "../../core/user-error.js";
import { plainText } from "../../render/plain-text.js";
import { sourceNamed } from "../../reports/sitting.js";
import { deliver } from "../destination.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";

type Flags = Partial<Record<Span | "warnAt" | "cycleStartDay" | "hook" | "name" | "unit", string>> & {
  readonly global?: boolean;
  readonly local?: boolean;
};

const WRITE_FIX = "Check its permissions, or name another file with --config.";

export async function run(invocation: Invocation<Flags>): Promise<void> {
  const { host, flags } = invocation;
  const file = flags.demo ? resolve(host.cwd, PROJECT_FILE) : fileMeant(invocation);
  const changes = changesOf(invocation, file);
  const lines = changes.map(
    ([path, value]) => `  ${keyText(["budgets", ...path])} ${value === null ? "is not set" : `= ${valueText(value)}`}`,
  );
  if (flags.demo) {
    process.stdout.write(`${lines.join("\n")}\n`);
    say("This is a demo, so no file was changed.");
    return;
  }
  const bytes = withBudgetChanges(file, changes, flags.name === undefined);
  try {
    // Replacing a file would get round its being read-only.
    if (existsSync(file)) accessSync(file, constants.W_OK);
    else mkdirSync(dirname(file), { recursive: true });
  } catch (error) {
    throw new UserError(`Cannot write ${file}: ${causeOf(error)}.`, WRITE_FIX);
  }
  await deliver(file, [bytes], WRITE_FIX);
  process.stdout.write(`${[`In ${plainText(file)}:`, ...lines].join("\n")}\n`);
  const other = configSources(host, platformFolders(host), flags).files.at(-1);
  if (other !== undefined && other !== file) say(`In this folder, any budgets in ${other} come first.`);
}

/** With no flag, the strongest file that is read here, so that the change takes effect. */
function fileMeant({ host, flags }: Invocation<Flags>): string {
  if ([flags.global, flags.local, flags.config].filter((flag) => flag !== undefined).length > 1)
    throw new UserError("--global, --local and --config each name a file.", "Give one of them.");
  const { files, userFile } = configSources(host, platformFolders(host), flags);
  const projectFile = files.findLast((path) => path !== userFile);
  return flags.global ? userFile : (projectFile ?? (flags.local ? newProjectFile(host) : userFile));
}

function changesOf(invocation: Invocation<Flags>, file: string): BudgetChange[] {
  const { flags } = invocation;
  const given = <Value>(key: string, typed: string | undefined, read: (typed: string, flag: string) => Value) =>
    typed === undefined ? [] : [[[key], read(typed, `--${key.replaceAll("_", "-")}`)] as const];
  const scope = [...scopeOf(invocation, file), ...given("unit", flags.unit, String)];
  const limits = [
    ...SPANS.flatMap((span) => given(span, flags[span], amountIn)),
    ...given("warn_at", flags.warnAt, shareIn),
  ];
  const general = [...given("cycle_start_day", flags.cycleStartDay, amountIn), ...given("hook", flags.hook, String)];
  if (scope.length + limits.length + general.length === 0)
    throw new UserError("budget set was given nothing to set.", "Run `spendlog budget set --daily 25 --monthly 500`.");
  if (flags.name === undefined && scope.length === 0) return [...limits, ...general];
  const name =
    flags.name ??
    scope.flatMap(([, value]) => [value].flat().map((each) => basename(resolve(dirname(file), each)))).join("-");
  if (name.trim() === "") throw new UserError("--name is empty.", "Give the budget a name, such as opus.");
  return [
    ...[...scope, ...limits].map(([path, value]): BudgetChange => [["scoped", name, ...path], value]),
    ...general,
  ];
}

function scopeOf({ host, flags }: Invocation<Flags>, file: string): (readonly [string[], string | string[]])[] {
  const { project = [], source = [], model = [], user = [], tag = [] } = flags;
  const fromFile = (typed: string) => {
    if (!/^\.\.?(?:$|[\\/])/.test(typed)) return typed;
    const folder = resolve(host.cwd, typed);
    // A project's file is shared, so it must hold in every clone.
    return basename(file) === PROJECT_FILE ? `./${relative(dirname(file), folder)}`.replace(/\/$/, "") : folder;
  };
  const lists: (readonly [string[], string[]])[] = [
    [["project"], project.map(fromFile)],
    [["source"], source.map((typed) => sourceNamed(typed, "--source"))],
    [["model"], model],
    [["user"], user],
    ...[...groupBy(tag, ([key]) => key)].map(([key, tags]): [string[], string[]] => [
      ["tag", key],
      tags.map(([, value]) => value),
    ]),
  ];
  return lists.flatMap(([path, [first, ...more]]) =>
    first === undefined ? [] : [[path, more.length > 0 ? [first, ...more] : first] as const],
  );
}

/** "1,500" is refused, since it means two things. */
function amountIn(typed: string, flag: string): number | null {
  if (typed.toLowerCase() === "none") return null;
  const [, digits, suffix = ""] = /^\$?(\d{1,15}(?:\.\d+)?|\.\d+)([kmb])?$/i.exec(typed.trim()) ?? [];
  if (digits) return Number(`${digits}e${3 * ["", "k", "m", "b"].indexOf(suffix.toLowerCase())}`);
  throw new UserError(`${flag}: "${typed}" is not an amount.`, "Write it like 25, 12.50 or 5M, or none to remove it.");
}

function shareIn(typed: string, flag: string): number | null {
  return /^\d+(?:\.\d+)?%$/.test(typed) ? Number(`${typed.slice(0, -1)}e-2`) : amountIn(typed, flag);
}
