import type { Ledger } from "../ledger.js";
import { placeholders } from "./catalog.js";
import type { Cell } from "./packed-rows.js";
import type { PendingRows } from "./pending-rows.js";

/** Starting a statement costs as much as storing a row. */
const ROWS_A_STATEMENT = [16, 4, 1];

/**
 * Inserts the rows whose keys are new, in the given order. Where some of a statement's rows were not,
 * `merge` is given all of them, and how many went in.
 */
export function insertRows(
  ledger: Ledger,
  table: string,
  pending: PendingRows,
  order: Float64Array,
  merge: (rows: Cell[][], inserted: number) => void,
): void {
  const { width } = pending;
  let at = 0;
  for (const count of ROWS_A_STATEMENT) {
    if (at + count > order.length) continue;
    const insert = ledger.sql(
      `INSERT OR IGNORE INTO ${table} VALUES ${new Array(count).fill(`(${placeholders(width)})`).join()}`,
    );
    for (; at + count <= order.length; at += count) {
      const cells = pending.cellsOf(order, at, count);
      const { changes } = insert.run(...cells);
      if (changes === count) continue;
      merge(
        Array.from({ length: count }, (_, row) => cells.slice(row * width, (row + 1) * width)),
        changes,
      );
    }
  }
}
