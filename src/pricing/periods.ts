import { isDeepStrictEqual } from "node:util";
import type { Day, Period, Terms } from "./card.js";

export interface Span {
  readonly from?: Day;
  /** The first day after the span. */
  readonly before?: Day;
}

export function periodOn(periods: readonly Period[], day: Day): Period {
  return periods.findLast(({ from = "" }) => from <= day) ?? {};
}

/** Changes the terms within a span and leaves every other day as it was. */
export function amend(periods: readonly Period[], span: Span, change: (terms: Terms) => Terms): Period[] {
  const { from = "", before } = span;
  const starts = new Set(["", from, before ?? "", ...periods.map((period) => period.from ?? "")]);
  const amended: Period[] = [];
  let previous: Terms | undefined;
  for (const start of [...starts].sort()) {
    const { from: _, ...standing } = periodOn(periods, start);
    const inside = start >= from && (before === undefined || start < before);
    const terms = inside ? withoutBlanks(change(standing)) : standing;
    if (!isDeepStrictEqual(terms, previous)) amended.push(start ? { from: start, ...terms } : terms);
    previous = terms;
  }
  return amended;
}

/** Marks more parts of the terms as unconfirmed. */
export function assuming(terms: Terms, parts: readonly string[]): Terms {
  return { ...terms, assumed: [...new Set([...(terms.assumed ?? []), ...parts])] };
}

/** Marks parts of the terms as confirmed. */
export function confirming(terms: Terms, parts: readonly string[]): Terms {
  return { ...terms, assumed: terms.assumed?.filter((part) => !parts.includes(part)) };
}

/** Whether the price, and not just our confidence in it, had changed by this day. */
export function changedBy(periods: readonly Period[], day: Day): boolean {
  const [first, ...later] = periods
    .filter(({ from = "" }) => from <= day)
    .map(({ from: _from, assumed: _assumed, ...terms }) => terms);
  return later.some((terms) => !isDeepStrictEqual(terms, first));
}

function withoutBlanks(terms: Terms): Terms {
  const isBlank = (value: unknown) =>
    value === undefined || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
  return Object.fromEntries(Object.entries(terms).filter(([, value]) => !isBlank(value)));
}
