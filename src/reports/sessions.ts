import { isoTime } from "../core/calendar.js";
import { compareText, distinct } from "../core/collections.js";
import { totalTokens } from "../core/tokens.js";
import { sessionKey } from "../ledger/read/scopes.js";
import type { Books, Query } from "./books.js";
import { modelRows } from "./breakdowns.js";
import { DIMENSIONS } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import type { SessionOrder } from "./session-orders.js";
import { type Spend, spendIn } from "./spend.js";
import { costliestFirst, keyedRows, rowsBy, type Totals, totalsOf } from "./totals.js";
import { type Assessment, assessSessions } from "./waste-assessment.js";

export interface SessionRow extends Totals {
  readonly id: string;
  readonly source: string;
  /** Where most of its cost fell. */
  readonly project: string;
  /** The first and last request within the period, as ISO times. */
  readonly startedAt: string | null;
  readonly endedAt: string | null;
  readonly models: readonly string[];
  readonly branches: readonly string[];
  /** Null from a server, which is not told of them. */
  readonly subagents: number | null;
  readonly commitCount: number;
  /** Its first prompt, only when prompts were asked for. */
  readonly prompt?: string | null;
}

export interface Sessions extends Report {
  readonly sessions: readonly (SessionRow & Partial<Assessment>)[];
  /** Of the sessions listed. A server has no activity to assess. */
  readonly efficiency?: Assessment["efficiency"];
  /** The sessions beyond the limit, so that the parts still add up. */
  readonly others: Totals & { readonly sessions: number };
}

export function durationOf({ startedAt, endedAt }: SessionRow): number {
  return startedAt && endedAt ? Date.parse(endedAt) - Date.parse(startedAt) : 0;
}

const COMPARISONS = {
  cost: costliestFirst,
  recent: (a, b) => compareText(b.endedAt ?? "", a.endedAt ?? ""),
  tokens: (a, b) => totalTokens(b.tokens) - totalTokens(a.tokens),
  requests: (a, b) => b.requests - a.requests,
  duration: (a, b) => durationOf(b) - durationOf(a),
  commits: (a, b) => b.commitCount - a.commitCount,
} as const satisfies Record<SessionOrder, (a: SessionRow, b: SessionRow) => number>;

export interface SessionChoice {
  readonly sort: SessionOrder;
  readonly limit: number;
  readonly showPrompts?: boolean | undefined;
}

export async function sessions(
  books: Books,
  query: Query,
  { sort, limit, showPrompts }: SessionChoice,
): Promise<Sessions> {
  const spends = await spendIn(books, query, true);
  const rows = sessionRows(books, spends).sort((a, b) => COMPARISONS[sort](a, b) || compareText(a.id, b.id));
  const shown = rows.slice(0, limit);
  const keys = new Set(shown.map(({ source, id }) => sessionKey(source, id)));
  const rest = spends.filter(({ usage }) => !keys.has(usage.scope.sessionKey));
  const listed = showPrompts ? await (await import("./prompts.js")).withFirstPrompts(books, shown) : shown;
  return reportOf(books, query.period, spends, {
    ...(books.server ? { sessions: listed } : await assessSessions(books, listed, spends)),
    others: { sessions: rows.length - shown.length, ...totalsOf(rest) },
  });
}

export function sessionRows(books: Books, spends: readonly Spend[]): SessionRow[] {
  const projectOf = DIMENSIONS.project.keyOf(books);
  return rowsBy(
    spends,
    ({ usage }) => usage.scope.sessionKey,
    (_, group) => {
      const { session, source } = (group[0] as Spend).usage.scope;
      return {
        id: session,
        source,
        project: keyedRows(group, projectOf)[0]?.key ?? "",
        ...timesOf(group),
        models: modelRows(books, group).map(({ key }) => key),
        branches: distinct(group.map(({ landing }) => landing?.branch)).sort(),
        subagents: books.server ? null : distinct(group.map(({ usage }) => usage.scope.thread)).length,
        commitCount: distinct(group.map(({ landing }) => landing?.change)).length,
      };
    },
  );
}

export function timesOf(spends: readonly Spend[]): Pick<SessionRow, "startedAt" | "endedAt"> {
  let [first, last] = [Number.POSITIVE_INFINITY, 0];
  for (const { usage } of spends) {
    first = Math.min(first, usage.time ?? first);
    last = Math.max(last, usage.lastTime ?? last);
  }
  return last === 0 ? { startedAt: null, endedAt: null } : { startedAt: isoTime(first), endedAt: isoTime(last) };
}
