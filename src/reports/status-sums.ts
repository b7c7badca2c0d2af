// The status line keeps its spend as a few sums, which can be saved as JSON and added to without the ledger.
import { groupBy } from "../core/collections.js";
import { addTokens, NO_TOKENS, type Tokens } from "../core/tokens.js";
import type { Spend } from "./spend.js";

/** What a total or a budget needs of some spend. */
export type Amount = Pick<Spend, "requests" | "tokens" | "cost" | "grade" | "priceGrade">;
export type SavedAmount = Omit<Amount, "cost"> & { readonly cost: string };

/** One sum for each pair of grades, so that a request that is taken back takes its doubt with it. */
export function summed(amounts: readonly Amount[]): Amount[] {
  const sums = [...groupBy(amounts, ({ grade, priceGrade }) => `${grade} ${priceGrade}`).values()].map((group) =>
    group.reduce<Amount>(
      (sum, { requests, tokens, cost, grade, priceGrade }) => ({
        ...{ requests: sum.requests + requests, tokens: addTokens(sum.tokens, tokens), cost: sum.cost + cost },
        ...{ grade, priceGrade },
      }),
      { requests: 0, tokens: NO_TOKENS, cost: 0n, grade: "exact", priceGrade: "exact" },
    ),
  );
  return sums.filter(({ requests, cost }) => requests !== 0 || cost !== 0n);
}

export function takenBack(amount: Amount): Amount {
  const counts = Object.entries(amount.tokens).map(([bucket, count]) => [bucket, -count]);
  return { ...amount, requests: -amount.requests, cost: -amount.cost, tokens: Object.fromEntries(counts) as Tokens };
}

export function saved(amounts: readonly Amount[]): SavedAmount[] {
  return summed(amounts).map((sum) => ({ ...sum, cost: String(sum.cost) }));
}

export function restored(sums: readonly SavedAmount[]): Amount[] {
  return sums.map((sum) => ({ ...sum, cost: BigInt(sum.cost) }));
}
