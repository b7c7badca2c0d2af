import { statSync } from "node:fs";
import { UserError } from "../../core/user-error.js";
import { connect } from "../connect.js";
import { isBlank } from "../emptied.js";
import { damage, type LedgerFault, ledgerError, replacement } from "../fault.js";
import { identityOf, unfinishedRepair } from "../files.js";
import { Ledger } from "../ledger.js";
import { Pages } from "./pages.js";
import { type Rereading, rebuild } from "./rebuild.js";

/** A copy in memory of a ledger that cannot be written, so that a report is still whole. */
export async function standIn(
  path: string,
  why: LedgerFault,
  isDamaged: boolean,
  rereading: Rereading,
): Promise<Ledger> {
  const damaged = unfinishedRepair(path) ?? (isDamaged ? path : undefined);
  const rebuilt = damaged === undefined ? null : await rebuild(damaged, connect(":memory:"), path, rereading);
  const ledger = rebuilt?.ledger ?? Ledger.apart(connect(contentOf(path)), path);
  ledger.notices.add(
    `Cannot save to the ledger ${path}: ${why.reason}. New logs are counted, but are read again on each run. ${why.fix}`,
  );
  if (rebuilt && damaged) {
    ledger.losses = rebuilt.losses;
    const fate = isBlank(damaged) ? "was emptied" : "is damaged";
    const news = `${damaged} ${fate}, and is left as it is. This run counts what could be read of it.`;
    ledger.notices.add([news, ...rebuilt.losses].join(" "));
  }
  return ledger;
}

function contentOf(path: string): Buffer | string {
  if (identityOf(path) === undefined || statSync(path).size === 0) return ":memory:";
  if (!statSync(path).isFile()) throw new UserError(`${path} is not a file.`, "Move it away.");
  const content = snapshotOf(path) ?? pagesOf(path);
  // A database in memory has no write-ahead log.
  return content.fill(1, 18, 20);
}

/** SQLite cannot even read a ledger unless it can make side files, or finds them made. */
function snapshotOf(path: string): Buffer | null {
  if (identityOf(`${path}-shm`) === undefined) return null;
  try {
    const database = connect(path, { readonly: true });
    try {
      database.exec("BEGIN; SELECT 1 FROM sqlite_schema");
      const content = database.serialize();
      return content.length > 0 ? content : null;
    } finally {
      database.close();
    }
  } catch {
    return null;
  }
}

function pagesOf(path: string): Buffer {
  const stamp = () => [path, `${path}-wal`].map((each) => statSync(each, { throwIfNoEntry: false })?.mtimeMs).join();
  const before = stamp();
  try {
    const content = Pages.read(path, (pages) => {
      if (pages.log.damagedAt !== null) throw damage(path, "its write-ahead log is damaged");
      const all = Buffer.alloc(pages.count * pages.size);
      for (let number = 1; number <= pages.count; number++) pages.page(number, all.subarray((number - 1) * pages.size));
      return all;
    });
    // Its owner may be able to write it.
    if (stamp() !== before) throw replacement(path);
    return content;
  } catch (error) {
    throw ledgerError(path, error);
  }
}
