import type { Ledger } from "../ledger.js";
import { insertRows } from "./insert.js";
import type { Cell } from "./packed-rows.js";
import type { PendingRows } from "./pending-rows.js";

type Stored = [inherited: bigint, request: bigint | null];

/**
 * Stores readings of running totals. Several logs of one thread can show the same one. Returns the
 * requests that were made from a reading which another line counts, and so must go.
 */
export function writeReadings(ledger: Ledger, pending: PendingRows): bigint[] {
  const repeats: bigint[] = [];
  const where = "WHERE reading = ? AND thread = ?";
  // It leaves a row that has just gone in as it is.
  const merge = ([reading, thread, inherited, request, time]: Cell[]) => {
    const find = ledger.sql<Stored>(`SELECT inherited, request FROM readings ${where}`).raw().safeIntegers();
    const [wasInherited, storedRequest] = find.get(reading, thread) as Stored;
    const recorded = request === null || storedRequest === null;
    const repeat = recorded ? (request ?? storedRequest) : null;
    if (typeof repeat === "bigint") repeats.push(repeat);
    // A thread that once made a reading itself keeps it, even when another of its logs repeats it.
    ledger
      .sql(`UPDATE readings SET inherited = ?, request = ?, time = ?, dropped = 0 ${where}`)
      .run(wasInherited ? inherited : 0, recorded ? null : request, wasInherited ? time : null, reading, thread);
  };
  insertRows(ledger, "readings", pending, pending.inKeyOrder(), (rows) => rows.forEach(merge));
  return repeats;
}
