import type { ActivityEvent, CommitEvent } from "../../core/events.js";
import { bytes, count, isObject, object, text } from "../jsonl/fields.js";
import type { ShellRun } from "../shell/evidence.js";
import { keyOf } from "./keys.js";
import { originOf } from "./line.js";
import { repositoryIn } from "./pull-request-links.js";

const SHA = /^[0-9a-f]{7,64}$/;
const ACTION = /^[a-z-]{1,32}$/;
const COMMIT_ACTIONS = new Map<unknown, CommitEvent["action"]>([
  ["amended", "amend"],
  ["cherry-picked", "cherry-pick"],
]);

/** The client's own reading of a command's output. It misses quiet commits and all but the first. */
export interface GitOperation {
  readonly commit?: Pick<CommitEvent, "action" | "branch"> & { readonly sha: string };
  readonly pullRequest?: { readonly number: number; readonly repository: string | null; readonly action: string };
}

export function readGitOperation(value: unknown): GitOperation | undefined {
  if (!isObject(value)) return undefined;
  const commit = object(value.commit);
  const pr = object(value.pr);
  const sha = bytes(commit.sha);
  const branch = text(commit.branch)?.replace(/^(?:detached )?HEAD$/, "") || null;
  const action = bytes(pr.action);
  const number = count(pr.number);
  return {
    commit: SHA.test(sha) ? { sha, branch, action: COMMIT_ACTIONS.get(commit.kind) ?? "commit" } : undefined,
    pullRequest:
      number > 0 && ACTION.test(action) && pr.changed !== false
        ? { number, repository: repositoryIn(pr.url), action }
        : undefined,
  };
}

/** Adds to what the output showed, without telling anything twice. */
export function withGitOperation(shown: ActivityEvent[], operation: GitOperation, run: ShellRun): ActivityEvent[] {
  const events = operation.commit ? withCommit(shown, operation.commit, run) : shown;
  const { pullRequest } = operation;
  const isSame = (event: ActivityEvent) =>
    event.kind === "pull-request" && event.number === pullRequest?.number && event.action === pullRequest.action;
  if (!pullRequest || events.some(isSame)) return events;
  const key = keyOf("pull-request", run.call);
  return [...events, { kind: "pull-request", key, ...originOf(run), ...pullRequest, branch: null }];
}

function withCommit(shown: ActivityEvent[], made: NonNullable<GitOperation["commit"]>, run: ShellRun): ActivityEvent[] {
  const commits = shown.filter((event) => event.kind === "commit");
  if (commits.some(({ sha }) => sha !== null && (sha.startsWith(made.sha) || made.sha.startsWith(sha)))) return shown;
  const unnamed = commits.filter(({ sha }) => sha === null);
  // With two candidates there is no telling which one the hash belongs to.
  const same = unnamed.length === 1 ? unnamed[0] : undefined;
  const known = same ?? {
    kind: "commit",
    key: keyOf("commit", run.call),
    ...originOf(run),
    subject: null,
    subjectFingerprint: null,
    startedAt: run.startedAt,
  };
  return [...shown.filter((event) => event !== same), { ...known, ...made, branch: made.branch ?? known.scope.branch }];
}
