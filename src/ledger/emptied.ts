// SQLite takes a file of 0 or 1 byte for a new database, and deletes the write-ahead log beside it. A first run
// has such a file for a moment too. So a mark stands beside a ledger from when it has content until another is begun.
import { existsSync, rmSync, statSync } from "node:fs";
import { damage } from "./fault.js";
import { createPrivately } from "./files.js";

const MARK = ".in-use";

export function isBlank(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() === true && stats.size <= 1;
}

export function wasEmptied(path: string): boolean {
  // Between the first two looks, another process's first run may fill the file and mark it.
  return isBlank(path) && existsSync(path + MARK) && isBlank(path);
}

/** To be called before SQLite sees the file. */
export function assertNotEmptied(path: string): void {
  if (wasEmptied(path)) throw damage(path, "it has been emptied");
}

export function markInUse(path: string): void {
  try {
    createPrivately(path + MARK);
  } catch {
    // The ledger works without it, and the next opening tries again.
  }
}

/** A ledger that the user deleted leaves its mark, which must be gone before the new file is there. */
export function beginAnew(path: string): void {
  if (existsSync(path + MARK)) rmSync(path + MARK, { force: true });
  createPrivately(path);
}
