import type { CommitEvent, Fingerprint } from "../../core/events.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import { decoded } from "../jsonl/fields.js";
import { optionValue, type Program, pathIn, programsOf } from "./programs.js";
import { UNKNOWN } from "./script.js";
import { writtenFiles } from "./written-files.js";

/** What a command sets out to do. It waits in a parser's saved state, so it holds no command text. */
export interface ShellIntent {
  readonly commits: CommitIntent[];
  readonly pullRequests: PullRequestIntent[];
  readonly written: string[];
  /** The folder of the last step that changes or shows the current branch. */
  branchFolder?: string | null;
  /** The branch that it creates or switches to by name. */
  switchesTo?: string;
  /** Its whole output is the branch's name. */
  printsBranch?: true;
}

export interface CommitIntent {
  readonly cwd: string | null;
  readonly action: CommitEvent["action"];
  readonly subject: Fingerprint | null;
}

export interface PullRequestIntent {
  readonly cwd: string | null;
  readonly action: "created" | "merged" | "checked-out";
  readonly number: number | null;
  readonly head: string | null;
}

const WORTH_READING =
  /\bgit\b.*\b(?:commit|cherry-pick|revert|checkout|switch|status|branch|rev-parse|mv|rm|apply)\b|\b(?:gh pr|glab mr|rm|mv|cp|touch|tee|perl|gofmt|goimports|prettier|eslint|biome|ruff|patch|go (?:get|mod)|(?:p?npm|yarn|bun|cargo|uv|poetry) (?:i|install|add|remove|uninstall|up\w*|lock|version)|python[\d.]*)(?: |$)|sed (?:.*[\s'"])?-[\w-]{0,20}i|writeFile|(?<![\d=-])>(?![&=]| ?\/dev\/)/;
const MAX_SCRIPT_CHARACTERS = 1_000_000;
const MAX_STEPS = 50;
const BRANCH_NAME = /^[^\s\0~^:?*[\\-][^\s\0~^:?*[\\]{0,199}$/;
const PULL_REQUEST_ACTIONS = new Map<string | undefined, PullRequestIntent["action"]>([
  ["create", "created"],
  ["merge", "merged"],
  ["checkout", "checked-out"],
]);

/** Null for a command that neither changes files nor says anything about git. `script` is as read. */
export function readCommand(script: string, cwd: string | null): ShellIntent | null {
  if (script.length > MAX_SCRIPT_CHARACTERS || !WORTH_READING.test(script.slice(0, 8192))) return null;
  const intent: ShellIntent = {
    commits: [],
    pullRequests: [],
    written: [],
    branchFolder: undefined,
    switchesTo: undefined,
    printsBranch: undefined,
  };
  const programs = programsOf(script, cwd);
  for (const program of programs) {
    if (program.name === "git") readGit(program, programs, intent);
    else if (program.name === "gh" || program.name === "glab") readForge(program, intent);
    for (const path of writtenFiles(program)) if (intent.written.length < MAX_STEPS) intent.written.push(path);
  }
  const steps = intent.commits.length + intent.pullRequests.length + intent.written.length;
  if (steps > MAX_STEPS)
    for (const list of [intent.commits, intent.pullRequests, intent.written]) list.splice(MAX_STEPS);
  return steps > 0 || intent.branchFolder !== undefined ? intent : null;
}

export function isBranchName(name: string): boolean {
  return name !== "HEAD" && BRANCH_NAME.test(name);
}

function readGit(program: Program, programs: readonly Program[], intent: ShellIntent): void {
  let { cwd } = program;
  let at = 0;
  for (; program.args[at]?.startsWith("-"); at++) {
    if (program.args[at] === "-C") cwd = pathIn(cwd, program.args[++at] ?? "");
    else if (program.args[at] === "-c") at++;
  }
  const verb = program.args[at];
  const args = program.args.slice(at + 1);
  if (args.includes("--dry-run") || args.includes("--help")) return;
  if (verb === "commit" || verb === "revert" || verb === "cherry-pick") {
    if (verb !== "commit" && args.some((arg) => /^(?:-n|--no-commit|--abort|--quit)$/.test(arg))) return;
    const message = verb === "commit" ? messageOf(args, { ...program, cwd }, programs) : null;
    const known =
      message?.trim() &&
      !message
        .trim()
        .split(/\n\s*\n/, 1)[0]
        ?.includes(UNKNOWN);
    const action = verb === "cherry-pick" ? verb : args.includes("--amend") ? "amend" : "commit";
    intent.commits.push({ cwd, action, subject: message && known ? subjectFingerprint(decoded(message)) : null });
    intent.branchFolder = cwd;
  } else if (verb === "checkout" || verb === "switch") {
    const plain = verb === "switch" && !args.some((arg) => /^(?:-d|--detach|-t|--track)$/.test(arg));
    const name = optionValue(args, "-b", "-B", "-c", "-C", "--create") ?? (plain ? args.find(isBranchName) : null);
    intent.branchFolder = cwd;
    if (name && isBranchName(name)) intent.switchesTo = decoded(name);
    else if (!args.includes("--")) intent.switchesTo = undefined;
  } else if (verb === "status") intent.branchFolder = cwd;
  else if (verb === "mv" || verb === "rm") intent.written.push(...writtenFiles({ ...program, name: verb, args, cwd }));
  else if (programs.length === 1 && /^(?:--show-current|--abbrev-ref HEAD)$/.test(args.join(" "))) {
    intent.branchFolder = cwd;
    intent.printsBranch = true;
  }
}

function messageOf(args: readonly string[], commit: Program, programs: readonly Program[]): string | null {
  for (const [index, arg] of args.entries()) {
    const short = /^-[anqsvS]*([mF])(.*)$/s.exec(arg) ?? /^--(message|file)(?:=(.*))?$/s.exec(arg);
    if (!short) continue;
    const value = short[2] || (args[index + 1] ?? "");
    if (short[1]?.startsWith("m")) return value;
    if (value === "-") return commit.input;
    return programs.find(({ name, outputs }) => name === "cat" && outputs.includes(value))?.input ?? null;
  }
  return null;
}

function readForge({ args, cwd }: Program, intent: ShellIntent): void {
  const [noun, verb, first = ""] = args;
  const action = PULL_REQUEST_ACTIONS.get(verb);
  if ((noun !== "pr" && noun !== "mr") || !action || args.includes("--help") || args.includes("--dry-run")) return;
  const head = optionValue(args, "--head", "-H", "--source-branch")?.replace(/^[\w-]+:/, "") ?? "";
  const number = /^#?\d{1,9}$/.test(first) ? Number(first.replace("#", "")) : null;
  // A number with --repo may belong to another repository than the folder's.
  if (action !== "created" && (number === null || optionValue(args, "--repo", "-R"))) return;
  intent.pullRequests.push({ cwd, action, number, head: isBranchName(head) ? decoded(head) : null });
  if (action === "checked-out") intent.branchFolder = cwd;
}
