import { truncateSync } from "node:fs";
import { errorCode } from "../core/user-error.js";
import { connect } from "./connect.js";
import { createPrivately } from "./files.js";
import type { Ledger } from "./ledger.js";

const WAIT_MS = 30 * 60_000;

/**
 * Lets one process at a time work through the logs, so that others wait and then find nothing to do.
 * `onWait` is called once the lock has been refused for `graceMs`, and may throw to give up.
 */
export async function withWriterLock<Result>(
  ledger: Ledger,
  onWait: () => void,
  work: () => Promise<Result> | Result,
  graceMs?: number,
): Promise<Result> {
  if (ledger.refusal) throw ledger.refusal;
  if (ledger.path === null || !ledger.isShared) return work();
  const lock = takeLock(ledger.path, onWait, graceMs);
  try {
    ledger.assertCurrent();
    return await work();
  } finally {
    lock.close();
  }
}

/** The lock is an empty SQLite file's, which the system releases however its holder ends. */
export function takeLock(ledgerPath: string, onWait?: () => void, graceMs = 1000): { close(): unknown } {
  const path = `${ledgerPath}.lock`;
  createPrivately(path);
  const lock = connect(path, { timeout: graceMs });
  try {
    try {
      lock.exec("BEGIN EXCLUSIVE");
    } catch (error) {
      const code = errorCode(error);
      if (code === "SQLITE_NOTADB" || code === "SQLITE_CORRUPT") truncateSync(path);
      else if (code === "SQLITE_BUSY") onWait?.();
      else throw error;
      lock.pragma(`busy_timeout = ${WAIT_MS}`);
      lock.exec("BEGIN EXCLUSIVE");
    }
    return lock;
  } catch (error) {
    lock.close();
    throw error;
  }
}
