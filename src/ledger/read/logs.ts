import type { Checkpoint } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";

/** A log as it was when last read. Size and time are null part of the way through. */
export interface ReadLog {
  readonly id: number;
  readonly source: string;
  readonly path: string;
  readonly size: number | null;
  readonly modified: number | null;
}

/** The most recently changed first. */
export function readLogs(ledger: Ledger): ReadLog[] {
  return ledger
    .sql<ReadLog>("SELECT id, source, path, size, modified FROM logs WHERE NOT retired ORDER BY modified DESC")
    .all();
}

/** Null when another version of the parser left it. */
export function checkpointIn(ledger: Ledger, { id }: ReadLog, parserVersion: number): Checkpoint | null {
  const found = ledger.sql<Checkpoint>(
    "SELECT offset, seal, state FROM logs LEFT JOIN parser_states ON log = id WHERE id = ? AND parser_version = ?",
  );
  return found.get(id, parserVersion) ?? null;
}

/** The ids of the scopes that a log's events are in. */
export function scopesOfLog(ledger: Ledger, { id }: ReadLog): number[] {
  return ledger.sql<number>("SELECT id FROM scopes WHERE log = ?").pluck().all(id);
}

export function hasPurged(ledger: Ledger): boolean {
  return ledger.sql("SELECT 1 FROM purged LIMIT 1").get() !== undefined;
}
