import { DOLLAR, divideRounded, type Money } from "./money.js";

const CENT = DOLLAR / 100n;
/** Splitting a request can leave a sum this little under half a cent, which tables still round up. */
const DUST = 1000n;

/**
 * Each amount in whole cents, such that they add up to the rounded total. By largest remainder: all are
 * rounded down, and those that lost most get a cent back. Of equals, the earlier does.
 */
export function apportionCents(amounts: readonly Money[]): number[] {
  const parts = amounts.map((amount) => {
    const remainder = ((amount % CENT) + CENT) % CENT;
    return { cents: Number((amount - remainder) / CENT), remainder };
  });
  const lost = parts.reduce((sum, { remainder }) => sum + remainder, 0n);
  const neediest = parts.toSorted((a, b) => Number(b.remainder - a.remainder));
  for (const part of neediest.slice(0, Number(divideRounded(lost + DUST, CENT)))) part.cents++;
  return parts.map(({ cents }) => cents);
}
