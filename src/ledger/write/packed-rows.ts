import type { Fingerprint } from "../../core/events.js";

// A table's rows travel between threads as one array of numbers, which costs a copy and no objects.

export type Cell = string | number | bigint | null;

/** A plain number, a fingerprint, or a position in one of the batch's lists. */
export type Column = "number" | "key" | "scope" | "thread" | "service" | "name" | "text";
export type Lists = Readonly<Record<Exclude<Column, "number" | "key">, readonly Cell[]>>;

export interface PackedRows {
  readonly count: number;
  readonly cells: Float64Array;
}

const eightBytes = new DataView(new ArrayBuffer(8));

/** Takes cells in the order of their columns. Null is NaN, and a key is its two halves. */
export class RowPacker {
  count = 0;
  private readonly cells: number[] = [];

  number(value: number | null): this {
    this.cells.push(value ?? Number.NaN);
    return this;
  }

  key(key: Fingerprint | null): this {
    if (key === null) this.cells.push(Number.NaN, Number.NaN);
    else this.cells.push(hexBetween(key, 0, key.length - 8), hexBetween(key, Math.max(0, key.length - 8), key.length));
    return this;
  }

  endRow(): void {
    this.count++;
  }

  packed(): PackedRows {
    return { count: this.count, cells: new Float64Array(this.cells) };
  }
}

/** Every cell, row after row, with each position replaced by what its list holds. */
export function unpack({ count, cells }: PackedRows, columns: readonly Column[], lists: Lists): Cell[] {
  const listed = columns.map((column) => (column === "number" || column === "key" ? null : lists[column]));
  const values = new Array<Cell>(count * columns.length).fill(null);
  for (let from = 0, to = 0; to < values.length; ) {
    for (let column = 0; column < columns.length; column++, to++) {
      const cell = cells[from++] as number;
      const list = listed[column];
      if (columns[column] === "key") values[to] = keyOf(cell, cells[from++] as number);
      else if (!Number.isNaN(cell)) values[to] = list ? (list[cell] ?? null) : cell;
    }
  }
  return values;
}

function keyOf(high: number, low: number): bigint | null {
  if (Number.isNaN(high)) return null;
  eightBytes.setInt32(0, high);
  eightBytes.setInt32(4, low);
  return eightBytes.getBigInt64(0);
}

function hexBetween(digits: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const code = digits.charCodeAt(at);
    // Letters of either case have bit 6 set, and their low bits count from 1.
    value = (value << 4) | ((code & 0xf) + 9 * (code >> 6));
  }
  return value;
}
