import { closeSync, existsSync, mkdirSync, openSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { MIGRATIONS } from "./schema.js";

export const LEDGER_FILE = "ledger.db";
/** "splg", so that another program's database is never taken for a ledger. */
const APPLICATION_ID = 0x73706c67;
const BUSY_TIMEOUT_MS = 60_000;

export class Ledger {
  private readonly statements = new Map<string, Database.Statement>();

  private constructor(
    readonly database: Database.Database,
    /** Null for a ledger in memory. */
    readonly path: string | null,
  ) {}

  static open(dataDir: string, migrations: readonly string[] = MIGRATIONS): Ledger {
    const path = join(dataDir, LEDGER_FILE);
    let database: Database.Database | undefined;
    try {
      createPrivately(path);
      database = connect(path);
      const ledger = new Ledger(database, path);
      ledger.migrate(migrations);
      database.pragma("synchronous = NORMAL");
      return ledger;
    } catch (error) {
      database?.close();
      throw ledgerError(path, error);
    }
  }

  static inMemory(): Ledger {
    const ledger = new Ledger(connect(":memory:"), null);
    ledger.migrate(MIGRATIONS);
    return ledger;
  }

  /** Prepared once. A statement keeps the result mode that its caller last set. */
  sql<Row = unknown>(source: string): Database.Statement<unknown[], Row> {
    let statement = this.statements.get(source);
    if (!statement) {
      statement = this.database.prepare(source);
      this.statements.set(source, statement);
    }
    return statement as Database.Statement<unknown[], Row>;
  }

  /**
   * Many rows of integers and text. One JSON text comes out of SQLite several times faster than its cells
   * do. `rest` starts at FROM; the rows are in no promised order.
   */
  manyRows<Row>(columns: string, rest: string, ...values: unknown[]): Row[] {
    const json = this.sql<string>(`SELECT json_group_array(json_array(${columns})) ${rest}`)
      .pluck()
      .get(...values);
    return JSON.parse(json ?? "[]") as Row[];
  }

  write<Result>(work: () => Result): Result {
    return this.database.transaction(work).immediate();
  }

  /** From now on reads see the ledger as it is at this moment, whatever other processes write. */
  holdSnapshot(): void {
    this.database.exec("BEGIN; SELECT 1 FROM logs LIMIT 1");
  }

  releaseSnapshot(): void {
    if (this.database.inTransaction) this.database.exec("COMMIT");
  }

  /** Changes when another process commits. */
  dataVersion(): unknown {
    return this.database.pragma("data_version", { simple: true });
  }

  /** The copies that were made before migrations. */
  removeBackups(): void {
    if (this.path === null) return;
    const folder = dirname(this.path);
    for (const name of readdirSync(folder)) {
      if (name.startsWith(LEDGER_FILE) && /^\.v\d+\.backup/.test(name.slice(LEDGER_FILE.length)))
        rmSync(join(folder, name));
    }
  }

  close(): void {
    this.database.close();
  }

  private migrate(migrations: readonly string[]): void {
    const found = this.version(migrations);
    if (found === migrations.length) return;
    if (this.path && found > 0) this.backUp(`${this.path}.v${found}.backup`);
    // Larger pages make a first scan's inserts a fifth quicker.
    if (found === 0) this.database.pragma("page_size = 16384");
    if (this.path) this.useWriteAheadLog();
    this.write(() => {
      // Another process may have done it while this one waited.
      for (const step of migrations.slice(this.version(migrations))) this.database.exec(step);
      this.database.pragma(`application_id = ${APPLICATION_ID}`);
      this.database.pragma(`user_version = ${migrations.length}`);
    });
  }

  private version(migrations: readonly string[]): number {
    const marks = this.sql<{ version: number; id: number; tables: number }>(
      `SELECT user_version AS version, application_id AS id, (SELECT count(*) FROM sqlite_schema) AS tables
       FROM pragma_user_version, pragma_application_id`,
    ).get();
    const { version = 0, id = 0, tables = 0 } = marks ?? {};
    if (id !== APPLICATION_ID && tables > 0) {
      throw new UserError(`${this.path} is not a spendlog ledger.`, "Set SPENDLOG_DATA_DIR to another folder.");
    }
    if (version > migrations.length) {
      throw new UserError(`${this.path} was written by a newer spendlog, and is left untouched.`, "Upgrade spendlog.");
    }
    return version;
  }

  /** SQLite does not wait for this lock itself, and two first runs can meet here. */
  private useWriteAheadLog(): void {
    for (let tries = 1; ; tries++) {
      try {
        this.database.pragma("journal_mode = WAL");
        return;
      } catch (error) {
        if (errorCode(error) !== "SQLITE_BUSY" || tries === 200) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
      }
    }
  }

  private backUp(path: string): void {
    const draft = `${path}.${process.pid}`;
    createPrivately(draft);
    this.database.prepare("VACUUM INTO ?").run(draft);
    renameSync(draft, path);
  }
}

/** The first connection loads the native addon, which an install that skipped its scripts has not built. */
function connect(path: string): Database.Database {
  try {
    return new Database(path, { timeout: BUSY_TIMEOUT_MS });
  } catch (error) {
    if (errorCode(error) !== "ERR_DLOPEN_FAILED" && !causeOf(error).includes("bindings file")) throw error;
    throw new UserError(
      `better-sqlite3 is not built for this Node (${process.version}): its install script was skipped, or Node has changed.`,
      "Where spendlog is installed, run `npm install-scripts approve better-sqlite3` if your npm has that command, " +
        "then `npm rebuild better-sqlite3 --ignore-scripts=false`.",
    );
  }
}

/** SQLite gives its side files the mode of the main one. */
export function createPrivately(path: string): void {
  if (existsSync(path)) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  closeSync(openSync(path, "a", 0o600));
}

/** Words a failure of the file or of SQLite for the user. Other errors pass through. */
export function ledgerError(path: string, error: unknown): unknown {
  const code = errorCode(error) ?? "";
  const problem = `Cannot use the ledger ${path}: ${causeOf(error)}.`;
  if (/^SQLITE_(?:CORRUPT|NOTADB)/.test(code)) {
    return new UserError(problem, "Move the file aside and keep it. A new ledger is built from the logs that remain.");
  }
  if (/^SQLITE_BUSY/.test(code)) return new UserError(problem, "Try again when the other spendlog has finished.");
  if (/^(?:SQLITE_(?:FULL|IOERR)|ENOSPC)/.test(code)) {
    return new UserError(problem, "Free some disk space and run again. Nothing stored has been lost.");
  }
  if (/^(?:SQLITE_(?:CANTOPEN|READONLY|PERM)|E[A-Z]+$)/.test(code)) {
    return new UserError(problem, "Make the folder writable, or set SPENDLOG_DATA_DIR to one that is.");
  }
  return error;
}
