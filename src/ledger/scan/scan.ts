import { distinct } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { SOURCES } from "../../parsers/registry.js";
import type { Source, Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { unreconciledSources } from "../observations.js";
import { checkoutAround } from "../places/checkout.js";
import { type Found, planScan } from "./plan.js";

export interface ScanObserver {
  /** Before the first byte is read. It may throw to put the reading off. */
  starting?(bytesInAll: number): void;
  progress?(bytesRead: number, bytesInAll: number): void;
  /** Another process is scanning. */
  waiting?(): void;
  /** How long to try for the lock before `waiting` is called. */
  readonly graceMs?: number;
}

export interface Scan {
  readonly found: readonly Found[];
  readonly unreadable: readonly Unreadable[];
  /** Bad lines that this scan met. */
  readonly skipped: number;
}

/** Brings the ledger up to date with the logs. `paths` are those that the config gives, by source. */
export async function scan(
  ledger: Ledger,
  host: Host,
  observer: ScanObserver = {},
  paths: Readonly<Record<string, readonly string[]>> = {},
  sources: readonly Source[] = SOURCES,
): Promise<Scan> {
  const find = (source: Source): Found => {
    const leads = { paths: paths[source.id] ?? [], folders: () => knownFolders(ledger, host) };
    return { source, discovery: source.discover(host, leads) };
  };
  const first = await read(ledger, host, observer, sources.filter((source) => !source.livesInProjects).map(find));
  const second = await read(ledger, host, observer, sources.filter((source) => source.livesInProjects).map(find));
  if (unreconciledSources(ledger).length > 0) {
    const { reconcileWithLock } = await import("../reconcile.js");
    await reconcileWithLock(ledger, host, sources, () => observer.waiting?.());
  }
  return {
    found: [...first.found, ...second.found].sort((a, b) => sources.indexOf(a.source) - sources.indexOf(b.source)),
    unreadable: [...first.unreadable, ...second.unreadable],
    skipped: first.skipped + second.skipped,
  };
}

function knownFolders(ledger: Ledger, host: Host): string[] {
  const here = checkoutAround(host.cwd);
  const named = ledger.sql<string>("SELECT top FROM places UNION SELECT project FROM places").pluck().all();
  return distinct([host.cwd, here?.top, here?.project, ...named]);
}

async function read(ledger: Ledger, host: Host, observer: ScanObserver, found: readonly Found[]): Promise<Scan> {
  const version = ledger.dataVersion();
  const plan = planScan(ledger, found);
  const unreadable = [...found.flatMap(({ discovery }) => discovery.unreadable), ...plan.unreadable];
  if (plan.jobs.length === 0) return { found, unreadable, skipped: 0 };
  const { catchUp } = await import("./catch-up.js");
  // Another process may read some of them before this one has the lock.
  const jobs = () => (ledger.dataVersion() === version ? plan : planScan(ledger, found)).jobs;
  const outcome = await catchUp(ledger, host, jobs, observer);
  return { found, unreadable: [...unreadable, ...outcome.unreadable], skipped: outcome.skipped };
}
