import type { Cell, Column, Lists, PackedRows } from "./packed-rows.js";

/** A row's place in the queue fits beside the top 32 bits of its key in one exact number. */
const PLACES = 2 ** 21;

interface Batch {
  readonly cells: PackedRows;
  /** By column; null for a plain number. */
  readonly lists: readonly (ArrayLike<Cell> | null)[];
}

/**
 * One table's rows, waiting to be stored. Keys are random, so storing many in the order of their keys visits
 * each page of the index once, and the index need not fit in memory.
 */
export class PendingRows {
  readonly width: number;
  private readonly keyColumn: number;
  private readonly batches: Batch[] = [];
  private readonly starts: number[] = [];

  constructor(private readonly columns: readonly Column[]) {
    this.width = columns.length;
    this.keyColumn = columns.indexOf("key");
  }

  get count(): number {
    return this.starts.length;
  }

  add(cells: PackedRows, lists: Lists): void {
    if (cells.length === 0) return;
    const batch = { cells, lists: this.columns.map((column) => (column === "number" ? null : lists[column])) };
    for (let start = 0; start < cells.length; start += this.width) {
      this.batches.push(batch);
      this.starts.push(start);
    }
  }

  cell(row: number, column: number): Cell {
    return cellAt(this.batches[row] as Batch, this.starts[row] as number, column);
  }

  /** The cells of these rows, one after another. */
  cellsOf(rows: ArrayLike<number>, from: number, count: number): Cell[] {
    const { width } = this;
    const cells = new Array<Cell>(count * width);
    for (let index = 0; index < count; index++) {
      const row = rows[from + index] as number;
      const batch = this.batches[row] as Batch;
      const start = this.starts[row] as number;
      for (let column = 0; column < width; column++) cells[index * width + column] = cellAt(batch, start, column);
    }
    return cells;
  }

  /** Rows with one key stay in the order in which they came. */
  inKeyOrder(): Float64Array {
    const order = new Float64Array(this.count);
    const isSorted = order.length <= PLACES;
    for (let row = 0; row < order.length; row++) {
      order[row] = (isSorted ? Number((this.cell(row, this.keyColumn) as bigint) >> 32n) * PLACES : 0) + row;
    }
    if (!isSorted) return order;
    return order.sort().map((place) => place - Math.floor(place / PLACES) * PLACES);
  }
}

function cellAt({ cells, lists }: Batch, start: number, column: number): Cell {
  const cell = cells[start + column] as number;
  if (Number.isNaN(cell)) return null;
  const list = lists[column];
  return list ? (list[cell] as Cell) : cell;
}
