import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import Database from "better-sqlite3";
import { errorCode } from "../../core/user-error.js";
import type { JsonObject } from "../jsonl/fields.js";

const BUSY_TIMEOUT_MS = 3000;

/** Opens one of Cursor's databases where it lies. No transaction is ever held, so Cursor can checkpoint. */
export function openReadOnly(path: string): Database.Database {
  // A file that has just gone is no failure, which only the system's own error tells.
  if (!statSync(path).isFile()) throw new Error("it is not a file");
  try {
    return connect(path);
  } catch (error) {
    // A write-ahead log needs an index file, which an unwritable folder cannot take.
    const needsIndex = /^SQLITE_(?:READONLY|CANTOPEN)/.test(errorCode(error) ?? "");
    if (!needsIndex || statSync(`${path}-wal`, { throwIfNoEntry: false })?.size) throw error;
    try {
      return connect(`${pathToFileURL(path).href}?immutable=1`);
    } catch {
      throw new Error("SQLite cannot open it; if its folder is read-only, set SQLITE_USE_URI=1", { cause: error });
    }
  }
}

function connect(name: string): Database.Database {
  const database = new Database(name, { readonly: true, fileMustExist: true, timeout: BUSY_TIMEOUT_MS });
  try {
    database.pragma("schema_version");
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

export function withDatabase<Result>(path: string, read: (database: Database.Database) => Result): Result {
  const database = openReadOnly(path);
  try {
    return read(database);
  } finally {
    database.close();
  }
}

/** Empty when there is no such table. */
export function columnsOf(database: Database.Database, table: string): string[] {
  return database.prepare<[string], string>("SELECT name FROM pragma_table_info(?)").pluck().all(table);
}

/** An allow-list of JSON paths. Rows hold keys and terminal text, so a whole one never leaves SQLite. */
export class Projection<Field extends string> {
  private readonly fields: readonly Field[];

  /** At least two, so that SQLite answers with a JSON array. */
  constructor(private readonly paths: Readonly<Record<Field, string>>) {
    this.fields = Object.keys(paths) as Field[];
  }

  /** Null for a value that is not JSON. */
  sql(value: string): string {
    const paths = this.fields.map((field) => `'$.${this.paths[field]}'`).join(", ");
    return `CASE WHEN json_valid(CAST(${value} AS TEXT)) THEN json_extract(CAST(${value} AS TEXT), ${paths}) END`;
  }

  read(projected: string | null | undefined): Projected<Field> {
    const values: unknown[] = projected ? JSON.parse(projected) : [];
    const row: Record<string, unknown> = {};
    for (const [index, field] of this.fields.entries()) row[field] = values[index];
    return row as Projected<Field>;
  }
}

export type Projected<Field extends string> = JsonObject & Readonly<Record<Field, unknown>>;
