import { ALL_TIME, isWithin, resolvePeriod } from "../../core/period.js";
import type { Scan } from "../../ledger/scan/scan.js";
import { type Books, NO_FILTER, ownOnly } from "../books.js";
import { budgets, type ProjectedRow } from "../budget.js";
import { type Report, reportOf } from "../envelope.js";
import { spendIn } from "../spend.js";
import { type KeyedRow, totalsOf } from "../totals.js";
import { advanceCounters, type CounterRow } from "./counters.js";

const PERIODS = ["today", "week", "month", "all"];

export interface Metrics extends Report {
  readonly counters: readonly CounterRow[];
  /** The ledger as it stands, at the present rates. */
  readonly periods: readonly KeyedRow[];
  readonly budgets: readonly ProjectedRow[];
  readonly unreadableLogs: number;
}

/** Pulled spend counts only in budgets, so that a sum over a team's machines counts each request once. */
export async function metrics(books: Books, scan: Scan | null): Promise<Metrics> {
  const everything = { period: ALL_TIME, filter: NO_FILTER };
  const spends = await spendIn(books, ownOnly(everything));
  const periods = PERIODS.map((key) => {
    const period = resolvePeriod({}, key, books.calendar, books.host.now());
    return { key, ...totalsOf(spends.filter(({ usage }) => isWithin(period, usage.time))) };
  });
  return reportOf(books, ALL_TIME, spends, {
    periods,
    budgets: books.settings.budgets.all.length > 0 ? (await budgets(books, everything)).budgets : [],
    counters: advanceCounters(books, spends),
    unreadableLogs: scan?.unreadable.length ?? 0,
  });
}
