import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Job } from "./plan.js";
import type { Reading } from "./read-jobs.js";

/** More would only wait for the one thread that writes, and each has a heap of its own. */
const MAX_WORKERS = 3;

export interface WorkerSetup {
  readonly jobs: readonly Job[];
  /** How many jobs have been handed out. */
  readonly taken: Int32Array;
  /** How many of this worker's messages are waiting. */
  readonly unread: Int32Array;
}

function counter(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4));
}

export async function readOnWorkers(jobs: readonly Job[], take: (reading: Reading) => void): Promise<void> {
  const taken = counter();
  const workers: Worker[] = [];
  const work = () =>
    new Promise<void>((resolve, reject) => {
      const unread = counter();
      const worker = new Worker(new URL("./scan-worker.js", import.meta.url), {
        workerData: { jobs, taken, unread } satisfies WorkerSetup,
        resourceLimits: { maxYoungGenerationSizeMb: 24 },
      });
      workers.push(worker);
      worker.on("message", (readings: Reading[]) => {
        Atomics.sub(unread, 0, 1);
        Atomics.notify(unread, 0);
        try {
          for (const reading of readings) take(reading);
        } catch (error) {
          for (const other of workers) other.removeAllListeners("message");
          reject(error);
        }
      });
      worker.on("error", reject);
      worker.on("exit", () => resolve());
    });
  try {
    await Promise.all(Array.from({ length: Math.min(MAX_WORKERS, availableParallelism(), jobs.length) }, work));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
