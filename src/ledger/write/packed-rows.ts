import { endianness } from "node:os";
import type { Fingerprint } from "../../core/events.js";

// A table's rows travel between threads as one array of numbers, which costs a copy and no objects.

export type Cell = string | number | bigint | null;

/** A plain number, or a position in one of the batch's lists. */
export type Column = "number" | "key" | "scope" | "thread" | "service" | "name" | "text";
export interface Lists extends Readonly<Record<"scope" | "thread" | "service" | "name", readonly number[]>> {
  readonly key: BigInt64Array;
  readonly text: readonly string[];
}

/** Cells in the order of their columns, row after row. Null is NaN. */
export type PackedRows = Float64Array;

const KEY_DIGITS = 16;
const FIRST_ROWS = 64;

export class RowPacker {
  private count = 0;
  cells = new Float64Array(0);

  constructor(private readonly width: number) {}

  /** Where its cells go. `cells` may be a new array afterwards. */
  newRow(): number {
    const row = this.count++ * this.width;
    if (row === this.cells.length) {
      const larger = new Float64Array(2 * row + FIRST_ROWS * this.width);
      larger.set(this.cells);
      this.cells = larger;
    }
    return row;
  }

  packed(): PackedRows {
    return this.cells.slice(0, this.count * this.width);
  }

  clear(): void {
    this.count = 0;
  }
}

/** One of a batch's lists, in which nothing repeats. */
export class Listing<Item> {
  readonly items: Item[] = [];
  private readonly positions = new Map<Item, number>();
  private latest = 0;

  positionOf(item: Item): number {
    if (this.latest < this.items.length && this.items[this.latest] === item) return this.latest;
    this.latest = this.positions.get(item) ?? this.items.length;
    if (this.latest === this.items.length) this.positions.set(item, this.items.push(item) - 1);
    return this.latest;
  }
}

/** As the signed integers that are stored. */
export function packKeys(keys: readonly Fingerprint[]): BigInt64Array {
  let digits = keys.join("");
  if (digits.length !== KEY_DIGITS * keys.length) digits = keys.map((key) => key.padStart(KEY_DIGITS, "0")).join("");
  const packed = new BigInt64Array(keys.length);
  const bytes = Buffer.from(packed.buffer);
  if (2 * bytes.write(digits, "hex") !== digits.length) throw new RangeError("A key is not 16 hex digits.");
  if (endianness() === "LE") bytes.swap64();
  return packed;
}
