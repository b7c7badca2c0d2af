import { dayOver, type Method, project } from "../budget/projection.js";
import { windowOf } from "../budget/windows.js";
import { type Day, daysFrom } from "../core/calendar.js";
import { fromDollars, type Money, toDollars } from "../core/money.js";
import { isWithin, periodOfDays } from "../core/period.js";
import { counted } from "../core/words.js";
import type { Books, Query } from "./books.js";
import { warnIfStale } from "./budget-blind-spots.js";
import { recentSpend } from "./budget-history.js";
import { DIMENSIONS } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import { isFiltered } from "./filter.js";
import { costOf, type KeyedRow, totalsOf } from "./totals.js";

export interface ForecastDay extends KeyedRow {
  /** What the day is expected to add to its `cost`. Null when it is over, or nothing can be said. */
  readonly expected: number | null;
}

/** `totals` is the cycle so far. */
export interface Forecast extends Report {
  readonly cycle: { readonly since: Day; readonly until: Day };
  readonly method: Method;
  readonly historyDays: number;
  /** US dollars at the cycle's end. Null when the history is too short. */
  readonly projected: number | null;
  readonly low: number | null;
  readonly high: number | null;
  /** The general monthly budget. Null under a filter. */
  readonly budget: { readonly limit: number; readonly runsOutOn: Day | null } | null;
  readonly days: readonly ForecastDay[];
}

export async function forecast(books: Books, query: Query): Promise<Forecast> {
  const { all, cycleStartDay } = books.settings.budgets;
  const recent = await recentSpend(books, query);
  const history = recent.historyOf("usd");
  const cycle = windowOf("monthly", history.today, cycleStartDay);
  const period = periodOfDays("custom", cycle.since, history.today, books.calendar);
  const spends = recent.spends.filter(({ usage }) => isWithin(period, usage.time));

  const { unpricedRequests, evidence } = totalsOf(recent.spends);
  if (unpricedRequests > 0)
    books.warnings.add(`The forecast leaves out ${counted(unpricedRequests, "unpriced request")} in its history.`);
  // Days that are all unpriced say nothing of cost, and would project $0.
  const projection = project(
    evidence === "unsupported" ? { ...history, firstDay: history.today } : history,
    cycle.until,
  );
  const { method, historyDays, expected, range } = projection;
  const atEnd = (toCome: Money | null = null) => (toCome === null ? null : toDollars(costOf(spends) + toCome));
  // A part of the spend cannot say whether a limit on all of it will last.
  const limit = isFiltered(query.filter) ? undefined : all.find(({ name }) => name === "monthly")?.limit;
  warnIfStale(books, history.today);
  const dayOf = DIMENSIONS.day.keyOf(books);
  return reportOf(
    books,
    period,
    spends,
    {
      ...{ cycle, method, historyDays, projected: atEnd(expected), low: atEnd(range?.low), high: atEnd(range?.high) },
      budget:
        limit === undefined ? null : { limit, runsOutOn: dayOver(fromDollars(limit), history, cycle, projection) },
      days: daysFrom(cycle.since, cycle.until).map((key) => {
        const toCome = projection.days.find(({ day }) => day === key);
        const own = totalsOf(spends.filter((spend) => dayOf(spend) === key));
        return { key, expected: toCome ? toDollars(toCome.amount) : null, ...own };
      }),
    },
    false,
  );
}
