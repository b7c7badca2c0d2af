import { memoized } from "../../core/collections.js";
import { nodeAt } from "./cells.js";
import { layoutOf, type Row, rowsIn, type Tree } from "./layout.js";
import type { Pages } from "./pages.js";

/** What can still be read of a damaged ledger, tree by tree. */
export class Wreck {
  readonly version: number;
  readonly trees: readonly Tree[];
  /** The trees that have lost rows, or may have. */
  readonly broken = new Set<Tree>();
  private readonly owners = new Map<number, Tree>();

  constructor(private readonly pages: Pages) {
    ({ version: this.version, trees: this.trees } = layoutOf(pages));
    for (const tree of this.trees) this.walk(tree);
    if (this.broken.size > 0) this.adoptOrphans();
  }

  *rowsOf(tree: Tree): Generator<Row> {
    for (const [number, owner] of this.owners) {
      const node = owner === tree && nodeAt(this.pages, number);
      if (node) yield* rowsIn(node, tree);
    }
  }

  indexesOf(table: string): Tree[] {
    return this.trees.filter((tree) => tree.table === table && tree.name !== table);
  }

  private walk(tree: Tree): void {
    const numbers = new Set([tree.root]);
    for (const number of numbers) {
      const node = this.owners.has(number) ? null : nodeAt(this.pages, number);
      const rows = node ? rowsIn(node, tree).length : 0;
      if (node?.hasRowids !== tree.hasRowids || rows < node.cells.length) this.broken.add(tree);
      if (node?.hasRowids !== tree.hasRowids || (rows === 0 && node.cells.length > 0)) continue;
      this.owners.set(number, tree);
      for (const child of node.children) numbers.add(child);
    }
  }

  /** A page whose parent is lost goes to the one broken tree that its rows fit. */
  private adoptOrphans(): void {
    const free = this.pages.freePages();
    if (free === null) return;
    const vouching = memoized((tree: Tree) => this.voucherFor(tree));
    for (let number = 2; number <= this.pages.count; number++) {
      const node = this.owners.has(number) || free.has(number) ? null : nodeAt(this.pages, number);
      if (!node?.cells.length) continue;
      const fitting = [...this.broken].filter((tree) => rowsIn(node, tree).length === node.cells.length);
      const likely = fitting.length > 1 ? fitting.filter((tree) => rowsIn(node, tree).some(vouching(tree))) : fitting;
      if (likely.length === 1) this.owners.set(number, likely[0] as Tree);
    }
  }

  /** Tells whether a table's first index lists a row. */
  private voucherFor({ name }: Tree): (row: Row) => boolean {
    const [index] = this.indexesOf(name);
    if (!index) return () => false;
    const entryOf = (row: Row) => index.columns.map((column) => row[column.name ?? ""]).join();
    const entries = new Set(Array.from(this.rowsOf(index), entryOf));
    return (row) => entries.has(entryOf(row));
  }
}
