import type { Fingerprint, LogEvent } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import type { Host } from "../core/host.js";
import type { Observation } from "../core/links.js";
import type { Reconciled, Source } from "../parsers/source.js";
import { keySql, storedKey } from "./columns.js";
import type { Ledger } from "./ledger.js";
import { isPurgedTotal, loggedSession, observationsOf, unreconciledSources } from "./observations.js";
import { enter } from "./write/entry.js";
import { rowsOf } from "./write/rows.js";
import { withWriterLock } from "./writer-lock.js";

const EVENTS_AT_ONCE = 5000;

/** Observations of one request. */
export type Twins = readonly Fingerprint[];

export async function reconcileWithLock(
  ledger: Ledger,
  host: Host,
  sources: readonly Source[],
  onWait: () => void,
): Promise<void> {
  await withWriterLock(ledger, onWait, () => reconcile(ledger, host, sources));
}

/** Makes events of the observations of each source that has new ones. The caller holds the writer lock. */
export async function reconcile(ledger: Ledger, host: Host | null, sources: readonly Source[]): Promise<Twins[]> {
  const twins: Twins[] = [];
  for (const id of unreconciledSources(ledger)) {
    const reconciler = await loadReconciler(
      ledger,
      sources.find((source) => source.id === id),
    );
    if (reconciler) replaceEvents(ledger, host, id, reconciler, twins);
  }
  return twins;
}

/** A source's reconciler, with this ledger's requests to look up. */
export type LedgerReconciler = (observations: readonly Observation[]) => Iterable<Reconciled>;

export async function loadReconciler(ledger: Ledger, source: Source | undefined): Promise<LedgerReconciler | null> {
  const reconciler = await source?.loadReconciler?.();
  if (!source || !reconciler) return null;
  return (observations) => reconciler(observations, (session) => loggedSession(ledger, source.id, session));
}

/** Only the events that differ from last time are written. */
function replaceEvents(
  ledger: Ledger,
  host: Host | null,
  source: string,
  reconciler: LedgerReconciler,
  twins: Twins[],
): void {
  enter(ledger, host, (entry) => {
    const before = ledger.sql<[string, string]>(`SELECT ${keySql("key")}, digest FROM reconciled WHERE source = ?`);
    const stale = new Map(before.raw().all(source));
    const fresh: LogEvent[] = [];
    for (const { event, from, areTwins } of reconciler(observationsOf(ledger, source))) {
      const madeFrom = `[${from.map(storedKey).join()}]`;
      const digest = fingerprint(
        madeFrom,
        JSON.stringify(event, (_, value) => (typeof value === "bigint" ? String(value) : value)),
      );
      if (stale.get(event.key) !== digest && !isPurgedTotal(ledger, source, event.scope)) {
        entry.removeEvent(storedKey(event.key));
        ledger.sql("REPLACE INTO reconciled VALUES (?, ?, ?, ?)").run(storedKey(event.key), source, digest, madeFrom);
        if (areTwins && from.length > 1) twins.push(from);
        fresh.push(event);
      }
      stale.delete(event.key);
    }
    for (const key of stale.keys()) {
      entry.removeEvent(storedKey(key));
      ledger.sql("DELETE FROM reconciled WHERE key = ?").run(storedKey(key));
    }
    const log = unfollowedLog(ledger, source, "reconciled");
    for (let at = 0; at < fresh.length; at += EVENTS_AT_ONCE)
      entry.add(log, source, rowsOf(fresh.slice(at, at + EVENTS_AT_ONCE)));
    ledger.sql("DELETE FROM unreconciled WHERE source = ?").run(source);
  });
}

/** A row to hold events that come from no log that scans follow. */
export function unfollowedLog(
  ledger: Ledger,
  source: string,
  purpose: "reconciled" | "imported" | `pulled ${string}`,
): number {
  const found = ledger
    .sql<number>("SELECT id FROM logs WHERE source = ? AND path = ? AND retired")
    .pluck()
    .get(source, purpose);
  // Born at the end of time, it gives way to any log that holds the same event.
  const insert = "INSERT INTO logs (source, path, retired, born, parser_version) VALUES (?, ?, 1, 9e15, 0)";
  return found ?? Number(ledger.sql(insert).run(source, purpose).lastInsertRowid);
}
