import { distinct } from "../../core/collections.js";
import { untuned } from "../../core/engine-tuning.js";
import type { Host } from "../../core/host.js";
import { SOURCES } from "../../parsers/registry.js";
import type { Source, Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { unreconciledSources } from "../observations.js";
import { checkoutAround } from "../places/checkout.js";
import type { Watch } from "./lookout.js";
import { type Found, type Plan, planScan } from "./plan.js";

/** With fewer, the look at each log is over before a second thread has started. */
const LOGS_FOR_LOOKOUT = 10_000;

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

interface Look {
  readonly found: readonly Found[];
  readonly plan: Plan;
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
  const inHome = sources.filter((source) => !source.livesInProjects);
  const inProjects = sources.filter((source) => source.livesInProjects);
  const look = (some: readonly Source[], watches?: ReadonlyMap<Source, Watch>): Look => {
    const found = some.map(find);
    return { found, plan: planScan(ledger, found, watches) };
  };
  const first = await read(ledger, host, observer, async () => {
    const logs = ledger.sql<number | null>("SELECT max(id) FROM logs").pluck().get() ?? 0;
    if (logs < LOGS_FOR_LOOKOUT) return look(inHome);
    const { withLookout } = await import("./lookout.js");
    return untuned(() => withLookout(ledger, inHome, logs, (watches) => look(inHome, watches)));
  });
  const second = await read(ledger, host, observer, async () => look(inProjects));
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

async function read(ledger: Ledger, host: Host, observer: ScanObserver, look: () => Promise<Look>): Promise<Scan> {
  const version = ledger.dataVersion();
  const { found, plan } = await look();
  const unreadable = [...found.flatMap(({ discovery }) => discovery.unreadable), ...plan.unreadable];
  if (plan.jobs.length === 0) return { found, unreadable, skipped: 0 };
  const { catchUp } = await import("./catch-up.js");
  // Another process may read some of them before this one has the lock.
  const jobs = () => (ledger.dataVersion() === version ? plan : planScan(ledger, found)).jobs;
  const outcome = await catchUp(ledger, host, jobs, observer);
  return { found, unreadable: [...unreadable, ...outcome.unreadable], skipped: outcome.skipped };
}
