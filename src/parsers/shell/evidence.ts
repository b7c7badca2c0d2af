import {
  type ActivityEvent,
  type CommitEvent,
  type EventTime,
  type Fingerprint,
  type PullRequestEvent,
  type Scope,
  scopeAt,
  type ToolEvent,
  type ToolOutcome,
} from "../../core/events.js";
import { fingerprint, subjectFingerprint } from "../../core/fingerprint.js";
import { decoded } from "../jsonl/fields.js";
import { isBranchName, type ShellIntent } from "./intent.js";

export { readCommand, type ShellIntent } from "./intent.js";

export interface ShellRun {
  /** The key of the call's tool event. */
  readonly call: Fingerprint;
  readonly name: string;
  readonly request: Fingerprint | null;
  readonly scope: Scope;
  readonly turn: Fingerprint | null;
  readonly copy: boolean;
  readonly startedAt: EventTime;
  readonly time: EventTime;
  /** "unknown" while the process is still running. */
  readonly outcome: ToolOutcome;
  /** As read (see jsonl/fields.ts). */
  readonly output: string;
}

export interface ShellEvidence {
  readonly events: ActivityEvent[];
  /** The branch that the scope's folder is now on, when the command shows it; null for a detached HEAD. */
  readonly branch?: string | null;
}

const COMMIT_LINE = /^\[(detached HEAD|[^\s\]]{1,200}) (?:\([^()\n]{1,40}\) )?([0-9a-f]{7,64})\] (.*?)\r?$/gm;
const BRANCH_LINE =
  /^(?:(?:Switched to (?:a new |and reset )?branch|Already on|Reset branch) '(.+)'|On branch (\S+)|## (?:No commits yet on )?(\S{1,200}?)(?:\.\.\.\S+(?: \[.*\])?)?|\[(\S+) (?:\(.{1,40}\) )?[0-9a-f]{7,64}\] .*|(HEAD detached|Note: switching to|## HEAD \(no branch\)).*)\r?$/gm;
const PULL_REQUEST_URL = /^https?:\/\/[^/\s]+\/(\S+?)\/(?:pull|-\/merge_requests)\/(\d{1,9})[ \r]*$/gm;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the colour codes to remove
const COLOUR = /\x1b\[[0-9;?]*[A-Za-z]/g;

/** What a command's output proves, given what the command set out to do. */
export function shellEvidence(intent: ShellIntent, run: ShellRun): ShellEvidence {
  if (run.outcome === "rejected" || run.outcome === "cancelled") return { events: [] };
  const output = run.output.includes("\x1b") ? run.output.replace(COLOUR, "") : run.output;
  const shown = intent.branchFolder === undefined ? undefined : branchShown(intent, output, run.outcome);
  const scopeIn = (cwd: string | null): Scope => {
    const { scope } = run;
    const known = isSameCheckout(scope.cwd, cwd) ? scope.branch : null;
    return scopeAt(scope, cwd ?? scope.cwd, cwd === intent.branchFolder && shown !== undefined ? shown : known);
  };
  const written = run.outcome === "ok" && intent.written.length > 0 ? [...new Set(intent.written)] : [];
  const events: ActivityEvent[] = [];
  for (const path of written) events.push(fileWritten(path, events.length, run));
  if (intent.commits.length > 0) events.push(...commitsMade(intent, output, run, scopeIn));
  if (intent.pullRequests.length > 0) events.push(...pullRequestsSeen(intent, output, run, scopeIn));
  const here = shown !== undefined && isSameCheckout(run.scope.cwd, intent.branchFolder ?? null);
  return { events, branch: here ? shown : undefined };
}

export function isSameCheckout(home: string | null, folder: string | null): boolean {
  if (home === null || folder === null || home === folder) return home === folder;
  const [outer = "", inner = ""] = [home, folder].map((path) => `${path.replaceAll("\\", "/")}/`).sort();
  return inner.startsWith(outer) && !/worktree/i.test(inner.slice(outer.length));
}

function branchShown(intent: ShellIntent, output: string, outcome: ToolOutcome): string | null | undefined {
  if (intent.printsBranch) return outcome === "ok" && isBranchName(output.trim()) ? decoded(output.trim()) : undefined;
  if (intent.switchesTo && outcome === "ok" && !/^(?:fatal|error): /m.test(output)) return intent.switchesTo;
  // "## name" is also a Markdown heading, so it counts only as the first line or with its upstream.
  const last = matchesOf(BRANCH_LINE, output).findLast(
    (line) => !line[3] || line.index === 0 || /\.\.\./.test(line[0]),
  );
  if (!last) return undefined;
  const name = last[1] ?? last[2] ?? last[3] ?? last[4];
  if (name === undefined) return null;
  return isBranchName(name) ? decoded(name) : undefined;
}

type ScopeIn = (cwd: string | null) => Scope;

function commitsMade({ commits }: ShellIntent, output: string, run: ShellRun, scopeIn: ScopeIn): CommitEvent[] {
  const { turn, time, copy, startedAt } = run;
  const waiting = [...commits];
  const events: CommitEvent[] = [];
  let position = -1;
  for (const [, name = "", sha = "", printed = ""] of matchesOf(COMMIT_LINE, output)) {
    const subject = decoded(printed.slice(0, 1000));
    const print = subjectFingerprint(decoded(printed));
    const index = waiting.findIndex((commit) => commit.subject === print);
    const made = waiting.splice(Math.max(index, 0), 1)[0] ?? commits.at(-1);
    if (!made) continue;
    // One cherry-pick can print several.
    position = Math.max(position + 1, commits.indexOf(made));
    const branch = name === "detached HEAD" ? null : decoded(name);
    const key = fingerprint("commit", sha.slice(0, 7), print);
    const scope = scopeAt(run.scope, made.cwd ?? run.scope.cwd, branch);
    events.push({
      kind: "commit",
      key,
      scope,
      turn,
      time,
      copy,
      startedAt,
      sha,
      subject,
      subjectFingerprint: print,
      branch,
      action: made.action,
      position: position || undefined,
    });
  }
  const nothingToCommit = run.outcome === "error" && /^(?:nothing|no changes) (?:added )?to commit/m.test(output);
  if (run.outcome === "unknown" || nothingToCommit) return events;
  // These printed nothing. Whether they were made is for the repository to say.
  for (const [index, quiet] of waiting.entries()) {
    const { cwd, action, subject } = quiet;
    if (subject === null && run.outcome !== "ok") continue;
    const scope = scopeIn(cwd);
    const key = fingerprint("commit", run.call, subject ?? index);
    events.push({
      kind: "commit",
      key,
      scope,
      turn,
      time,
      copy,
      startedAt,
      sha: null,
      subject: null,
      subjectFingerprint: subject,
      branch: scope.branch,
      action,
      position: commits.indexOf(quiet) || undefined,
    });
  }
  return events;
}

function pullRequestsSeen(intent: ShellIntent, output: string, run: ShellRun, scopeIn: ScopeIn): PullRequestEvent[] {
  const { turn, time, copy } = run;
  const urls = matchesOf(PULL_REQUEST_URL, output);
  return intent.pullRequests.flatMap(({ cwd, action, head, ...named }) => {
    const url = action === "created" ? urls.shift() : undefined;
    const number = url ? Number(url[2]) : action !== "created" && run.outcome === "ok" ? named.number : null;
    if (!number) return [];
    const repository = url?.[1] ? decoded(url[1]) : null;
    const key = fingerprint("pull-request", action, repository ?? run.call, number);
    return {
      kind: "pull-request",
      key,
      scope: scopeIn(cwd),
      turn,
      time,
      copy,
      number,
      repository,
      action,
      branch: head,
    };
  });
}

/** `matchAll` would copy the pattern first, which takes longer than most searches. */
function matchesOf(pattern: RegExp, output: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  for (let match = pattern.exec(output); match; match = pattern.exec(output)) matches.push(match);
  return matches;
}

function fileWritten(path: string, index: number, run: ShellRun): ToolEvent {
  return {
    kind: "tool",
    key: fingerprint("shell-edit", run.call, path),
    scope: run.scope,
    turn: run.turn,
    time: run.startedAt ?? run.time,
    copy: run.copy,
    toolKind: "edit",
    name: run.name,
    part: index + 1,
    request: run.request,
    path,
    linesAdded: 0,
    linesRemoved: 0,
    resultBytes: 0,
    durationMs: null,
    outcome: "ok",
    input: null,
    result: null,
  };
}
