import { leastBy } from "../../core/collections.js";

/** Requests are counted whole. Gives the position of the share that is furthest behind, and counts them for it. */
export function requestCounter(shares: readonly { readonly weight: number }[]): (requests?: number) => number {
  const total = shares.reduce((sum, { weight }) => sum + weight, 0);
  const tallies = shares.map(({ weight }, position) => ({ weight, position, counted: 0 }));
  let inAll = 0;
  return (requests = 1) => {
    inAll += requests;
    const behind = leastBy(tallies, ({ weight, counted }) => counted * total - weight * inAll);
    if (behind) behind.counted += requests;
    return behind?.position ?? 0;
  };
}
