import { endianness } from "node:os";
import type { Cell, Column, Lists, PackedRows } from "./packed-rows.js";

/** A row's place in the queue fits beside the top 32 bits of its key in one exact number. */
const PLACES = 2 ** 21;
const TOP_HALF = endianness() === "LE" ? 1 : 0;
const NUMBER = 0;
const KEY = 1;
const TEXT = 2;

/**
 * One table's rows, waiting to be stored. Keys are random, so storing many in the order of their keys visits
 * each page of the index once, and the index need not fit in memory. Rows are then read out of order, so all
 * lie in one array, with their ids filled in.
 */
export class PendingRows {
  readonly width: number;
  count = 0;
  private readonly kinds: Uint8Array;
  /** Null is NaN. A key or a text is its position in `keys` or `texts`. */
  private cells: PackedRows = new Float64Array(0);
  private keys: BigInt64Array = new BigInt64Array(0);
  private keyCount = 0;
  private readonly texts: string[] = [];

  constructor(private readonly columns: readonly Column[]) {
    this.width = columns.length;
    this.kinds = Uint8Array.from(columns, (column) => (column === "key" ? KEY : column === "text" ? TEXT : NUMBER));
  }

  add(rows: PackedRows, lists: Lists): void {
    if (rows.length === 0) return;
    const { width, keyCount } = this;
    const start = this.count * width;
    const end = start + rows.length;
    this.cells = appended(this.cells, start, rows, Float64Array);
    this.keys = appended(this.keys, keyCount, lists.key, BigInt64Array);
    this.columns.forEach((column, at) => {
      if (column === "key") shift(this.cells, start + at, end, width, keyCount);
      else if (column === "text") shift(this.cells, start + at, end, width, this.texts.length);
      else if (column !== "number") lookUp(this.cells, start + at, end, width, lists[column]);
    });
    if (this.kinds.includes(TEXT)) for (const text of lists.text) this.texts.push(text);
    this.count = end / width;
    this.keyCount += lists.key.length;
  }

  clear(): void {
    this.count = 0;
    this.keyCount = 0;
    this.texts.length = 0;
  }

  /** NaN for null. */
  number(row: number, column: number): number {
    return this.cells[row * this.width + column] as number;
  }

  key(row: number, column: number): bigint {
    return this.keys[this.number(row, column)] as bigint;
  }

  /** The cells of these rows, one after another. */
  cellsOf(rows: Float64Array, from: number, count: number): Cell[] {
    const { width, kinds, cells, keys, texts } = this;
    const values = new Array<Cell>(count * width);
    for (let index = 0, to = 0; index < count; index++) {
      const start = (rows[from + index] as number) * width;
      for (let column = 0; column < width; column++, to++) {
        const cell = cells[start + column] as number;
        const kind = kinds[column];
        if (Number.isNaN(cell)) values[to] = null;
        else if (kind === NUMBER) values[to] = cell;
        else values[to] = (kind === KEY ? keys[cell] : texts[cell]) as Cell;
      }
    }
    return values;
  }

  /** Rows with one key stay in the order in which they came. */
  inKeyOrder(): Float64Array {
    if (this.count > PLACES) return Float64Array.from({ length: this.count }, (_, row) => row);
    return rowsAt(this.places().sort());
  }

  private places(): Float64Array {
    const column = this.columns.indexOf("key");
    const halves = new Int32Array(this.keys.buffer);
    const places = new Float64Array(this.count);
    for (let row = 0; row < places.length; row++) {
      places[row] = (halves[2 * this.number(row, column) + TOP_HALF] as number) * PLACES + row;
    }
    return places;
  }
}

function rowsAt(places: Float64Array): Float64Array {
  for (let at = 0; at < places.length; at++) {
    const place = places[at] as number;
    places[at] = place - Math.floor(place / PLACES) * PLACES;
  }
  return places;
}

/** `store` itself, unless it lacks the room. */
function appended<Store extends { length: number; set(items: Store, at?: number): void }>(
  store: Store,
  used: number,
  items: NoInfer<Store>,
  Kind: new (length: number) => NoInfer<Store>,
): Store {
  const needed = used + items.length;
  const roomy = needed <= store.length ? store : new Kind(2 * needed);
  if (roomy !== store) roomy.set(store);
  roomy.set(items, used);
  return roomy;
}

// These two go down one column. NaN stays NaN.

function shift(cells: Float64Array, start: number, end: number, width: number, offset: number): void {
  for (let at = start; at < end; at += width) cells[at] = (cells[at] as number) + offset;
}

function lookUp(cells: Float64Array, start: number, end: number, width: number, ids: readonly number[]): void {
  for (let at = start; at < end; at += width) {
    const position = cells[at] as number;
    if (!Number.isNaN(position)) cells[at] = ids[position] as number;
  }
}
