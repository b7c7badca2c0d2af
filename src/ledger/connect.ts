import Database from "better-sqlite3";
import { causeOf, errorCode, UserError } from "../core/user-error.js";

const BUSY_TIMEOUT_MS = 60_000;

/** The first connection loads the native addon, which an install that skipped its scripts has not built. */
export function connect(file: string | Buffer, options: Database.Options = {}): Database.Database {
  try {
    return new Database(file, { timeout: BUSY_TIMEOUT_MS, ...options });
  } catch (error) {
    if (errorCode(error) !== "ERR_DLOPEN_FAILED" && !causeOf(error).includes("bindings file")) throw error;
    throw new UserError(
      `better-sqlite3 is not built for this Node (${process.version}): its install script was skipped, or Node has changed.`,
      "Where spendlog is installed, run `npm install-scripts approve better-sqlite3` if your npm has that command, " +
        "then `npm rebuild better-sqlite3 --ignore-scripts=false`.",
    );
  }
}
