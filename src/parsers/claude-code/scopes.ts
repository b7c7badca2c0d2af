import { type EventTime, type Scope, scopeAt } from "../../core/events.js";
import { type JsonObject, text } from "../jsonl/fields.js";
import type { Line } from "./line.js";
import type { TranscriptFile } from "./transcript-file.js";
import { isolatedBranch } from "./worktrees.js";

/** For the subagent lines of 1.0 clients, which are in the parent's file and have no id. */
const INLINE_THREAD = "sidechain";
/** A `gitBranch` that works catches up with a checkout well within this time. */
const BRANCH_LAG_MS = 10_000;

/** A command showed another branch than the one that lines carry. */
interface BranchCorrection {
  readonly thread: string | null;
  readonly cwd: string | null;
  readonly logged: string | null;
  readonly actual: string | null;
  readonly since: EventTime;
  /** Lines kept the old name for longer than lag explains. */
  stuck: boolean;
}

export interface SavedScopes {
  /** As the latest line gave it, without the correction. */
  readonly logged?: Scope;
  readonly correction?: BranchCorrection;
}

/** Gives each line its session, thread, folder and branch. */
export class Scopes {
  private logged: Scope | undefined;
  private correction: BranchCorrection | undefined;
  private corrected: Scope | undefined;
  /** The fields that `logged` was made from. They seldom change from line to line. */
  private fields: readonly unknown[] = [];

  constructor(
    private readonly file: TranscriptFile,
    saved: SavedScopes = {},
  ) {
    this.logged = saved.logged;
    this.correction = saved.correction;
  }

  /** `agentId` is given for a subagent's line that its parent's log repeats. */
  of(record: JsonObject, agentId: unknown = record.isSidechain === true && record.agentId): Scope {
    const session = record.requestSessionId || record.sessionId;
    const { fields } = this;
    const unchanged =
      fields[0] === session && fields[1] === agentId && fields[2] === record.cwd && fields[3] === record.gitBranch;
    if (!this.logged || !unchanged) {
      this.fields = [session, agentId, record.cwd, record.gitBranch];
      this.logged = this.read(record, agentId);
      this.corrected = undefined;
    }
    return this.correct(this.logged);
  }

  /** For a main-thread line that has no place of its own. */
  latest(): Scope {
    const scope = this.logged && this.correct(this.logged);
    return {
      session: scope?.session ?? this.file.session,
      thread: null,
      cwd: scope?.cwd ?? null,
      branch: scope?.branch ?? null,
    };
  }

  /** The command whose result is the latest line showed that its folder is on this branch. */
  branchShown(actual: string | null, since: EventTime): void {
    if (!this.logged) return;
    const { thread, cwd, branch: logged } = this.logged;
    // A repeated subagent line has its parent's folder, so it says nothing about that folder's branch.
    if ((thread === null) !== (this.file.subagent === null)) return;
    if (this.correction && this.corrected?.branch === actual) return;
    this.correction = actual === logged ? undefined : { thread, cwd, logged, actual, since, stuck: false };
    this.corrected = undefined;
  }

  /** Between turns a person may switch back by hand, which looks like a name that never caught up. */
  turnOpened(line: Line): Scope {
    if (this.correction?.stuck === false && !withinLag(this.correction.since, line.time)) this.correction = undefined;
    return this.of(line.record);
  }

  /** A reply that still has the old name long after the command shows that `gitBranch` is stuck. */
  replied({ scope, time }: Line): void {
    if (this.correction && scope === this.corrected && !withinLag(this.correction.since, time)) {
      this.correction.stuck = true;
    }
  }

  saved(): SavedScopes {
    return { logged: this.logged, correction: this.correction };
  }

  private read(record: JsonObject, agentId: unknown): Scope {
    const { subagent } = this.file;
    const session =
      text(record.requestSessionId) ?? text(record.sessionId) ?? this.logged?.session ?? this.file.session;
    const thread = text(agentId) ?? subagent?.id ?? (agentId === false ? null : INLINE_THREAD);
    const ownCwd = text(record.cwd);
    const cwd = ownCwd ?? this.logged?.cwd ?? null;
    const named = text(record.gitBranch) ?? (ownCwd === null ? (this.logged?.branch ?? null) : null);
    // An isolated subagent's lines carry its parent's branch, or a sibling's.
    const isolated = subagent && (subagent.worktreeBranch ?? isolatedBranch(subagent.id, cwd));
    return { session, thread, cwd, branch: isolated ?? (named === "HEAD" ? null : named) };
  }

  private correct(logged: Scope): Scope {
    const { correction } = this;
    if (!correction || logged.thread !== correction.thread) return logged;
    if (logged.branch !== correction.logged) {
      this.correction = undefined;
      return logged;
    }
    if (!this.corrected && !areNested(logged.cwd, correction.cwd)) return logged;
    this.corrected ??= scopeAt(logged, logged.cwd, correction.actual);
    return this.corrected;
  }
}

function withinLag(since: EventTime, now: EventTime): boolean {
  return since === null || now === null || now - since <= BRANCH_LAG_MS;
}

function areNested(a: string | null, b: string | null): boolean {
  const [outer = "", inner = ""] = [a, b].map((path) => `${(path ?? "").replaceAll("\\", "/")}/`).sort();
  return inner.startsWith(outer);
}
