import { memoized } from "../core/collections.js";
import type { Fingerprint } from "../core/events.js";
import type { Grade } from "../core/evidence.js";
import { type Money, scale } from "../core/money.js";
import type { Tokens } from "../core/tokens.js";
import { sliceOf } from "../ledger/read/usage.js";
import { price, type Tariff } from "../pricing/pricer.js";
import type { Step } from "./timeline.js";

/** How one request would have differed. */
export type Claim = { readonly step: Step } & (
  | { readonly change: "unsent" }
  /** This share of it would not have been needed. */
  | { readonly change: "smaller"; readonly share: number }
  /** This many of the tokens that it paid for afresh would have come from the cache. */
  | { readonly change: "cached"; readonly tokens: number }
  /** Its prompt would have been shorter. `isNew` when the tokens were in no earlier prompt. */
  | { readonly change: "shorter"; readonly tokens: number; readonly isNew: boolean }
  | { readonly change: "repriced"; readonly tariff: Tariff }
);

/** What a request cost. */
export interface Price {
  readonly tokens: Tokens;
  /** Null when the cost is the source's own figure, or unknown. */
  readonly tariff: Tariff | null;
  readonly cost: Money;
  readonly grade: Grade;
}

/** Part of the cost of one request. */
export interface Saving {
  readonly request: Fingerprint;
  /** The hourly sum that the request is in. */
  readonly slice: string;
  /** The id of its scope. */
  readonly scope: number;
  readonly time: number;
  readonly cost: Money;
  /** What the request cost in all, and how sure that is. */
  readonly whole: Money;
  readonly grade: Grade;
}

/** A request as the claims so far have left it. With no tariff, it can no longer be priced by the token. */
type Remainder = Omit<Price, "grade">;

const FRESH = ["cacheWriteLong", "cacheWriteShort", "input"] as const;
const NEWEST_FIRST = [...FRESH, "cacheRead"] as const;
const OLDEST_FIRST = ["cacheRead", ...FRESH] as const;

/**
 * Gives each dollar to at most one finding. A claim changes what the earlier ones left of a request,
 * and is worth the fall in its price, so all the savings could be had together and never exceed the spend.
 */
export class Claims {
  private readonly remainders = new Map<Step, Remainder>();
  private readonly priceOf: (step: Step) => Price;

  constructor(priceOf: (step: Step) => Price) {
    this.priceOf = memoized(priceOf);
  }

  /** Grants all of the claims or, when they come to less than `least`, none. */
  grant(claims: readonly Claim[], least: Money): Saving[] {
    const changed = new Map<Step, Remainder>();
    let saved = 0n;
    for (const claim of claims) {
      const before = changed.get(claim.step) ?? this.remainderOf(claim.step);
      const after = applied(claim, before);
      if (after.cost >= before.cost) continue;
      changed.set(claim.step, after);
      saved += before.cost - after.cost;
    }
    if (saved < least) return [];
    const savings: Saving[] = [];
    changed.forEach((remainder, step) => {
      const whole = this.priceOf(step);
      const cost = this.remainderOf(step).cost - remainder.cost;
      const { request, time } = step;
      savings.push({
        request: request.key,
        slice: sliceOf(request),
        scope: request.scope.id,
        time,
        cost,
        whole: whole.cost,
        grade: whole.grade,
      });
      this.remainders.set(step, remainder);
    });
    return savings;
  }

  private remainderOf(step: Step): Remainder {
    return this.remainders.get(step) ?? this.priceOf(step);
  }
}

function applied(claim: Claim, before: Remainder): Remainder {
  const { tokens, tariff, cost } = before;
  if (claim.change === "unsent") return { tokens, tariff: null, cost: 0n };
  if (claim.change === "smaller") return { tokens, tariff: null, cost: cost - scale(cost, Math.min(1, claim.share)) };
  if (!tariff) return before;
  const priced = (at: Tariff, left: Tokens) => ({
    tokens: left,
    tariff: at,
    cost: price(at, left, claim.step.request.webSearches).cost,
  });
  if (claim.change === "repriced") return priced(claim.tariff, tokens);
  const left = { ...tokens };
  let wanted = claim.tokens;
  for (const bucket of claim.change === "cached" ? FRESH : claim.isNew ? NEWEST_FIRST : OLDEST_FIRST) {
    const taken = Math.min(wanted, left[bucket]);
    left[bucket] -= taken;
    wanted -= taken;
  }
  if (claim.change === "cached") left.cacheRead += claim.tokens - wanted;
  return priced(tariff, left);
}
