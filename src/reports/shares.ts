import { NO_TOKENS, type Tokens } from "../core/tokens.js";
import { requestCounter } from "../git/attribution/request-counter.js";
import type { StoredRequest } from "../ledger/read/usage.js";
import type { Books } from "./books.js";
import { priced, type Spend } from "./spend.js";

/** Spend on one request, or a share of it. */
export interface RequestSpend extends Spend {
  readonly usage: StoredRequest;
}

/** Opens the hours that were summed. */
export function singleRequests({ usage: reader, pricer }: Books, spends: readonly Spend[]): RequestSpend[] {
  return spends.flatMap((spend) => {
    if ("key" in spend.usage) return spend as RequestSpend;
    return reader.requestsOf(spend.usage).map((usage) => ({ ...priced(pricer, usage), usage, landing: spend.landing }));
  });
}

/**
 * Splits spend by whole-number weights, into parts that sum to it exactly. A request is counted whole,
 * for the share that is furthest behind over all that this splitter has been given.
 */
export function splitter<Share extends { readonly weight: number }>(
  shares: readonly Share[],
): (spend: Spend) => [Share, Spend][] {
  const countNext = requestCounter(shares);
  return (spend) => partsOf(spend, shares, countNext(spend.requests));
}

/** `countedIn` is the position of the share that gets its requests. */
export function partsOf<Share extends { readonly weight: number }>(
  spend: Spend,
  shares: readonly Share[],
  countedIn: number,
): [Share, Spend][] {
  const total = shares.reduce((sum, { weight }) => sum + weight, 0);
  let from = 0;
  return shares.map((share, position) => {
    const [before, upTo] = [from, from + share.weight];
    from = upTo;
    const cost = (spend.cost * BigInt(upTo)) / BigInt(total) - (spend.cost * BigInt(before)) / BigInt(total);
    const tokens = partOf(
      spend.tokens,
      (count) => Math.round((count * upTo) / total) - Math.round((count * before) / total),
    );
    return [share, { ...spend, cost, tokens, requests: position === countedIn ? spend.requests : 0 }];
  });
}

function partOf(tokens: Tokens, part: (count: number) => number): Tokens {
  const parts = { ...NO_TOKENS };
  for (const bucket of Object.keys(parts) as (keyof Tokens)[]) parts[bucket] = part(tokens[bucket]);
  // Split apart, so that reasoning stays within output in every share.
  parts.output = parts.reasoning + part(tokens.output - tokens.reasoning);
  return parts;
}
