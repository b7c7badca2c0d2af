import { DAY_MS, OUTCOMES, type Outcome, outcomeOf } from "../waste/outcome.js";
import type { Books, Query } from "./books.js";
import { type Spend, spendIn } from "./spend.js";
import { type KeyedRow, keyedRows } from "./totals.js";

/** Attributing more would take several times as long as the rest of the default report. */
const MOST_REQUESTS = 20_000;

/** Later edits that are in no commit are still in progress. */
export function givenUpUntil({ host, settings }: Books): number {
  return host.now() - settings.waste["abandoned-session"].idle_days * DAY_MS;
}

/** For attributed spend. */
export function outcomeKey(books: Books): (spend: Spend) => Outcome {
  const recent = givenUpUntil(books);
  return ({ landing, usage }) => outcomeOf(landing, (usage.time ?? 0) > recent);
}

/** The query's spend by outcome, unless `spends`, which is the same spend, shows it to be too much. */
export async function quickOutcomeRows(
  books: Books,
  query: Query,
  spends: readonly Spend[],
): Promise<KeyedRow[] | null> {
  if (spends.length === 0) return [];
  if (spends.reduce((sum, { requests }) => sum + requests, 0) > MOST_REQUESTS) return null;
  const rank = ({ key }: KeyedRow) => OUTCOMES.indexOf(key as Outcome);
  return keyedRows(await spendIn(books, query, true), outcomeKey(books)).sort((a, b) => rank(a) - rank(b));
}
