import type Database from "better-sqlite3";
import { memoized } from "../../core/collections.js";
import { GRADES } from "../../core/evidence.js";
import { migrate } from "../migrate.js";
import { MIGRATIONS } from "../schema.js";
import type { Row, Tree } from "./layout.js";
import type { Pages } from "./pages.js";
import { Wreck } from "./wreck.js";

/** They are made again from the others. Any table that is not named here is copied. */
export const DERIVED_TABLES = ["slices"];

const ESTIMATED = GRADES.indexOf("estimated");

/** For the rows that others name: what to put in the columns that no index has kept. */
export const STAND_INS: Readonly<Record<string, (kept: Row) => Row | null>> = {
  scopes: () => ({ log: 0, thread: 0 }),
  threads: ({ id, logged_session, session }) => {
    const name = logged_session ?? session ?? `recovered-${id}`;
    return { source: "unknown", logged_session: name, name: "", session: name };
  },
  logs: ({ path }) => ({ source: "unknown", path: "recovered", retired: Number(!path), born: 9e15, parser_version: 0 }),
  services: () => ({ model: "unknown", speed: "standard", model_grade: ESTIMATED, tier_grade: ESTIMATED, pooled: 0 }),
  places: ({ cwd }) => (cwd ? { project: cwd, top: cwd } : null),
  names: () => ({}),
  pulled_links: () => ({}),
};

export interface Salvage {
  /** The tables that have lost rows, or may have, derived ones apart. */
  readonly brokenTables: ReadonlySet<string>;
  /** The file's list of its requests is whole, so those that are lost can be counted. */
  readonly listsAllRequests: boolean;
  readonly lostCommits: boolean;
}

/**
 * Copies every row that can be read into an empty database, at the damaged file's version. Leaves two
 * temporary tables: `had`, the requests that the file listed, and `patched`, the rows that were guessed at.
 */
export function salvage(pages: Pages, database: Database.Database): Salvage {
  const wreck = new Wreck(pages);
  migrate(database, database.name, MIGRATIONS.slice(0, wreck.version));
  database.exec(`CREATE TEMP TABLE had (key INTEGER PRIMARY KEY, scope INTEGER);
    CREATE TEMP TABLE patched (name TEXT, id INTEGER)`);
  const insert = inserter(database);
  const tables = wreck.trees.filter(({ name, table }) => name === table && !DERIVED_TABLES.includes(table));
  const listings = wreck.trees.filter(
    ({ table, columns }) => table === "requests" && columns.some(({ name }) => name === "key"),
  );
  database.transaction(() => {
    for (const table of tables) {
      for (const row of wreck.rowsOf(table)) insert(table.name, row);
      if (wreck.broken.has(table)) patchFromIndexes(wreck, table, insert);
    }
    database.exec("INSERT INTO had SELECT key, scope FROM requests");
    for (const index of listings.filter(({ name, table }) => name !== table))
      for (const { key = null, scope = null } of wreck.rowsOf(index)) insert("had", { key, scope });
  })();
  return {
    brokenTables: new Set(tables.filter((table) => wreck.broken.has(table)).map(({ name }) => name)),
    listsAllRequests: listings.some((tree) => !wreck.broken.has(tree)),
    lostCommits: pages.log.damagedAt !== null,
  };
}

/** The function gives false for a row that is there already, or lacks a value that it must have. */
export function inserter(database: Database.Database): (table: string, row: Row) => boolean {
  const prepared = memoized((sql: string) => database.prepare(sql));
  return (table, row) => {
    const names = Object.keys(row);
    const sql = `INSERT OR IGNORE INTO "${table}" ("${names.join('","')}") VALUES (${names.map(() => "?")})`;
    return prepared(sql).run(Object.values(row)).changes > 0;
  };
}

/** Each index holds some columns of a row, beside its id. */
function patchFromIndexes(wreck: Wreck, { name }: Tree, insert: ReturnType<typeof inserter>): void {
  const standIn = STAND_INS[name];
  if (!standIn) return;
  const rows = new Map<unknown, Row>();
  for (const index of wreck.indexesOf(name))
    for (const entry of wreck.rowsOf(index)) rows.set(entry.id, { ...rows.get(entry.id), ...entry });
  for (const kept of rows.values()) {
    const rest = standIn(kept);
    if (rest && insert(name, { ...rest, ...kept })) insert("patched", { name, id: kept.id ?? null });
  }
}
