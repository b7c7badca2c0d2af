import { countWhile } from "../core/collections.js";

/** From a list in order of time, the items at `from` or later and before `to`. */
export function between<Item>(
  items: readonly Item[] | undefined,
  timeOf: (item: Item) => number,
  from: number,
  to: number,
): Item[] {
  if (!items) return [];
  const start = countWhile(items, (item) => timeOf(item) < from);
  // Most searches find nothing.
  if (start === items.length || timeOf(items[start] as Item) >= to) return [];
  return items.slice(
    start,
    countWhile(items, (item) => timeOf(item) < to),
  );
}
