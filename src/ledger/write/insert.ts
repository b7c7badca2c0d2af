import type { Ledger } from "../ledger.js";
import { placeholders } from "./catalog.js";
import type { Cell } from "./packed-rows.js";

/** Starting a statement costs as much as storing a row. */
const ROWS_A_STATEMENT = [16, 4, 1];

/**
 * Inserts the rows whose keys are new. `merge` is given every other row, in order, and may also be
 * given rows that went in, which it must leave as they are.
 */
export function insertRows(
  ledger: Ledger,
  table: string,
  width: number,
  cells: readonly Cell[],
  merge: (row: Cell[]) => void,
): void {
  let at = 0;
  for (const rows of ROWS_A_STATEMENT) {
    if (at + rows * width > cells.length) continue;
    const insert = ledger.sql(insertSql(table, width, rows));
    for (; at + rows * width <= cells.length; at += rows * width) {
      const group = cells.slice(at, at + rows * width);
      if (insert.run(...group).changes === rows) continue;
      for (let start = 0; start < group.length; start += width) merge(group.slice(start, start + width));
    }
  }
}

const statements = new Map<string, string>();

function insertSql(table: string, width: number, rows: number): string {
  const name = table + rows;
  let sql = statements.get(name);
  if (sql === undefined) {
    sql = `INSERT OR IGNORE INTO ${table} VALUES ${new Array(rows).fill(`(${placeholders(width)})`).join()}`;
    statements.set(name, sql);
  }
  return sql;
}
