import { distinct, groupBy, memoized } from "../../core/collections.js";
import type { Ledger } from "../../ledger/ledger.js";
import { editsIn, editsOutside, type StoredEdit, turnsIn } from "../../ledger/read/activity.js";
import type { StoredScope } from "../../ledger/read/scopes.js";
import type { UsageReader } from "../../ledger/read/usage.js";
import type { History } from "../history/history.js";
import { writtenAt } from "../history/rewrites.js";
import type { Claim } from "./claims.js";
import { type Codebase, type Codebases, USUAL_DEFAULT } from "./codebases.js";
import { type LocatedEdit, SQUASH_WAIT_MS } from "./edit-matches.js";

/** Git keeps whole seconds, and clocks differ. */
const CLOCK_SLACK_MS = 3_600_000;
/** A request's fate hangs on its own turn and later ones, so the old part of a resumed session needs no rivals. */
const LEAD_UP_MS = 48 * 3_600_000;

/** The edits in one codebase that decide where some sessions land. */
export interface CodebaseEdits {
  /** The sessions in question, by `sessionKey`. */
  readonly sessions: ReadonlySet<string>;
  /** No earlier commit can have taken any of the edits. */
  readonly first: number | undefined;
  /** Theirs, and those of other sessions that may compete for the same commits. Oldest first. */
  given(history: History, claims: readonly Claim[]): LocatedEdit[];
}

/** Reads other sessions' edits only as far back as a repository's commits make them matter. */
export class RelevantEdits {
  readonly own: ReadonlyMap<Codebase, LocatedEdit[]>;
  private readonly sessions: ReadonlySet<string>;
  private readonly start: number;
  private readonly locate = memoized((path: string) => this.codebases.locate(path));
  private readonly othersSince = memoized((since: number) =>
    this.located(editsOutside(this.ledger, this.usage.scopes, this.scopes, since)),
  );
  private readonly branchStart = memoized(() => this.startOfBranches());

  /** `scopes` are those of whole sessions, and `from` is when the first request of interest may have been made. */
  constructor(
    private readonly ledger: Ledger,
    private readonly usage: UsageReader,
    private readonly codebases: Codebases,
    private readonly scopes: readonly StoredScope[],
    from: number,
  ) {
    this.sessions = new Set(scopes.map(({ sessionKey }) => sessionKey));
    const edits = editsIn(ledger, usage.scopes, scopes);
    this.start = Math.max(usage.earliestIn(scopes), this.startOfOpenTurns(edits, from) - LEAD_UP_MS);
    this.own = this.located(edits);
  }

  in(codebase: Codebase): CodebaseEdits {
    const own = this.own.get(codebase) ?? [];
    return {
      sessions: this.sessions,
      first: own.length > 0 ? own.reduce((first, { time }) => Math.min(first, time), this.start) : undefined,
      given: (history, claims) => {
        const since = this.rivalsSince(history, claims);
        const others = since === null ? [] : (this.othersSince(since).get(codebase) ?? []);
        return [...own, ...others].sort((a, b) => a.time - b.time);
      },
    };
  }

  /** A turn or a subagent can wait for days, as for a permission. That matters only where there are edits so old. */
  private startOfOpenTurns(edits: readonly StoredEdit[], from: number): number {
    const old = new Set(edits.filter(({ time }) => time < from - LEAD_UP_MS).map(({ scope }) => scope.sessionKey));
    const resumed = this.scopes.filter(({ sessionKey }) => old.has(sessionKey));
    let start = from;
    for (const turns of groupBy(
      turnsIn(this.ledger, this.usage.scopes, resumed),
      ({ scope }) => scope.sessionKey,
    ).values()) {
      const asked = turns.filter(({ last }) => last >= from);
      const ids = new Set(asked.map(({ turn }) => turn));
      const subagents = new Set(asked.flatMap(({ scope }) => scope.thread ?? []));
      for (const { first, turn, scope } of turns) {
        if (ids.has(turn) || (scope.thread !== null && subagents.has(scope.thread))) start = Math.min(start, first);
      }
    }
    return start;
  }

  /** Null when nothing has been committed since the sessions began, so that there is nothing to compete for. */
  private rivalsSince({ changes }: History, claims: readonly Claim[]): number | null {
    const isSince = (time: number) => time >= this.start - CLOCK_SLACK_MS;
    const written = changes.filter(({ copies }) =>
      copies.some(({ authoredAt, committedAt }) => isSince(Math.max(authoredAt, committedAt))),
    );
    if (written.some((change) => change.reachable && isSince(writtenAt(change))))
      return this.branchStart(null) - SQUASH_WAIT_MS;
    const isClaimed = claims.some(({ sighting, change }) => change.copies.length > 0 && isSince(sighting.time));
    return written.length > 0 || isClaimed ? this.start - SQUASH_WAIT_MS : null;
  }

  /** A squash is recognised by all the files of its branch, so the branch's earlier sessions count too. */
  private startOfBranches(): number {
    const { scopes } = this;
    const branches = distinct(scopes.map(({ branch }) => branch)).filter((branch) => !USUAL_DEFAULT.test(branch));
    const projects = distinct(scopes.map(({ place }) => place?.project));
    const first = branches.length > 0 ? this.usage.scopes.firstUse(projects, branches) : null;
    return Math.min(first ?? this.start, this.start);
  }

  private located(edits: readonly StoredEdit[]): Map<Codebase, LocatedEdit[]> {
    const located = new Map<Codebase, LocatedEdit[]>();
    for (const edit of edits) {
      const location = this.locate(edit.path);
      const codebase = this.codebases.ofProject(location?.project);
      if (!location || !codebase) continue;
      if (!located.has(codebase)) located.set(codebase, []);
      const { scope, time, turn, path, linesAdded, linesRemoved } = edit;
      located.get(codebase)?.push({ scope, time, turn, path, linesAdded, linesRemoved, file: location.path });
    }
    return located;
  }
}
