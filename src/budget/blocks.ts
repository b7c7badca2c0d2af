// A plan's allowance comes in five-hour blocks. A log may record when one resets; the rest are inferred.
import { countWhile } from "../core/collections.js";

const HOUR_MS = 3_600_000;
export const BLOCK_MINUTES = 300;
const BLOCK_MS = BLOCK_MINUTES * 60_000;
/** A server's reset time wanders from one response to the next. */
const DRIFT_MS = 5 * 60_000;

export interface BlockSpan {
  /** `from` is inside it and `to` is not. */
  readonly from: number;
  readonly to: number;
  readonly basis: "recorded" | "inferred";
}

/** The blocks that end at these reset times, in order and never overlapping. */
export function recordedBlocks(resets: readonly number[]): BlockSpan[] {
  const blocks: BlockSpan[] = [];
  for (const to of [...resets].sort((a, b) => a - b)) {
    const last = blocks.at(-1);
    if (last && to - last.to <= DRIFT_MS) continue;
    blocks.push({ from: Math.max(to - BLOCK_MS, last?.to ?? 0), to, basis: "recorded" });
  }
  return blocks;
}

/** Outside recorded blocks, a request opens one at the start of its UTC hour. Blocks with no request are left out. */
export function blocksOf<Item>(
  items: readonly Item[],
  timeOf: (item: Item) => number,
  recorded: readonly BlockSpan[],
): (BlockSpan & { readonly items: Item[] })[] {
  const blocks: (BlockSpan & { items: Item[] })[] = [];
  for (const item of [...items].sort((a, b) => timeOf(a) - timeOf(b))) {
    const time = timeOf(item);
    const last = blocks.at(-1);
    if (last && time < last.to) {
      last.items.push(item);
      continue;
    }
    const past = countWhile(recorded, ({ to }) => to <= time);
    const next = recorded[past];
    const hour = Math.floor(time / HOUR_MS) * HOUR_MS;
    const from = Math.max(hour, recorded[past - 1]?.to ?? 0);
    const to = Math.min(hour + BLOCK_MS, next?.from ?? Number.POSITIVE_INFINITY);
    blocks.push({ ...(next && next.from <= time ? next : { from, to, basis: "inferred" }), items: [item] });
  }
  return blocks;
}

/** Dollars or tokens an hour. Null over less than five minutes, when one request would set the pace. */
export function hourlyRate(amount: number, elapsedMs: number): number | null {
  return elapsedMs < 5 * 60_000 ? null : (amount * HOUR_MS) / elapsedMs;
}
