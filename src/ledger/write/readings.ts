import type { Ledger } from "../ledger.js";
import { insertRows } from "./insert.js";
import type { Cell } from "./packed-rows.js";
import { COLUMNS } from "./rows.js";

type Stored = [inherited: bigint, request: bigint | null];

/**
 * Stores readings of running totals. Several logs of one thread can show the same one. Returns the
 * requests that were made from a reading which another line counts, and so must go.
 */
export function writeReadings(ledger: Ledger, cells: readonly Cell[]): bigint[] {
  const repeats: bigint[] = [];
  const where = "WHERE reading = ? AND thread = ?";
  insertRows(ledger, "readings", COLUMNS.readings.length, cells, ([reading, thread, inherited, request, time]) => {
    const find = ledger.sql<Stored>(`SELECT inherited, request FROM readings ${where}`).raw().safeIntegers();
    const [wasInherited, storedRequest] = find.get(reading, thread) as Stored;
    const recorded = request === null || storedRequest === null;
    const repeat = recorded ? (request ?? storedRequest) : null;
    if (typeof repeat === "bigint") repeats.push(repeat);
    // A thread that once made a reading itself keeps it, even when another of its logs repeats it.
    ledger
      .sql(`UPDATE readings SET inherited = ?, request = ?, time = ?, dropped = 0 ${where}`)
      .run(wasInherited ? inherited : 0, recorded ? null : request, wasInherited ? time : null, reading, thread);
  });
  return repeats;
}
