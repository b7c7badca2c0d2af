import { existsSync } from "node:fs";
import type Database from "better-sqlite3";
import type { UserError } from "../core/user-error.js";
import { connect } from "./connect.js";
import { assertNotEmptied, beginAnew, markInUse } from "./emptied.js";
import { ledgerError, replacement } from "./fault.js";
import { identityOf, keepPrivate, ledgerPath, unfinishedRepair } from "./files.js";
import { migrate, migrateFile, versionOf } from "./migrate.js";
import { MIGRATIONS } from "./schema.js";
import { takeLock } from "./writer-lock.js";

const CACHE_KILOBYTES = 12_000;

export class Ledger {
  /** What the user must hear about the file itself. */
  readonly notices = new Set<string>();
  /** What a repair could not save, until the user dismisses it. */
  losses: readonly string[] = [];
  /** Set on a copy in memory, where a change would only seem to be saved. */
  refusal: UserError | null = null;
  private readonly statements = new Map<string, Database.Statement>();

  private constructor(
    readonly database: Database.Database,
    /** Null for a ledger that belongs to no data folder. */
    readonly path: string | null,
    private readonly identity?: bigint,
  ) {}

  static open(dataDir: string, migrations: readonly string[] = MIGRATIONS, onWait?: () => void): Ledger {
    const path = ledgerPath(dataDir);
    let database: Database.Database | undefined;
    let identity: bigint | undefined;
    try {
      if (!existsSync(path)) {
        if (unfinishedRepair(path)) throw replacement(path);
        beginAnew(path);
      }
      identity = identityOf(path);
      assertNotEmptied(path);
      keepPrivate(path);
      database = connect(path, { fileMustExist: true });
      const ledger = new Ledger(database, path, identity);
      const version = versionOf(database, path, migrations);
      if (version === 0) migrateFile(database, path, migrations);
      else if (version < migrations.length) ledger.upgrade(path, migrations, onWait);
      if (identityOf(path) !== identity) throw replacement(path);
      markInUse(path);
      database.pragma("synchronous = NORMAL");
      // SQLite turned its default into a count of pages before it knew how large they are.
      database.pragma(`cache_size = -${CACHE_KILOBYTES}`);
      return ledger;
    } catch (error) {
      database?.close();
      throw ledgerError(path, error);
    }
  }

  static inMemory(): Ledger {
    return Ledger.apart(connect(":memory:"), null);
  }

  /** A database that no other process sees, which stands for the ledger at `path`. */
  static apart(database: Database.Database, path: string | null): Ledger {
    migrate(database, path ?? "The ledger", MIGRATIONS);
    return new Ledger(database, path);
  }

  /** It is the file that other processes open too. */
  get isShared(): boolean {
    return this.identity !== undefined;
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

  /** While this process waited for the lock, another may have set the file aside or upgraded it. */
  assertCurrent(): void {
    if (this.path === null) return;
    if (identityOf(this.path) !== this.identity) throw replacement(this.path);
    versionOf(this.database, this.path, MIGRATIONS);
  }

  close(): void {
    this.database.close();
  }

  private upgrade(path: string, migrations: readonly string[], onWait?: () => void): void {
    const lock = takeLock(path, onWait);
    try {
      if (identityOf(path) === this.identity) migrateFile(this.database, path, migrations);
    } finally {
      lock.close();
    }
  }
}
