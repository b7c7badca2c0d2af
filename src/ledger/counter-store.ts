// What the Prometheus counters have counted. It is a file apart, so that scrapes never write to the ledger for
// it, and so that it outlives a ledger that is rebuilt.
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import type { Fingerprint } from "../core/events.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { storedKey } from "./columns.js";
import { createPrivately, type Ledger } from "./ledger.js";

const COUNTER_FILE = "counters.db";
const VERSION = 1;
const BUSY_TIMEOUT_MS = 60_000;

const SCHEMA = `
-- A batch is one source's requests of one UTC day. Its digest tells when they need no second look.
CREATE TABLE batches (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, digest TEXT NOT NULL) STRICT;
-- The batch is null once the request has left the ledger.
CREATE TABLE requests (key INTEGER PRIMARY KEY, batch INTEGER, mark INTEGER NOT NULL, amounts TEXT NOT NULL) STRICT;
CREATE INDEX requests_by_batch ON requests (batch);
CREATE TABLE series (labels TEXT PRIMARY KEY, last_time INTEGER NOT NULL, amounts TEXT NOT NULL) STRICT;
PRAGMA user_version = ${VERSION}`;

/** Whole numbers, in an order that the caller keeps. */
export type Amounts = readonly bigint[];

export interface CountedRequest {
  /** Changes when its usage does. */
  readonly mark: number;
  readonly amounts: Amounts;
}

export interface StoredSeries {
  readonly labels: string;
  /** Of the newest request in it. */
  readonly lastTime: number;
  readonly amounts: Amounts;
}

const amountsIn = (text: string): Amounts => text.split(",").map(BigInt);

export class CounterStore {
  private readonly findRequest;
  private readonly saveRequest;

  private constructor(
    private readonly database: Database.Database,
    private readonly ledger: Ledger,
  ) {
    this.findRequest = database.prepare<[bigint], { mark: number; amounts: string }>(
      "SELECT mark, amounts FROM requests WHERE key = ?",
    );
    this.saveRequest = database.prepare("REPLACE INTO requests VALUES (?, ?, ?, ?)");
  }

  /** One transaction, so that processes take turns and a crash counts nothing by half. */
  static update<Result>(ledger: Ledger, work: (store: CounterStore) => Result): Result {
    const path = ledger.path === null ? ":memory:" : join(dirname(ledger.path), COUNTER_FILE);
    let database: Database.Database | undefined;
    try {
      if (ledger.path !== null) createPrivately(path);
      database = new Database(path, { timeout: BUSY_TIMEOUT_MS });
      database.exec("BEGIN IMMEDIATE");
      const version = database.pragma("user_version", { simple: true });
      if (version === 0) database.exec(SCHEMA);
      else if (version !== VERSION) throw new UserError(`${path} is from a newer spendlog.`, "Upgrade spendlog.");
      const result = work(new CounterStore(database, ledger));
      database.exec("COMMIT");
      return result;
    } catch (error) {
      throw counterError(path, error);
    } finally {
      database?.close();
    }
  }

  digests(): Map<string, string> {
    return new Map(this.database.prepare<[], [string, string]>("SELECT name, digest FROM batches").raw().all());
  }

  /** Gives its id. */
  setBatch(name: string, digest: string): number {
    const upsert = "INSERT INTO batches VALUES (NULL, ?, ?) ON CONFLICT DO UPDATE SET digest = excluded.digest";
    return this.database.prepare(`${upsert} RETURNING id`).pluck().get(name, digest) as number;
  }

  /** Takes out of the batch what has left the ledger, and gives the amounts of those that were not purged. */
  takeReplaced(batch: number): Amounts[] {
    const rows = this.database
      .prepare<[number], [bigint, string]>("SELECT key, amounts FROM requests WHERE batch = ?")
      .raw()
      .safeIntegers()
      .all(batch);
    const isIn = (table: string, key: bigint) => this.ledger.sql(`SELECT 1 FROM ${table} WHERE key = ?`).get(key);
    const gone = rows.filter(([key]) => !isIn("requests", key));
    const release = this.database.prepare("UPDATE requests SET batch = NULL WHERE key = ?");
    for (const [key] of gone) release.run(key);
    return gone.filter(([key]) => !isIn("purged", key)).map(([, amounts]) => amountsIn(amounts));
  }

  request(key: Fingerprint): CountedRequest | undefined {
    const row = this.findRequest.get(storedKey(key));
    return row && { mark: row.mark, amounts: amountsIn(row.amounts) };
  }

  setRequest(key: Fingerprint, batch: number, { mark, amounts }: CountedRequest): void {
    this.saveRequest.run(storedKey(key), batch, mark, amounts.join());
  }

  series(): StoredSeries[] {
    return this.database
      .prepare<[], [string, number, string]>("SELECT labels, last_time, amounts FROM series ORDER BY labels")
      .raw()
      .all()
      .map(([labels, lastTime, amounts]) => ({ labels, lastTime, amounts: amountsIn(amounts) }));
  }

  setSeries(all: Iterable<StoredSeries>): void {
    this.database.exec("DELETE FROM series");
    const insert = this.database.prepare("INSERT INTO series VALUES (?, ?, ?)");
    for (const { labels, lastTime, amounts } of all) insert.run(labels, lastTime, amounts.join());
  }
}

function counterError(path: string, error: unknown): unknown {
  const code = errorCode(error) ?? "";
  if (!/^(?:SQLITE_|E[A-Z]+$)/.test(code)) return error;
  return new UserError(
    `Cannot update the counters in ${path}: ${causeOf(error)}.`,
    /CORRUPT|NOTADB/.test(code)
      ? "Delete the file, and they start again from the ledger's totals. If that fails too, run `spendlog doctor`."
      : "Check that the folder is writable and has space, and that no other export is stuck. Then run again.",
  );
}
