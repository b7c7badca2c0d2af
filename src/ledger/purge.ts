import { rmSync } from "node:fs";
import type { Fingerprint } from "../core/events.js";
import type { TimeSpan } from "../core/period.js";
import { EVENT_TABLES, storedKey } from "./columns.js";
import { damagedCopies, sideFiles } from "./files.js";
import type { Ledger } from "./ledger.js";
import { purgedSessionKey } from "./observations.js";
import { forgetPurged } from "./pulled.js";
import { idList, type StoredScope } from "./read/scopes.js";
import { rebuildSlices } from "./write/slices.js";

const READER_WAIT_MS = 5000;
const SCOPED_TABLES = [...EVENT_TABLES, "observations"];
const CHOSEN = `scope IN (SELECT value FROM json_each(@scopes))
  AND iif(time IS NULL, @undated, time >= @from AND time < @to)`;

/** Deletes the events of these scopes within the span, for good. Returns how many were requests. */
export function purge(ledger: Ledger, scopes: readonly StoredScope[], span: TimeSpan): number {
  const choice = { scopes: idList(scopes), from: span.from, to: span.to, undated: Number(span.undated) };
  const [requests = 0] = ledger.write(() => {
    const sessions = ledger.sql<[source: string, session: string]>(
      `SELECT DISTINCT source, logged_session FROM scopes JOIN threads ON threads.id = thread
       WHERE scopes.id IN (SELECT scope FROM requests WHERE ${CHOSEN})`,
    );
    for (const session of sessions.raw().all(choice))
      ledger.sql("INSERT OR IGNORE INTO purged VALUES (?)").run(purgedSessionKey(...session));
    const deleted = EVENT_TABLES.map((table) => {
      ledger.sql(`INSERT OR IGNORE INTO purged SELECT key FROM ${table} WHERE ${CHOSEN}`).run(choice);
      return ledger.sql(`DELETE FROM ${table} WHERE ${CHOSEN}`).run(choice).changes;
    });
    purgeObservations(ledger, choice);
    forgetPurged(ledger);
    rebuildSlices(
      ledger,
      scopes.map(({ id }) => id),
    );
    removeUnusedNames(ledger, choice.scopes);
    return deleted;
  });
  // Deleted rows would otherwise stay readable in the file's free pages and in its write-ahead log.
  ledger.database.exec("VACUUM");
  overwriteFile(ledger);
  if (ledger.path !== null) seeToCopies(ledger, ledger.path);
  return requests;
}

/** The old pages stay in the file for as long as another process reads the ledger as it was before the purge. */
function overwriteFile({ database, notices }: Ledger): void {
  const usualWait = database.pragma("busy_timeout", { simple: true });
  database.pragma(`busy_timeout = ${READER_WAIT_MS}`);
  const isBlocked = database.pragma("wal_checkpoint(TRUNCATE)", { simple: true }) === 1;
  database.pragma(`busy_timeout = ${usualWait}`);
  if (isBlocked) {
    notices.add(
      "Another program is reading the ledger, so the purged rows are still in its file. They go when that program closes it.",
    );
  }
}

/** A backup holds nothing that the ledger lacks. A damaged copy may, so it is the user's to delete. */
function seeToCopies(ledger: Ledger, path: string): void {
  for (const backup of sideFiles(path, /^\.v\d+\.backup/)) rmSync(backup);
  for (const copy of damagedCopies(path)) {
    ledger.notices.add(`The damaged copy ${copy} is not purged. Delete it, and its -wal file if it has one.`);
  }
}

/** An observation goes or stays with the events made from it, whose time and place may be another's. */
function purgeObservations(ledger: Ledger, choice: object): void {
  const behind = (events: string) =>
    `(SELECT value FROM reconciled, json_each(made_from) WHERE reconciled.key ${events})`;
  const unused = `key NOT IN ${behind("NOT IN purged")}`;
  const doomed = `${unused} AND (key IN ${behind("IN purged")} OR (is_request AND ${CHOSEN}))`;
  const keys = ledger
    .sql<bigint>(`DELETE FROM observations WHERE ${doomed} RETURNING key`)
    .pluck()
    .safeIntegers()
    .all(choice);
  for (const key of keys) ledger.sql("INSERT OR IGNORE INTO purged VALUES (?)").run(key);
  // A fact, such as a conversation's folder or an export's span, stays while there are requests that it may bear on.
  const sessionsOf = "SELECT source, session FROM scopes JOIN threads ON threads.id = thread WHERE scopes.id";
  const isNeeded = `(${sessionsOf} = scope) IN (${sessionsOf} IN (SELECT scope FROM observations WHERE is_request))
    OR (time IS NOT NULL AND scope IN (SELECT id FROM scopes WHERE place IS NULL)
      AND source IN (SELECT source FROM observations WHERE is_request))`;
  ledger
    .sql(`DELETE FROM observations WHERE NOT is_request AND ${unused} AND ${CHOSEN} AND NOT (${isNeeded})`)
    .run(choice);
}

export function isPurged(ledger: Ledger, key: Fingerprint): boolean {
  return ledger.sql("SELECT 1 FROM purged WHERE key = ?").get(storedKey(key)) !== undefined;
}

function removeUnusedNames(ledger: Ledger, scopes: string): void {
  const unused = SCOPED_TABLES.map((table) => `NOT EXISTS (SELECT 1 FROM ${table} WHERE scope = scopes.id)`).join(
    " AND ",
  );
  const logs = ledger
    .sql<number>(`DELETE FROM scopes WHERE id IN (SELECT value FROM json_each(?)) AND ${unused} RETURNING log`)
    .pluck()
    .all(scopes);
  // A parser's state names the folder and branch that it had reached. Without it, a log that grows is read anew.
  ledger.sql("DELETE FROM parser_states WHERE log IN (SELECT value FROM json_each(?))").run(JSON.stringify(logs));
  ledger.database.exec(`
    DELETE FROM places WHERE project NOT IN (SELECT project FROM places JOIN scopes ON place = places.id);
    DELETE FROM services WHERE id NOT IN (SELECT service FROM slices);
    DELETE FROM names WHERE id NOT IN (SELECT name FROM tools UNION SELECT path FROM tools WHERE path IS NOT NULL)`);
}
