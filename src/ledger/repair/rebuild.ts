import type Database from "better-sqlite3";
import type { Host } from "../../core/host.js";
import { SOURCES } from "../../parsers/registry.js";
import { isBlank } from "../emptied.js";
import { sizeOf } from "../files.js";
import { Ledger } from "../ledger.js";
import { assignProjects } from "../places/projects.js";
import { reconcile } from "../reconcile.js";
import { type ScanObserver, scan } from "../scan/scan.js";
import { rebuildSlices } from "../write/slices.js";
import { lossesOf, totalLoss } from "./losses.js";
import { dropRevivedCopies, mend, unmakeReconciled } from "./mend.js";
import { Pages } from "./pages.js";
import { salvage } from "./salvage.js";

/** What a scan needs. */
export interface Rereading {
  readonly host: Host;
  readonly observer?: ScanObserver;
  readonly paths: Readonly<Record<string, readonly string[]>>;
}

export interface Rebuilt {
  readonly ledger: Ledger;
  /** Sentences. None when everything was saved or read again. */
  readonly losses: readonly string[];
}

/** Fills an empty database from a damaged file and from the logs that remain. It stands for the ledger at `path`. */
export async function rebuild(
  damaged: string,
  database: Database.Database,
  path: string,
  { host, observer, paths }: Rereading,
): Promise<Rebuilt> {
  const saved = Pages.read(damaged, (pages) => {
    pages.assertOurs();
    return salvage(pages, database);
  });
  const ledger = Ledger.apart(database, path);
  const idsOf = (table: string) => ledger.sql<number>(`SELECT id FROM ${table} ORDER BY id`).pluck().all();
  const lastOldLog = idsOf("logs").at(-1) ?? 0;
  // Reading again would only bring purged spend back.
  const onlyPurged = saved.brokenTables.size === 1 && saved.brokenTables.has("purged") && !saved.lostCommits;
  ledger.write(() => {
    mend(ledger);
    database.exec("UPDATE pulled_files SET blob = ''");
    if (!onlyPurged) database.exec("UPDATE logs SET parser_version = 0");
    assignProjects(ledger, host, new Set());
  });
  const unreconciling = SOURCES.map((source) => ({ ...source, loadReconciler: undefined }));
  await scan(ledger, host, observer, paths, unreconciling);
  ledger.write(() => {
    if (saved.brokenTables.has("readings") && saved.listsAllRequests) dropRevivedCopies(ledger, lastOldLog);
    unmakeReconciled(ledger);
  });
  await reconcile(ledger, host, SOURCES);
  ledger.write(() => rebuildSlices(ledger, idsOf("scopes")));
  const heldNothing = isBlank(damaged) && sizeOf(`${damaged}-wal`) === 0;
  return { ledger, losses: heldNothing ? totalLoss(path) : lossesOf(ledger, saved) };
}
