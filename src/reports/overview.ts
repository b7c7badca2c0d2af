import { type Money, toDollars } from "../core/money.js";
import { isWithin, resolvePeriod } from "../core/period.js";
import { costWithoutCache, price } from "../pricing/pricer.js";
import type { Books, Query } from "./books.js";
import { modelRows, type ProjectRow, projectRows, timeRows } from "./breakdowns.js";
import { DIMENSIONS } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import { type Spend, spendIn } from "./spend.js";
import { cacheHitRate, type KeyedRow, keyedRows, totalsOf } from "./totals.js";
import { quickOutcomeRows } from "./waste-outcome.js";

export interface Overview extends Report {
  /** The last 7, 30 and 90 days up to today, whatever the period. */
  readonly windows: readonly KeyedRow[];
  readonly byProject: readonly ProjectRow[];
  readonly byModel: readonly KeyedRow[];
  readonly bySource: readonly KeyedRow[];
  /**
   * Null when the period is too large to attribute in passing: `--by outcome` then gives it.
   * Absent from a server, which does not know what was merged.
   */
  readonly byOutcome?: readonly KeyedRow[] | null;
  readonly byDay: readonly KeyedRow[];
  /** `savings` is net of what cache writes cost extra, so it can be negative. */
  readonly cache: { readonly hitRate: number | null; readonly savings: number };
}

export async function overview(books: Books, query: Query): Promise<Overview> {
  const { period, filter } = query;
  const lastDays = (label: string) => resolvePeriod({}, label, books.calendar, books.host.now());
  const quarter = lastDays("90d");
  const both = { ...period, from: Math.min(period.from, quarter.from), to: Math.max(period.to, quarter.to) };
  const all = await spendIn(books, { period: both, filter, apart: ["day", "project", "session"] });
  const spends = all.filter(({ usage }) => isWithin(period, usage.time));
  return reportOf(books, period, spends, {
    windows: ["7d", "30d", "90d"].map(lastDays).map((window) => ({
      key: window.label,
      ...totalsOf(all.filter(({ usage }) => isWithin(window, usage.time))),
    })),
    byProject: projectRows(books, spends),
    byModel: modelRows(books, spends),
    bySource: keyedRows(spends, DIMENSIONS.source.keyOf(books)),
    byOutcome: books.server ? undefined : await quickOutcomeRows(books, query, spends),
    byDay: timeRows(books, spends, "day"),
    cache: { hitRate: cacheHitRate(totalsOf(spends).tokens), savings: toDollars(cacheSavings(spends)) },
  });
}

export function cacheSavings(spends: readonly Spend[]): Money {
  let savings = 0n;
  for (const { tariff, tokens } of spends) {
    if (tariff) savings += costWithoutCache(tariff, tokens, 0) - price(tariff, tokens, 0).cost;
  }
  return savings;
}
