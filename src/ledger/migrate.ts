import { renameSync, rmSync } from "node:fs";
import type Database from "better-sqlite3";
import { errorCode, UserError } from "../core/user-error.js";
import { damage } from "./fault.js";
import { createPrivately } from "./files.js";

/** "splg", so that another program's database is never taken for a ledger. */
export const APPLICATION_ID = 0x73706c67;
/** Larger pages make a first scan's inserts a fifth quicker. */
export const PAGE_BYTES = 16384;

/** It tells a ledger whose header is garbled from another program's file. */
export const OWN_TABLE = "parser_states";

export function isVersion(number: number): boolean {
  return number >= 1 && number <= 0xffff;
}

export function strangerError(path: string): UserError {
  return new UserError(`${path} is not a spendlog ledger.`, "Set SPENDLOG_DATA_DIR to another folder.");
}

export function newerError(path: string): UserError {
  return new UserError(`${path} was written by a newer spendlog, and is left untouched.`, "Upgrade spendlog.");
}

/** How many of the migrations it has had. Refuses a file that is not ours to change. */
export function versionOf(database: Database.Database, path: string, migrations: readonly string[]): number {
  const marks = database
    .prepare<[], { version: number; id: number; tables: number }>(
      `SELECT user_version AS version, application_id AS id, (SELECT count(*) FROM sqlite_schema) AS tables
       FROM pragma_user_version, pragma_application_id`,
    )
    .get();
  const { version = 0, id = 0, tables = 0 } = marks ?? {};
  if (tables > 0 && (id !== APPLICATION_ID || !isVersion(version))) {
    const isOurs =
      id === APPLICATION_ID || database.prepare("SELECT 1 FROM sqlite_schema WHERE name = ?").get(OWN_TABLE);
    throw isOurs ? damage(path, "its header is garbled") : strangerError(path);
  }
  if (version > migrations.length) throw newerError(path);
  return version;
}

/** Applies the steps that it lacks, in one transaction. */
export function migrate(database: Database.Database, path: string, migrations: readonly string[]): void {
  const steps = database.transaction(() => {
    for (const step of migrations.slice(versionOf(database, path, migrations))) database.exec(step);
    database.pragma(`application_id = ${APPLICATION_ID}`);
    database.pragma(`user_version = ${migrations.length}`);
  });
  steps.immediate();
}

/** Brings the ledger's own file up to date, after a backup. Unless it is new, the caller holds the writer lock. */
export function migrateFile(database: Database.Database, path: string, migrations: readonly string[]): void {
  // Another process may have done it while this one waited.
  const found = versionOf(database, path, migrations);
  if (found === migrations.length) return;
  if (found > 0) backUp(database, `${path}.v${found}.backup`);
  else database.pragma(`page_size = ${PAGE_BYTES}`);
  useWriteAheadLog(database);
  migrate(database, path, migrations);
}

/** SQLite does not wait for this lock itself, and another first run may be reading the version. */
export function useWriteAheadLog(database: Database.Database): void {
  for (let tries = 1; ; tries++) {
    try {
      database.pragma("journal_mode = WAL");
      return;
    } catch (error) {
      if (errorCode(error) !== "SQLITE_BUSY" || tries === 200) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
    }
  }
}

function backUp(database: Database.Database, path: string): void {
  const draft = `${path}.draft`;
  const discard = () => {
    for (const each of [draft, `${draft}-journal`]) rmSync(each, { force: true });
  };
  discard();
  try {
    createPrivately(draft);
    database.prepare("VACUUM INTO ?").run(draft);
    renameSync(draft, path);
  } finally {
    discard();
  }
}
