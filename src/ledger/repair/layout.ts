import type Database from "better-sqlite3";
import { leastBy } from "../../core/collections.js";
import { connect } from "../connect.js";
import { MIGRATIONS } from "../schema.js";
import { type Node, nodeAt, type Value } from "./cells.js";
import type { Pages } from "./pages.js";

/** A table or an index, as it lies in the file. */
export interface Tree {
  readonly name: string;
  readonly table: string;
  readonly root: number;
  readonly hasRowids: boolean;
  /** In the order in which they are stored. */
  readonly columns: readonly Column[];
  /** A row from before a column was added is shorter. */
  readonly fewestColumns: number;
}

export interface Column {
  /** Null for an expression in an index. */
  readonly name: string | null;
  readonly type: string;
  readonly isRequired: boolean;
  readonly isRowid: boolean;
}

export interface Layout {
  readonly version: number;
  readonly trees: readonly Tree[];
}

export type Row = Record<string, Value>;

/**
 * The trees are taken from our own schema. Where each starts is in the file's first page; if that is
 * lost, they start where they would in a new ledger, or in one that was compacted.
 */
export function layoutOf(pages: Pages): Layout {
  const stated = statedRoots(pages);
  const fewest = new Map<string, number>();
  const layouts = MIGRATIONS.flatMap((_, step): Layout[] => {
    const model = connect(":memory:").exec(`PRAGMA page_size = ${pages.size}`);
    for (const migration of MIGRATIONS.slice(0, step + 1)) model.exec(migration);
    const fresh = treesOf(model, fewest);
    const compacted = treesOf(model.exec("VACUUM"), fewest);
    model.close();
    const withStatedRoots = (trees: Tree[]) =>
      trees.map((tree) => ({ ...tree, root: stated.get(tree.name) ?? tree.root }));
    return [fresh, compacted].map((trees) => ({ version: step + 1, trees: withStatedRoots(trees) }));
  });
  const possible = layouts.filter(({ version }) => version === (pages.version ?? version)).reverse();
  const misfits = ({ trees }: Layout) =>
    trees.filter((tree) => {
      const root = nodeAt(pages, tree.root);
      return !root || root.hasRowids !== tree.hasRowids || rowsIn(root, tree).length < root.cells.length;
    }).length;
  return leastBy(possible, misfits) as Layout;
}

/** The cells that can be rows of this tree. Damage that begins inside a cell shows only in the next. */
export function rowsIn({ cells, hasRowids }: Node, tree: Tree): Row[] {
  if (hasRowids !== tree.hasRowids) return [];
  const rows = cells.map(({ rowid, values }) => values && rowOf(tree, rowid, values));
  return rows.filter((row, index): row is Row => row !== null && rows[index + 1] !== null);
}

function rowOf({ columns, fewestColumns, hasRowids }: Tree, rowid: Value, values: readonly Value[]): Row | null {
  if (values.length < fewestColumns || values.length > columns.length) return null;
  const row: Row = {};
  for (const [index, stored] of values.entries()) {
    const { name, type, isRequired, isRowid } = columns[index] as Column;
    const value = isRowid && hasRowids ? rowid : stored;
    if (value === null ? isRequired : !isOfType(value, type)) return null;
    if (name !== null) row[name] = value;
  }
  return row;
}

function isOfType(value: Value, type: string): boolean {
  if (type === "TEXT") return typeof value === "string";
  if (type === "BLOB") return Buffer.isBuffer(value);
  return (
    type === "ANY" || typeof value === "bigint" || (type === "REAL" ? Number.isFinite : Number.isSafeInteger)(value)
  );
}

function statedRoots(pages: Pages): Map<Value | undefined, number> {
  const roots = new Map<Value | undefined, number>();
  const numbers = new Set([1]);
  for (const number of numbers) {
    const node = nodeAt(pages, number);
    for (const child of node?.children ?? []) numbers.add(child);
    for (const { values } of node?.cells ?? []) if (typeof values?.[3] === "number") roots.set(values[1], values[3]);
  }
  return roots;
}

/** `fewest` is added to, version by version. */
function treesOf(model: Database.Database, fewest: Map<string, number>): Tree[] {
  const all = <Found>(sql: string, ...values: string[]) => model.prepare<string[], Found>(sql).all(...values);
  const listed = all<{ name: string; owner: string; root: number }>(
    "SELECT name, tbl_name AS owner, rootpage AS root FROM sqlite_schema WHERE rootpage > 0",
  );
  return listed.map(({ name, owner, root }) => {
    const declared = all<{ name: string; type: string; notnull: number; pk: number }>(
      "SELECT * FROM pragma_table_info(?)",
      owner,
    );
    const storedOrder = (tree: string) => all<{ cid: number }>("SELECT cid FROM pragma_index_xinfo(?)", tree);
    const [key, secondKey] = declared.filter(({ pk }) => pk > 0);
    const rowid = storedOrder(owner).length === 0 && !secondKey && key?.type === "INTEGER" ? key : undefined;
    const order = storedOrder(name);
    const stored = order.length > 0 ? order.map(({ cid }) => (cid === -1 ? rowid : declared[cid])) : declared;
    const columns = stored.map((column) => ({
      name: column?.name ?? null,
      type: column?.type ?? "ANY",
      isRequired: column?.notnull === 1,
      isRowid: column !== undefined && column === rowid,
    }));
    const fewestColumns = Math.min(columns.length, fewest.get(name) ?? columns.length);
    fewest.set(name, fewestColumns);
    return { name, table: owner, root, hasRowids: order.length === 0, columns, fewestColumns };
  });
}
