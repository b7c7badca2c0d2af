// How Aider rounds what it prints.

/** A printed figure, and how far the true one can be from it. */
export interface Figure {
  readonly value: number;
  readonly slack: number;
}

export const NOTHING: Figure = { value: 0, slack: 0 };

/** "812", "26,200", "1.6k" or "15k". */
export function printedCount(text: string): Figure {
  const value = Number(text.replace(/[,k]/g, ""));
  if (!text.endsWith("k")) return { value, slack: 0 };
  return { value: Math.round(value * 1000), slack: text.includes(".") ? 50 : 500 };
}

export function printedDollars(text: string): Figure {
  const decimals = text.split(".")[1]?.length ?? 0;
  return { value: Number(text.replaceAll(",", "")), slack: 0.5 / 10 ** decimals };
}

/** The value that Aider would print for a count. Python rounds an exact half to the even digit. */
export function roundedCount(count: number): number {
  if (count < 1000) return count;
  const step = count < 10_000 ? 100 : 1000;
  const isExactHalf = count % step === step / 2 && count % 250 === 0;
  if (isExactHalf) return Math.round(count / step / 2) * 2 * step;
  return Math.round(Number((count / 1000).toFixed(step === 100 ? 1 : 0)) * 1000);
}

/** Whether `total` can be the sum of the parts, given how each was rounded. */
export function addsUpTo(total: Figure, ...parts: readonly Figure[]): boolean {
  const sum = parts.reduce((all, { value }) => all + value, 0);
  const slack = parts.reduce((all, part) => all + part.slack, total.slack);
  return Math.abs(total.value - sum) <= slack * (1 + 1e-6);
}
