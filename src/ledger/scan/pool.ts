import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { Job } from "./plan.js";
import { type Reading, readJobs, sourcesOf } from "./read-jobs.js";

/** More would only wait for the one thread that writes, and each has a heap of its own. */
const MAX_WORKERS = 3;
/** After this long with no message, the event loop gets a turn, in case a worker has died. */
const PATIENCE_MS = 250;

export interface WorkerSetup {
  readonly jobs: readonly Job[];
  /** 1 for each job that a thread has taken. */
  readonly claimed: Uint8Array;
  /** How many messages are waiting. */
  readonly unread: Int32Array;
  readonly port: MessagePort;
}

export interface WorkerMessage {
  readonly readings: readonly Reading[];
  readonly last: boolean;
}

/** Null says that nothing is ready, and asks for a turn of the event loop. */
export type Readings = Iterator<Reading | null>;

/**
 * Reads on worker threads, and on this one whenever they have sent nothing to store. `onLoaded` is called when all
 * are at work.
 */
export async function withPool(
  jobs: readonly Job[],
  onLoaded: () => void,
  use: (readings: Readings) => Promise<void>,
): Promise<void> {
  const claimed = new Uint8Array(new SharedArrayBuffer(jobs.length));
  const unread = new Int32Array(new SharedArrayBuffer(4));
  const ports = new Set<MessagePort>();
  const failures: unknown[] = [];
  const workers = Array.from({ length: Math.min(MAX_WORKERS, availableParallelism() - 1, jobs.length - 1) }, () => {
    const { port1, port2: port } = new MessageChannel();
    ports.add(port1);
    return new Worker(new URL("./scan-worker.cjs", import.meta.url), {
      workerData: { jobs, claimed, unread, port } satisfies WorkerSetup,
      transferList: [port],
      resourceLimits: { maxYoungGenerationSizeMb: 24 },
    }).on("error", (error) => failures.push(error));
  });

  const loading = new Set(ports);
  if (loading.size === 0) onLoaded();

  function* received(): Generator<Reading> {
    for (const port of ports) {
      for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
        const { readings, last } = got.message as WorkerMessage;
        Atomics.sub(unread, 0, 1);
        Atomics.notify(unread, 0);
        if (loading.delete(port) && loading.size === 0) onLoaded();
        if (last) ports.delete(port);
        yield* readings;
      }
    }
  }

  function* merged(own: Iterable<Reading>): Generator<Reading | null> {
    for (const reading of own) {
      yield reading;
      yield* received();
    }
    while (ports.size > 0) {
      if (failures.length > 0) throw failures[0];
      if (Atomics.wait(unread, 0, 0, PATIENCE_MS) === "timed-out") yield null;
      yield* received();
    }
  }

  try {
    // Each thread compiles the code that it runs, so this one starts with the source that the others reach last.
    const own = await readJobs(jobs, sourcesOf(jobs).reverse(), (job) => Atomics.exchange(claimed, job, 1) === 0);
    await use(merged(own));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
