import type { Fingerprint, ToolEvent } from "../../../core/events.js";
import { fingerprint, subjectFingerprint } from "../../../core/fingerprint.js";
import type { Action } from "../observed.js";

const EDIT = /^Applied edit to (.{1,4096})$|^Did not apply edit to (.{1,4096}) \(--dry-run\)$/;
const BAD_EDIT = /^(?:The LLM did not conform to the edit format|Malformed response #\d+, retrying)/;
const BAD_EDIT_CAUSE =
  /^#* ?(SearchReplaceNoExactMatch|UnifiedDiffNoMatch|UnifiedDiffNotUnique): (?:This .* lines in (.+)$)?/;
const FAILED_CHECK = /^Attempt to fix (lint|test) errors\?/;
const COMMIT = /^Commit ([0-9a-f]{7,40})(?: (.*))?$/;
const UNDO = /^(?:Removed: ([0-9a-f]{7,40})\b|Commit `([0-9a-f]{7,40})` was reset)/;
const EARLY_UNDO = /^The above commit ([0-9a-f]{7,40}) was reset/;
const API_ERROR = /^(?:Unexpected error: |\w+Error: )?litellm\.(?:\w+\.)*(\w{0,60}(?:Error|Timeout))\b/;
const TOO_LONG = /^(?:Model \S+ has hit a token limit|Your estimated chat context of [\d,]+ tokens exceeds)/;
const STATUSES = new Map([
  ["BadRequestError", 400],
  ["AuthenticationError", 401],
  ["NotFoundError", 404],
  ["RateLimitError", 429],
  ["InternalServerError", 500],
  ["ServiceUnavailableError", 503],
]);

/** Follows the edits, commits and failures in Aider's output. Paths are left as printed. */
export class ActionReader {
  /** The request whose reply is being acted on. */
  private request: Fingerprint | null = null;
  private editsInReply = 0;
  private uncommitted: "none" | "this-reply" | "earlier" = "none";
  private isSavingUsersWork = false;

  sawRequest(request: Fingerprint): void {
    this.request = request;
    this.editsInReply = 0;
    this.sawPrompt();
  }

  sawPrompt(): void {
    if (this.uncommitted === "this-reply") this.uncommitted = "earlier";
    this.isSavingUsersWork = false;
  }

  /** What Aider did with a reply, or on a command. */
  actionIn(output: string): Action | null {
    if (/^Committing .+ before applying edits/.test(output)) this.isSavingUsersWork = true;
    if (BAD_EDIT.test(output)) return this.tool({ outcome: "error", result: fingerprint("error", "edit format") });
    const [, check] = FAILED_CHECK.exec(output) ?? [];
    if (check) return this.tool({ toolKind: "shell", name: check, outcome: "error", input: fingerprint(check) });
    const [, sha = null, quoted] = UNDO.exec(output) ?? [];
    return this.edit(output) ?? this.commit(output) ?? undoOf(sha ?? quoted);
  }

  private edit(output: string): Action | null {
    const [, applied, dryRun] = EDIT.exec(output) ?? [];
    const path = applied ?? dryRun;
    if (!path) return null;
    if (applied) this.uncommitted = "this-reply";
    this.isSavingUsersWork = false;
    return this.tool({ path, part: this.editsInReply++, outcome: applied ? "ok" : "cancelled" });
  }

  /** Only the first commit after an edit holds it. The others are the user's own changes, or the linter's. */
  private commit(output: string): Action | null {
    const [, sha, printed = ""] = COMMIT.exec(output) ?? [];
    if (!sha || this.uncommitted === "none" || this.isSavingUsersWork) return null;
    const automatic = this.uncommitted === "this-reply";
    this.uncommitted = "none";
    const subject = { subject: printed.slice(0, 1000), subjectFingerprint: subjectFingerprint(printed) };
    const event = {
      kind: "commit",
      sha,
      ...subject,
      branch: null,
      action: "commit",
      startedAt: null,
      automatic,
    } as const;
    return { type: "action", event };
  }

  private tool(known: Partial<ToolEvent> & Pick<ToolEvent, "outcome">): Action {
    const unknown = {
      path: null,
      linesAdded: 0,
      linesRemoved: 0,
      resultBytes: 0,
      durationMs: null,
      input: null,
      result: null,
    };
    const usual = { kind: "tool", toolKind: "edit", name: "edit", part: 0, request: this.request } as const;
    return { type: "action", event: { ...usual, ...unknown, ...known } };
  }
}

/** The lines after a bad edit may say why it failed, and in which file. */
export function withCauseIn(output: string, action: Action): Action {
  const { event } = action;
  if (event.kind !== "tool" || event.toolKind !== "edit" || event.outcome !== "error" || event.path !== null)
    return action;
  const [, cause, path = null] = BAD_EDIT_CAUSE.exec(output) ?? [];
  return cause ? { ...action, event: { ...event, path, result: fingerprint("error", cause, path) } } : action;
}

/** What ended a request before it gave a reply, if this line is that. */
export function failureIn(output: string): Action | null {
  if (output === "^C again to exit") return { type: "action", event: { kind: "interruption", cause: "user" } };
  const [, code] = API_ERROR.exec(output) ?? [];
  return code ? { type: "action", event: { kind: "api-error", status: STATUSES.get(code) ?? null, code } } : null;
}

export function limitIn(output: string): Action | null {
  return TOO_LONG.test(output)
    ? { type: "action", event: { kind: "api-error", status: null, code: "TokenLimit" } }
    : null;
}

/** Before 0.31 an undo was reported without "> ". */
export function earlyUndoIn(text: string): Action | null {
  return undoOf(EARLY_UNDO.exec(text)?.[1]);
}

function undoOf(sha: string | undefined): Action | null {
  return sha ? { type: "action", event: { kind: "interruption", cause: "rollback" }, undoes: sha } : null;
}
