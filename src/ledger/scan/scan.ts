import type { Host } from "../../core/host.js";
import { SOURCES } from "../../parsers/registry.js";
import type { Source, Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { type Found, planScan } from "./plan.js";

export interface ScanObserver {
  progress?(bytesRead: number, bytesInAll: number): void;
  /** Another process is scanning. */
  waiting?(): void;
}

export interface Scan {
  readonly found: readonly Found[];
  readonly unreadable: readonly Unreadable[];
  /** Bad lines that this scan met. */
  readonly skipped: number;
}

/** Brings the ledger up to date with the logs. */
export async function scan(
  ledger: Ledger,
  host: Host,
  observer: ScanObserver = {},
  sources: readonly Source[] = SOURCES,
): Promise<Scan> {
  const found = sources.map((source) => ({ source, discovery: source.discover(host) }));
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
