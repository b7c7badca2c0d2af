import { compareText, groupBy } from "../core/collections.js";
import { type Grade, gradeOfSum } from "../core/evidence.js";
import { type Money, toDollars } from "../core/money.js";
import { addTokens, NO_TOKENS, promptTokens, type Tokens, totalTokens } from "../core/tokens.js";
import type { Spend } from "./spend.js";

/** The fields of every total and every row. */
export interface Totals {
  readonly requests: number;
  /** US dollars, not rounded. Unpriced requests add nothing to it. */
  readonly cost: number;
  readonly unpricedRequests: number;
  readonly evidence: Grade;
  readonly tokens: Tokens;
}

export interface KeyedRow extends Totals {
  readonly key: string;
}

export function costOf(spends: readonly Spend[]): Money {
  let cost = 0n;
  for (const spend of spends) cost += spend.cost;
  return cost;
}

export function totalsOf(spends: readonly Spend[]): Totals {
  const tokens = { ...NO_TOKENS };
  let requests = 0;
  let unpricedRequests = 0;
  let evidence = spends[0]?.grade ?? "exact";
  for (const spend of spends) {
    requests += spend.requests;
    if (spend.priceGrade === "unsupported") unpricedRequests += spend.requests;
    evidence = gradeOfSum(evidence, spend.grade);
    tokens.input += spend.tokens.input;
    tokens.cacheRead += spend.tokens.cacheRead;
    tokens.cacheWriteShort += spend.tokens.cacheWriteShort;
    tokens.cacheWriteLong += spend.tokens.cacheWriteLong;
    tokens.output += spend.tokens.output;
    tokens.reasoning += spend.tokens.reasoning;
  }
  return { requests, cost: toDollars(costOf(spends)), unpricedRequests, evidence, tokens };
}

/** The one grouping function. `describe` gives a row its own fields, which come before the totals. */
export function rowsBy<Key, Fields>(
  spends: readonly Spend[],
  keyOf: (spend: Spend) => Key,
  describe: (key: Key, group: readonly Spend[]) => Fields,
): (Fields & Totals)[] {
  return [...groupBy(spends, keyOf)].map(([key, group]) => ({ ...describe(key, group), ...totalsOf(group) }));
}

export function keyedRows(spends: readonly Spend[], keyOf: (spend: Spend) => string): KeyedRow[] {
  return rowsBy(spends, keyOf, (key) => ({ key })).sort(costliestFirst);
}

export function costliestFirst(a: Totals & { key?: string }, b: Totals & { key?: string }): number {
  return b.cost - a.cost || totalTokens(b.tokens) - totalTokens(a.tokens) || compareText(a.key ?? "", b.key ?? "");
}

/** The share of prompt tokens that came from the cache; null with no prompt tokens. */
export function cacheHitRate(tokens: Tokens): number | null {
  return promptTokens(tokens) > 0 ? tokens.cacheRead / promptTokens(tokens) : null;
}

/** For display only: it adds numbers, where `totalsOf` adds exact amounts. */
export function sumOfRows(rows: readonly Totals[]): Totals {
  return rows.reduce((sum, row) => ({
    requests: sum.requests + row.requests,
    cost: sum.cost + row.cost,
    unpricedRequests: sum.unpricedRequests + row.unpricedRequests,
    evidence: gradeOfSum(sum.evidence, row.evidence),
    tokens: addTokens(sum.tokens, row.tokens),
  }));
}
