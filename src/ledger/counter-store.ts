// What the Prometheus counters have counted. It is a file apart, so that scrapes never write to the ledger for
// it, and so that it outlives a ledger that is rebuilt.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type Database from "better-sqlite3";
import type { Fingerprint } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { storedKey } from "./columns.js";
import { connect } from "./connect.js";
import { createPrivately } from "./files.js";
import type { Ledger } from "./ledger.js";

const COUNTER_FILE = "counters.db";
const VERSION = 1;

const SCHEMA = `
-- A batch is one source's requests of one UTC day. Its digest tells when they need no second look.
CREATE TABLE batches (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, digest TEXT NOT NULL) STRICT;
-- Once a request has left the ledger only its key stays, so that it is not counted again if it returns.
CREATE TABLE requests (key INTEGER PRIMARY KEY, batch INTEGER, mark INTEGER, amounts TEXT) STRICT;
CREATE INDEX requests_by_batch ON requests (batch);
CREATE TABLE series (labels TEXT PRIMARY KEY, last_time INTEGER NOT NULL, amounts TEXT NOT NULL) STRICT;
-- Series that a purge ended, by a hash of their labels. One that starts again must not be seen to fall.
CREATE TABLE ended (hash TEXT PRIMARY KEY, amounts TEXT NOT NULL) STRICT;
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
const pathFor = ({ path }: Ledger) => (path === null ? ":memory:" : join(dirname(path), COUNTER_FILE));
const RELEASE = "UPDATE requests SET batch = NULL, mark = NULL, amounts = NULL WHERE key = ?";

export class CounterStore {
  private readonly findRequest;
  private readonly saveRequest;
  private needsVacuum = false;

  private constructor(
    private readonly database: Database.Database,
    private readonly ledger: Ledger,
  ) {
    this.findRequest = database.prepare<[bigint], { mark: number; amounts: string | null }>(
      "SELECT mark, amounts FROM requests WHERE key = ?",
    );
    this.saveRequest = database.prepare("REPLACE INTO requests VALUES (?, ?, ?, ?)");
  }

  static exists(ledger: Ledger): boolean {
    return ledger.path !== null && existsSync(pathFor(ledger));
  }

  /** One transaction, so that processes take turns and a crash counts nothing by half. */
  static update<Result>(ledger: Ledger, work: (store: CounterStore) => Result): Result {
    const path = pathFor(ledger);
    let database: Database.Database | undefined;
    try {
      if (ledger.path !== null) createPrivately(path);
      database = connect(path);
      database.exec("BEGIN IMMEDIATE");
      const version = database.pragma("user_version", { simple: true });
      if (version === 0) database.exec(SCHEMA);
      else if (version !== VERSION) throw new UserError(`${path} is from a newer spendlog.`, "Upgrade spendlog.");
      const store = new CounterStore(database, ledger);
      const result = work(store);
      database.exec("COMMIT");
      if (store.needsVacuum) database.exec("VACUUM");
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
    const gone = rows.filter(([key]) => !this.isIn("requests", key));
    const release = this.database.prepare(RELEASE);
    for (const [key] of gone) release.run(key);
    return gone.filter(([key]) => !this.isIn("purged", key)).map(([, amounts]) => amountsIn(amounts));
  }

  /** Leaves nothing of purged requests but their keys, in the tables or in the file's free pages. */
  erasePurged(): void {
    const keys = this.database.prepare<[], bigint>("SELECT key FROM requests WHERE batch IS NOT NULL");
    const release = this.database.prepare(RELEASE);
    for (const key of keys.pluck().safeIntegers().all()) if (this.isIn("purged", key)) release.run(key);
    // A digest is made of sums, which may be those of one request.
    this.database.exec(`
      DELETE FROM batches WHERE NOT EXISTS (SELECT 1 FROM requests WHERE batch = batches.id);
      UPDATE batches SET digest = ''`);
    this.needsVacuum = true;
  }

  private isIn(table: "requests" | "purged", key: bigint): boolean {
    return this.ledger.sql(`SELECT 1 FROM ${table} WHERE key = ?`).get(key) !== undefined;
  }

  /** "released" for one that was counted, and then left the ledger. */
  request(key: Fingerprint): CountedRequest | "released" | undefined {
    const row = this.findRequest.get(storedKey(key));
    return row && (row.amounts === null ? "released" : { mark: row.mark, amounts: amountsIn(row.amounts) });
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

  keepEnded({ labels, amounts }: StoredSeries): void {
    this.database.prepare("REPLACE INTO ended VALUES (?, ?)").run(fingerprint(labels), amounts.join());
  }

  takeEnded(labels: string): Amounts | undefined {
    const take = this.database.prepare<[string], string>("DELETE FROM ended WHERE hash = ? RETURNING amounts");
    const text = take.pluck().get(fingerprint(labels));
    return text === undefined ? undefined : amountsIn(text);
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
