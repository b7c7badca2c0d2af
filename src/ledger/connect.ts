import { createRequire } from "node:module";
import Database from "better-sqlite3";
import { causeOf, errorCode, UserError } from "../core/user-error.js";

const BUSY_TIMEOUT_MS = 60_000;

/** better-sqlite3 13 needs Node-API 10, which came with Node 22.14. On an older Node it crashes the process. */
const NODE_API_FOR_13 = 10;
let isVersionChecked = Number(process.versions.napi) >= NODE_API_FOR_13;

/** The first connection loads the native addon, so this is where an install that cannot work is explained. */
export function connect(file: string | Buffer, options: Database.Options = {}): Database.Database {
  if (!isVersionChecked) checkVersion();
  try {
    return new Database(file, { timeout: BUSY_TIMEOUT_MS, ...options });
  } catch (error) {
    const isUnbuilt = /^(?:ERR_DLOPEN_FAILED|MODULE_NOT_FOUND)$/.test(errorCode(error) ?? "");
    if (!isUnbuilt && !causeOf(error).includes("bindings file")) throw error;
    throw new UserError(
      `better-sqlite3 has no binary that works with this Node (${process.version}): its install script was skipped, or Node has changed.`,
      "Install spendlog again with Node 22.14 or later, which needs no script. Or, where it is installed, run " +
        "`npm install-scripts approve better-sqlite3` if your npm has that command, " +
        "then `npm rebuild better-sqlite3 --ignore-scripts=false`.",
    );
  }
}

function checkVersion(): void {
  const { version } = createRequire(import.meta.url)("better-sqlite3/package.json") as { version: string };
  if (Number.parseInt(version, 10) >= 13) {
    throw new UserError(
      `The installed better-sqlite3 ${version} needs Node 22.14 or later, and this is ${process.version}.`,
      "Upgrade Node. Or, where spendlog is installed, run `npm install --no-save better-sqlite3@12`.",
    );
  }
  isVersionChecked = true;
}
