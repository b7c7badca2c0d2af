import { countWhile } from "../core/collections.js";

/** From a list in order of time, the items at `from` or later and before `to`. */
export function between<Item>(
  items: readonly Item[] | undefined,
  timeOf: (item: Item) => number,
  from: number,
  to: number,
): Item[] {
  if (!items) return [];
  return items.slice(
    countWhile(items, (item) => timeOf(item) < from),
    countWhile(items, (item) => timeOf(item) < to),
  );
}
