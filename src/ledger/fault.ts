import { causeOf, errorCode, UserError } from "../core/user-error.js";

/** A failure of the ledger's file that a run can get past: by a repair, with a copy in memory, or by opening it again. */
export class LedgerFault extends UserError {
  constructor(
    readonly kind: "damaged" | "unwritable" | "replaced",
    path: string,
    readonly reason: string,
    fix: string,
  ) {
    super(`Cannot use the ledger ${path}: ${reason}.`, fix);
  }
}

export function damage(path: string, reason: string): LedgerFault {
  return new LedgerFault("damaged", path, reason, "Run `spendlog doctor`, which sets it aside and rebuilds it.");
}

export function replacement(path: string): LedgerFault {
  return new LedgerFault("replaced", path, "another spendlog has replaced it", "Run the command again.");
}

/** Figures whose sum does not fit 64 bits. Each is within its own limit, so no parser can tell. */
export function isOverflow(error: unknown): boolean {
  return errorCode(error) === "SQLITE_ERROR" && causeOf(error) === "integer overflow";
}

export const OVERFLOW = "its figures add up to more than the ledger can hold";

/** Words a failure of the file or of SQLite for the user. Other errors pass through. */
export function ledgerError(path: string, error: unknown): unknown {
  const code = errorCode(error) ?? "";
  const unwritable = (reason: string, fix: string) => new LedgerFault("unwritable", path, reason, fix);
  const refused = (fix: string) => new UserError(`Cannot use the ledger ${path}: ${causeOf(error)}.`, fix);
  const otherFolder = "Make the folder and its files writable, or set SPENDLOG_DATA_DIR to one that is.";
  if (/^SQLITE_(?:CORRUPT|NOTADB)/.test(code) || causeOf(error) === "unsupported file format")
    return damage(path, causeOf(error));
  if (/^SQLITE_BUSY/.test(code)) return refused("Try again when the other spendlog has finished.");
  if (/^(?:SQLITE_(?:FULL|IOERR)|ENOSPC|EDQUOT|EFBIG)/.test(code)) {
    const reason = code.includes("IOERR") ? "the disk is full or failing" : "the disk is full";
    return unwritable(reason, "Free some disk space and run again. Nothing stored has been lost.");
  }
  if (/^SQLITE_(?:CANTOPEN|READONLY|PERM)/.test(code)) return unwritable("it cannot be written", otherFolder);
  // Windows lets nobody move or delete a file that another process has open, and a repair has to.
  if (code === "EBUSY")
    return unwritable(
      "another program has it open",
      "Close any other spendlog, such as `spendlog live`, and run again.",
    );
  if (/^(?:EACCES|EPERM|EROFS)$/.test(code)) return unwritable(causeOf(error), otherFolder);
  return /^E[A-Z]+$/.test(code) ? refused(otherFolder) : error;
}
