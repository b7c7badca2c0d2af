/**
 * US dollars times 10^18. A rate per million tokens with six decimals, times any published
 * multiplier, is still a whole number of these per token, so sums never round.
 */
export type Money = bigint;

const DECIMALS = 18;
export const DOLLAR: Money = 10n ** BigInt(DECIMALS);

/** Reads the decimal that the number was written as: 0.1 is exactly a tenth. */
export function fromDollars(dollars: number): Money {
  if (!Number.isFinite(dollars)) throw new RangeError(`${dollars} is not an amount of money`);
  const [mantissa = "0", exponent = "0"] = dollars.toExponential().split("e");
  const [whole = "0", fraction = ""] = mantissa.split(".");
  const digits = BigInt(whole + fraction);
  const shift = DECIMALS + Number(exponent) - fraction.length;
  return shift >= 0 ? digits * 10n ** BigInt(shift) : divideRounded(digits, 10n ** BigInt(-shift));
}

/** The nearest number, for JSON and display. */
export function toDollars(amount: Money): number {
  return Number(`${amount}e-${DECIMALS}`);
}

/** Multiplies by a decimal factor such as 1.1. */
export function scale(amount: Money, factor: number): Money {
  return divideRounded(amount * fromDollars(factor), DOLLAR);
}

/** Halves round away from zero. `divisor` is positive. */
export function divideRounded(amount: bigint, divisor: bigint): bigint {
  const half = divisor / 2n;
  return (amount < 0n ? amount - half : amount + half) / divisor;
}
