import type { Day } from "../core/calendar.js";
import type { Period } from "../core/period.js";
import type { Books } from "./books.js";
import { emptyReportWarnings } from "./no-spend.js";
import { type GuessedPrice, guessedPrices, priceWarnings } from "./price-gaps.js";
import type { Spend } from "./spend.js";
import { type Totals, totalsOf } from "./totals.js";

export interface ReportPeriod {
  readonly label: string;
  /** Both inclusive; null for an open end. */
  readonly since: Day | null;
  readonly until: Day | null;
  readonly timezone: string;
}

/** What every report has. */
export interface Report {
  readonly schemaVersion: 1;
  readonly period: ReportPeriod;
  readonly totals: Totals;
  /** The part of the totals that is priced by a guess. */
  readonly guessedPrices: readonly GuessedPrice[];
  readonly warnings: readonly string[];
}

/** `spends` are what the totals cover. Call it last, so that it has every warning. */
export function reportOf<Body>(
  books: Books,
  period: Period,
  spends: readonly Spend[],
  body: Body,
  takesPeriod = true,
): Report & Body {
  const { label, since, until } = period;
  const guesses = guessedPrices(books, spends);
  return {
    schemaVersion: 1,
    period: { label, since, until, timezone: books.calendar.timezone },
    totals: totalsOf(spends),
    ...body,
    guessedPrices: guesses,
    warnings: [
      ...(takesPeriod && spends.length === 0 ? emptyReportWarnings(books, period) : books.warnings),
      ...priceWarnings(books, spends, guesses),
    ],
  };
}
