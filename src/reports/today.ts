import { addDays, type Day } from "../core/calendar.js";
import { distinct } from "../core/collections.js";
import { periodOfDays } from "../core/period.js";
import type { Books, Query } from "./books.js";
import { countSessions, modelRows, type ProjectRow, projectRows } from "./breakdowns.js";
import { type Report, reportOf } from "./envelope.js";
import { spendIn } from "./spend.js";
import { type KeyedRow, totalsOf } from "./totals.js";
import { type Assessment, assess, type TopWaste } from "./waste-assessment.js";
import { givenUpUntil } from "./waste-outcome.js";

/** A server has no activity to assess. */
export interface Today extends Report, Partial<Assessment & TopWaste> {
  readonly yesterday: KeyedRow;
  readonly sessionCount: number;
  /** Commits that today's spend landed on. */
  readonly commitCount: number;
  readonly byProject: readonly ProjectRow[];
  readonly byModel: readonly KeyedRow[];
}

export async function today(books: Books, { filter }: Pick<Query, "filter">): Promise<Today> {
  const { calendar } = books;
  const oneDay = (day: Day) => periodOfDays("today", day, day, calendar);
  const day = calendar.dayOf(books.host.now());
  const dayBefore = addDays(day, -1);
  const period = oneDay(day);
  // Work in progress counts in the score no more than work with no edits does.
  const spends = await spendIn(books, { period, filter, commitsOnly: period.from > givenUpUntil(books) }, true);
  const earlier = await spendIn(books, { period: oneDay(dayBefore), filter });
  return reportOf(books, period, spends, {
    yesterday: { key: dayBefore, ...totalsOf(earlier) },
    sessionCount: countSessions(spends),
    commitCount: distinct(spends.map(({ landing }) => landing?.change)).length,
    byProject: projectRows(books, spends),
    byModel: modelRows(books, spends),
    ...(!books.server && (await assess(books, spends))),
  });
}
