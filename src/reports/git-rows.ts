import { isoTime } from "../core/calendar.js";
import { groupBy } from "../core/collections.js";
import { type Change, type Match, type PullRequest, strongest } from "../git/landing.js";
import type { Books } from "./books.js";
import type { Spend } from "./spend.js";
import { costliestFirst, type KeyedRow, keyedRows, rowsBy, type Totals, totalsOf } from "./totals.js";

export interface SessionLink extends Totals {
  readonly id: string;
  readonly source: string;
  /** The strongest evidence that ties the session to this row. */
  readonly matchedBy: Match | null;
}

export interface CommitRow extends Totals {
  /** In full, unless the commit is known only from a log. */
  readonly sha: string;
  readonly subject: string;
  readonly author: string | null;
  readonly authoredAt: string;
  readonly project: string;
  readonly branch: string | null;
  readonly pr: number | null;
  /** False once no branch, tag or pull request ref leads to it. */
  readonly reachable: boolean;
  readonly sessions: readonly SessionLink[];
}

export interface PullFields {
  readonly number: number;
  readonly title: string | null;
  readonly branch: string | null;
  /** Null while it is open, and when no merge has been seen. */
  readonly mergedAt: string | null;
}

export interface Unattributed extends Totals {
  readonly reasons: readonly KeyedRow[];
}

export function sessionLinks(spends: readonly Spend[]): SessionLink[] {
  return rowsBy(
    spends,
    ({ usage }) => usage.scope.sessionKey,
    (_, group) => {
      const { session, source } = (group[0] as Spend).usage.scope;
      return { id: session, source, matchedBy: strongest(group.map(({ landing }) => landing?.matchedBy)) };
    },
  ).sort(costliestFirst);
}

/** Newest first. `also` are commits to list even when nothing was spent on them. */
export function commitRows(
  books: Books,
  spends: readonly Spend[],
  also?: { project: string; changes: readonly Change[] },
): CommitRow[] {
  const groups = groupBy(spends, ({ landing }) => landing?.change);
  for (const change of also?.changes ?? []) if (!groups.has(change)) groups.set(change, []);
  return [...groups]
    .flatMap(([change, group]) => {
      if (!change) return [];
      const landing = group[0]?.landing;
      return {
        sha: change.sha,
        subject: change.subject,
        author: change.copies[0]?.authorName ?? null,
        authoredAt: isoTime(change.authoredAt),
        project: books.projects.nameOf(landing?.project ?? also?.project),
        branch: landing?.branch ?? change.madeOn ?? change.heldBy,
        pr: (landing?.pull ?? change.pull)?.number ?? null,
        reachable: change.reachable,
        ...totalsOf(group),
        sessions: sessionLinks(group),
      };
    })
    .sort((a, b) => Date.parse(b.authoredAt) - Date.parse(a.authoredAt) || costliestFirst(a, b));
}

export function pullFields({ number, title, branch, mergedAt }: PullRequest): PullFields {
  return { number, title, branch, mergedAt: mergedAt === null ? null : isoTime(mergedAt) };
}

/** `landed` words why spend that did reach a commit is still left over. */
export function unattributedOf(spends: readonly Spend[], landed = ""): Unattributed {
  return { ...totalsOf(spends), reasons: keyedRows(spends, ({ landing }) => landing?.reason ?? landed) };
}
