import Database from "better-sqlite3";
import { errorCode } from "../core/user-error.js";
import { createPrivately, type Ledger } from "./ledger.js";

const WAIT_MS = 30 * 60_000;

/**
 * Lets one process at a time work through the logs, so that others wait and then find nothing to do.
 * The lock is an empty SQLite file's, which the system releases however its holder ends.
 * `onWait` is called once the lock has been refused for `graceMs`, and may throw to give up.
 */
export async function withWriterLock<Result>(
  ledger: Ledger,
  onWait: () => void,
  work: () => Promise<Result> | Result,
  graceMs = 1000,
): Promise<Result> {
  if (ledger.path === null) return work();
  createPrivately(`${ledger.path}.lock`);
  const lock = new Database(`${ledger.path}.lock`, { timeout: graceMs });
  try {
    try {
      lock.exec("BEGIN EXCLUSIVE");
    } catch (error) {
      if (errorCode(error) !== "SQLITE_BUSY") throw error;
      onWait();
      lock.pragma(`busy_timeout = ${WAIT_MS}`);
      lock.exec("BEGIN EXCLUSIVE");
    }
    return await work();
  } finally {
    lock.close();
  }
}
