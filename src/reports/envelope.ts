import type { Day } from "../core/calendar.js";
import type { Period } from "../core/period.js";
import { counted, listed } from "../core/words.js";
import { sourceById } from "../parsers/registry.js";
import type { Books } from "./books.js";
import { DIMENSIONS } from "./dimensions.js";
import type { Spend } from "./spend.js";
import { keyedRows, type Totals, totalsOf } from "./totals.js";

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
  return {
    schemaVersion: 1,
    period: { label, since, until, timezone: books.calendar.timezone },
    totals: totalsOf(spends),
    ...body,
    warnings: [
      ...books.warnings,
      ...unpricedWarning(books, spends),
      ...uncountedWarnings(spends),
      ...(takesPeriod ? olderSpendHint(books, period, spends) : []),
    ],
  };
}

export function unpricedModels(books: Books, spends: readonly Spend[]) {
  const unpriced = spends.filter(
    ({ priceGrade, usage }) => priceGrade === "unsupported" && usage.grade !== "unsupported",
  );
  return keyedRows(unpriced, DIMENSIONS.model.keyOf(books));
}

/** An empty report must not read as "nothing was found". */
function olderSpendHint(
  { usage, server, calendar }: Books,
  { label, from }: Period,
  spends: readonly Spend[],
): string[] {
  const latest = spends.length === 0 && label !== "today" ? (server ?? usage).latest() : null;
  if (latest === null || latest >= from) return [];
  return [
    `The newest request is from ${calendar.dayOf(latest)}, before this period. \`--period all\` shows everything.`,
  ];
}

function unpricedWarning(books: Books, spends: readonly Spend[]): string[] {
  const models = unpricedModels(books, spends).map(({ key, requests }) => `${key} (${counted(requests, "request")})`);
  if (models.length === 0) return [];
  return [
    `No price is known for ${listed(models, 20)}, so costs leave that usage out. ` +
      "Run `spendlog rates refresh`, or give a price or an alias with --rates FILE.",
  ];
}

export function uncountedWarnings(spends: readonly Spend[]): string[] {
  const uncounted = spends.filter(
    ({ priceGrade, usage }) => priceGrade === "unsupported" && usage.grade === "unsupported",
  );
  return keyedRows(uncounted, ({ usage }) => usage.scope.source).map(({ key, requests }) => {
    const { name = key, withoutCounts = "" } = sourceById(key) ?? {};
    return `${name} recorded no token counts for ${counted(requests, "request")}, so costs leave them out. ${withoutCounts}`.trim();
  });
}
