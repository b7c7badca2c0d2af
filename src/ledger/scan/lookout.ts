import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Source } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { type PackedLogs, packedLogs } from "./known-logs.js";

/** One source's logs. The lookout sets 1 at the row of each that it has seen unchanged. */
export interface Watch {
  readonly logs: PackedLogs;
  readonly unchanged: Uint8Array;
}

/**
 * Has a second thread look at the logs' sizes and times, from the last backwards, while `plan` lists the folders
 * and looks from the first. `plan` never waits for that thread: what it has not reached, `plan` looks at itself.
 */
export function withLookout<Plan>(
  ledger: Ledger,
  sources: readonly Source[],
  mostRows: number,
  plan: (watches?: ReadonlyMap<Source, Watch>) => Plan,
): Plan {
  const worker = startedWorker();
  if (!worker) return plan();
  try {
    const watches = new Map<Source, Watch>();
    for (const source of sources.toReversed()) {
      const watch = { logs: packedLogs(ledger, source), unchanged: new Uint8Array(new SharedArrayBuffer(mostRows)) };
      watches.set(source, watch);
      worker.postMessage(watch);
    }
    return plan(watches);
  } finally {
    void worker.terminate();
  }
}

function startedWorker(): Worker | null {
  if (availableParallelism() < 2) return null;
  try {
    return new Worker(new URL("./lookout-worker.cjs", import.meta.url)).on("error", () => {});
  } catch {
    return null;
  }
}
