import { damage, ledgerError } from "./fault.js";
import type { Ledger } from "./ledger.js";

const SUMMED = ["input", "cache_read", "cache_write_short", "cache_write_long", "output"];

/**
 * Reads every page, and throws if one is damaged. A thorough check also compares each index with its
 * table and the sums with the requests, which shows a changed figure in a page that looks sound.
 */
export function assertSound(ledger: Ledger, depth: "quick" | "thorough"): void {
  const { path, database } = ledger;
  if (path === null) return;
  try {
    const check = depth === "quick" ? "quick_check(1)" : "integrity_check(1)";
    if (database.pragma(check, { simple: true }) !== "ok") throw damage(path, "it fails SQLite's integrity check");
    if (depth === "thorough" && !sumsAgree(ledger)) throw damage(path, "its sums disagree with its requests");
  } catch (error) {
    throw ledgerError(path, error);
  }
}

function sumsAgree(ledger: Ledger): boolean {
  // Remainders, since whole sums of absurd counts could overflow.
  const sums = SUMMED.map((column) => `sum(${column} % 1000003) % 1000003`).join();
  const same = `SELECT (SELECT count(*), ${sums} FROM requests) IS (SELECT coalesce(sum(requests), 0), ${sums} FROM slices)`;
  return ledger.sql(same).pluck().get() === 1;
}
