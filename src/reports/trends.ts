import { addDays, type Day } from "../core/calendar.js";
import { distinct } from "../core/collections.js";
import { isWithin, periodOfDays } from "../core/period.js";
import type { Books, Query } from "./books.js";
import { countSessions, timeRows } from "./breakdowns.js";
import { type Report, reportOf } from "./envelope.js";
import { spendIn } from "./spend.js";
import { cacheHitRate, type KeyedRow, totalsOf } from "./totals.js";
import { type Assessment, assessmentOf } from "./waste-assessment.js";
import { examinationOf } from "./waste-findings.js";

/** Seven days. Its `key` is the first. */
export interface TrendWeek extends KeyedRow, Assessment {
  readonly until: Day;
  readonly sessionCount: number;
  readonly commitCount: number;
  readonly cacheHitRate: number | null;
}

export interface Trends extends Report, Assessment {
  /** Oldest first. */
  readonly weeks: readonly TrendWeek[];
  readonly byDay: readonly KeyedRow[];
}

const WEEKS = 4;

/** The weeks end on the period's last day, so the latest is as long as the others. */
export async function trends(books: Books, query: Query): Promise<Trends> {
  const { calendar } = books;
  const today = calendar.dayOf(books.host.now());
  const last = query.period.until !== null && query.period.until < today ? query.period.until : today;
  const label = query.period.label === "custom" ? "custom" : `${7 * WEEKS}d`;
  const period = periodOfDays(label, addDays(last, 1 - 7 * WEEKS), last, calendar);
  const spends = await spendIn(books, { period, filter: query.filter }, true);
  const findingsWithin = await examinationOf(books, spends);
  const weeks = Array.from({ length: WEEKS }, (_, index): TrendWeek => {
    const until = addDays(last, 7 * (index + 1 - WEEKS));
    const key = addDays(until, -6);
    const week = periodOfDays("custom", key, until, calendar);
    const own = spends.filter(({ usage }) => isWithin(week, usage.time));
    const totals = totalsOf(own);
    return {
      key,
      until,
      ...totals,
      sessionCount: countSessions(own),
      commitCount: distinct(own.map(({ landing }) => landing?.change)).length,
      cacheHitRate: cacheHitRate(totals.tokens),
      ...assessmentOf(books, own, findingsWithin(own)),
    };
  });
  return reportOf(books, period, spends, {
    ...assessmentOf(books, spends, findingsWithin(spends)),
    weeks,
    byDay: timeRows(books, spends, "day"),
  });
}
