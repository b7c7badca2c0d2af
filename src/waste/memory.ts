import { rmSync } from "node:fs";
import { join } from "node:path";
import type Database from "better-sqlite3";
import type { Grade } from "../core/evidence.js";
import { fingerprint } from "../core/fingerprint.js";
import { errorCode } from "../core/user-error.js";
import { connect } from "../ledger/connect.js";
import { createPrivately, keepPrivate } from "../ledger/files.js";
import type { Abandonment, LooseWork } from "./abandonment.js";
import type { Saving } from "./claims.js";
import type { Waste } from "./examine.js";

const FILE = "waste-cache.db";
/** Examining a session again is quicker than a long wait. */
const BUSY_TIMEOUT_MS = 100;
/** This bounds memory. */
const SESSIONS_A_COMMIT = 250;

/** What came of examining one session. */
export interface Examination {
  readonly work: LooseWork | null;
  readonly abandonment: Abandonment | null;
  readonly wastes: readonly Waste[];
}

type PackedSaving = [request: string, slice: string, scope: number, time: number, cost: string, whole: string, Grade];
type Packed = Omit<Examination, "wastes"> & { wastes: (Omit<Waste, "savings"> & { savings: PackedSaving[] })[] };

/**
 * The latest examination of each session. `basis` stands for everything that went into one, and is hashed
 * together with the result, so a row that is stale or garbled is never believed. It is only a cache: whatever
 * goes wrong with its file, the sessions are examined again.
 */
export class ExaminationMemory {
  private database: Database.Database | undefined;
  private find: Database.Statement<[string], [seal: string, json: string]> | undefined;
  private readonly fresh: [session: string, seal: string, json: string][] = [];

  constructor(private readonly dataDir: string) {
    this.attempt(() => {
      const path = join(dataDir, FILE);
      createPrivately(path);
      keepPrivate(path);
      this.database = connect(path, { timeout: BUSY_TIMEOUT_MS });
      this.database.exec(`PRAGMA synchronous = OFF;
        CREATE TABLE IF NOT EXISTS examinations (session TEXT PRIMARY KEY, seal TEXT NOT NULL, json TEXT NOT NULL)`);
      const query = "SELECT seal, json FROM examinations WHERE session = ?";
      this.find = this.database.prepare<[string], [string, string]>(query).raw();
    });
  }

  recall(session: string, basis: string): Examination | undefined {
    const row = this.attempt(() => this.find?.get(session));
    if (!row || row[0] !== fingerprint(basis, row[1])) return undefined;
    const { work, abandonment, wastes } = JSON.parse(row[1]) as Packed;
    return { work, abandonment, wastes: wastes.map((waste) => ({ ...waste, savings: waste.savings.map(unpacked) })) };
  }

  remember(session: string, basis: string, { work, abandonment, wastes }: Examination): void {
    if (!this.database) return;
    const json = JSON.stringify({
      work,
      abandonment,
      wastes: wastes.map((waste) => ({ ...waste, savings: waste.savings.map(packed) })),
    } satisfies Packed);
    this.fresh.push([session, fingerprint(basis, json), json]);
    if (this.fresh.length >= SESSIONS_A_COMMIT) this.save();
  }

  /** Saves what was remembered. */
  close(): void {
    this.save();
    this.letGo();
  }

  private save(): void {
    const { database } = this;
    const rows = this.fresh.splice(0);
    if (!database || rows.length === 0) return;
    this.attempt(() => {
      const replace = database.prepare("REPLACE INTO examinations VALUES (?, ?, ?)");
      database.transaction(() => rows.map((row) => replace.run(row))).immediate();
    });
  }

  private attempt<Result>(step: () => Result): Result | undefined {
    try {
      return step();
    } catch (error) {
      this.letGo();
      if (/^SQLITE_(?:CORRUPT|NOTADB|ERROR)/.test(errorCode(error) ?? "")) this.attempt(() => deleteFile(this.dataDir));
      return undefined;
    }
  }

  private letGo(): void {
    this.database?.close();
    this.database = undefined;
    this.find = undefined;
  }
}

function deleteFile(dataDir: string): void {
  for (const name of [`${FILE}-journal`, FILE]) rmSync(join(dataDir, name), { force: true, recursive: true });
}

export function forgetExaminations(dataDir: string): void {
  try {
    deleteFile(dataDir);
  } catch (error) {
    if (errorCode(error) !== "EBUSY" && errorCode(error) !== "EPERM") throw error;
    // Windows cannot delete a file that another process has open, so it is emptied instead.
    const database = connect(join(dataDir, FILE));
    try {
      database.exec("DELETE FROM examinations; VACUUM");
    } finally {
      database.close();
    }
  }
}

function packed({ request, slice, scope, time, cost, whole, grade }: Saving): PackedSaving {
  return [request, slice, scope, time, `${cost}`, `${whole}`, grade];
}

function unpacked(row: PackedSaving): Saving {
  // biome-ignore format: in column order
  return {
    request: row[0], slice: row[1], scope: row[2], time: row[3], cost: BigInt(row[4]), whole: BigInt(row[5]), grade: row[6],
  };
}
