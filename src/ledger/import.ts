import { groupBy } from "../core/collections.js";
import type { Diagnostic } from "../core/diagnostics.js";
import type { Fingerprint } from "../core/events.js";
import type { Host } from "../core/host.js";
import { TOTALS_THREAD } from "../core/links.js";
import { UserError } from "../core/user-error.js";
import { SOURCES } from "../parsers/registry.js";
import type { ImportBatch } from "../parsers/source.js";
import { keySql, storedKey } from "./columns.js";
import { isOverflow, OVERFLOW } from "./fault.js";
import type { Ledger } from "./ledger.js";
import { isPurgedTotal } from "./observations.js";
import { reconcile, type Twins, unfollowedLog } from "./reconcile.js";
import { enter } from "./write/entry.js";
import { rowsOf } from "./write/rows.js";

export interface ImportCounts {
  /** Requests that are new to the ledger. */
  added: number;
  known: number;
  /** Left out, because they were purged before. */
  purged: number;
  readonly diagnostics: Diagnostic[];
}

/** A session's total in a file, and whether the ledger had it before. */
interface Total {
  readonly counts: ImportCounts;
  readonly standing: "added" | "known" | "purged";
}

const MOST_DIAGNOSTICS = 100_000;

/** All of it goes in, or none. The caller holds the writer lock. */
export async function importBatches(
  ledger: Ledger,
  host: Host,
  files: readonly AsyncIterable<ImportBatch>[],
): Promise<ImportCounts[]> {
  ledger.database.exec("BEGIN IMMEDIATE");
  try {
    const counts: ImportCounts[] = [];
    const observed = new Map<Fingerprint, ImportCounts | null>();
    const totals = new Map<Fingerprint, Total>();
    for (const batches of files) counts.push(await importFile(ledger, host, batches, observed, totals));
    for (const twins of await reconcile(ledger, host, SOURCES)) countOnce(twins, observed, counts);
    countTotals(ledger, totals);
    ledger.database.exec("COMMIT");
    return counts;
  } catch (error) {
    if (!isOverflow(error)) throw error;
    throw new UserError(`The import is refused: ${OVERFLOW}.`, "Check its costs and counts. Nothing was imported.");
  } finally {
    if (ledger.database.inTransaction) ledger.database.exec("ROLLBACK");
  }
}

/** A request was added by the first file to describe it, and by none if the ledger had it before. */
function countOnce(
  twins: Twins,
  observed: ReadonlyMap<Fingerprint, ImportCounts | null>,
  files: readonly ImportCounts[],
): void {
  const adders = twins.flatMap((id) => observed.get(id) ?? []).sort((a, b) => files.indexOf(a) - files.indexOf(b));
  for (const counts of adders.slice(twins.every((id) => observed.has(id)) ? 1 : 0)) {
    counts.added--;
    counts.known++;
  }
}

/** A total counts as the requests that were made from it. One that made none had been logged already. */
function countTotals(ledger: Ledger, totals: ReadonlyMap<Fingerprint, Total>): void {
  if (totals.size === 0) return;
  const origins = ledger
    .sql<string>(`SELECT ${keySql("made_from ->> 0")} FROM reconciled`)
    .pluck()
    .all();
  const made = groupBy(origins, (id) => id);
  for (const [id, { counts, standing }] of totals) {
    counts[standing] += made.get(id)?.length ?? 0;
    if (counts.added + counts.known + counts.purged === 0) counts[standing === "purged" ? "purged" : "known"]++;
  }
}

/** Notes in `observed` each new observation of a request, with the counts that it was added to, and in `totals` each total. */
async function importFile(
  ledger: Ledger,
  host: Host,
  batches: AsyncIterable<ImportBatch>,
  observed: Map<Fingerprint, ImportCounts | null>,
  totals: Map<Fingerprint, Total>,
): Promise<ImportCounts> {
  const counts: ImportCounts = { added: 0, known: 0, purged: 0, diagnostics: [] };
  const standing = ledger.sql<Total["standing"]>(
    `SELECT CASE WHEN EXISTS (SELECT 1 FROM purged WHERE key = @key) THEN 'purged'
       WHEN EXISTS (SELECT 1 FROM requests WHERE key = @key) OR EXISTS (SELECT 1 FROM observations WHERE key = @key)
       THEN 'known' ELSE 'added' END`,
  );
  const standingOf = (key: Fingerprint) => standing.pluck().get({ key: storedKey(key) }) ?? "added";
  for await (const { source, records, requests } of batches) {
    const keys = new Map<Fingerprint, "usage" | "observation">();
    for (const record of records) {
      if (record.kind === "usage") keys.set(record.key, record.kind);
      else if (record.kind === "observation" && record.scope.thread === TOTALS_THREAD && !requests) {
        const standing = isPurgedTotal(ledger, source, record.scope) ? "purged" : standingOf(record.id);
        if (!totals.has(record.id)) totals.set(record.id, { counts, standing });
      } else if (record.kind === "observation" && record.isRequest) keys.set(record.id, record.kind);
      else if (record.kind === "diagnostic" && counts.diagnostics.length < MOST_DIAGNOSTICS)
        counts.diagnostics.push(record);
    }
    const counted = new Set(requests ?? keys.keys());
    for (const key of counted) counts[standingOf(key)]++;
    for (const [key, kind] of keys) {
      if (kind === "observation" && standingOf(key) === "added") observed.set(key, counted.has(key) ? counts : null);
    }
    enter(ledger, host, (entry) => entry.add(unfollowedLog(ledger, source, "imported"), source, rowsOf(records)));
  }
  return counts;
}
