import { type Grade, weakest } from "../core/evidence.js";
import type { Money } from "../core/money.js";
import { promptTokens, type Tokens } from "../core/tokens.js";
import { BUCKETS, type Bucket } from "./card.js";

export interface Charge {
  /** For one token, or one search. */
  readonly each: Money;
  /** Counts against a request only if the request is charged this. */
  readonly grade: Grade;
}

/** The rates for one kind of request, with every tier, factor and discount already applied. */
export interface Tariff {
  /** The model on the rate card whose rates these are. */
  readonly model: string;
  /** The request's own model has no rates, so those of its predecessor stand in. */
  readonly guessed: boolean;
  readonly grade: Grade;
  readonly longContext: boolean;
  readonly tokens: Readonly<Record<Bucket, Charge>>;
  readonly webSearch: Charge;
}

/** Linear in the counts, so requests that share a tariff may be summed first. */
export function price(tariff: Tariff, tokens: Tokens, webSearches: number): { cost: Money; grade: Grade } {
  let cost = 0n;
  let grade = tariff.grade;
  // Reports call this for every request, mostly before it has been compiled, so it makes no closure or iterator.
  for (let at = 0; at <= BUCKETS.length; at++) {
    const bucket = BUCKETS[at];
    const count = bucket ? tokens[bucket] : webSearches;
    if (count === 0) continue;
    const charge = bucket ? tariff.tokens[bucket] : tariff.webSearch;
    cost += BigInt(count) * charge.each;
    if (charge.grade !== grade) grade = weakest(grade, charge.grade);
  }
  return { cost, grade };
}

/** What the same requests would have cost with every prompt token at the input rate. */
export function costWithoutCache(tariff: Tariff, tokens: Tokens, webSearches: number): Money {
  const uncached = { ...tokens, input: promptTokens(tokens), cacheRead: 0, cacheWriteShort: 0, cacheWriteLong: 0 };
  return price(tariff, uncached, webSearches).cost;
}
