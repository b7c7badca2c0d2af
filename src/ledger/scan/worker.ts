import { workerData } from "node:worker_threads";
import { cellCount } from "../write/rows.js";
import type { WorkerMessage, WorkerSetup } from "./pool.js";
import { type Reading, readJobs, sourcesOf } from "./read-jobs.js";

const CELLS_A_MESSAGE = 16_000;
/** Storing a passage with no rows costs about as much as this many cells do. */
const CELLS_A_PASSAGE = 160;
/** How far workers may run ahead of the thread that writes. This bounds memory. */
const MESSAGES_AHEAD = 32;

const { jobs, claimed, unread, port } = workerData as WorkerSetup;
let readings: Reading[] = [];
let cells = 0;

function send(last: boolean): void {
  for (let ahead = Atomics.load(unread, 0); ahead >= MESSAGES_AHEAD; ahead = Atomics.load(unread, 0)) {
    Atomics.wait(unread, 0, ahead);
  }
  port.postMessage({ readings, last } satisfies WorkerMessage);
  Atomics.add(unread, 0, 1);
  Atomics.notify(unread, 0);
  readings = [];
  cells = 0;
}

async function work(): Promise<void> {
  const own = await readJobs(jobs, sourcesOf(jobs), (job) => Atomics.exchange(claimed, job, 1) === 0);
  // The first message says that this thread has loaded.
  send(false);
  for (const reading of own) {
    readings.push(reading);
    cells += CELLS_A_PASSAGE + ("passage" in reading ? cellCount(reading.passage.rows) : 0);
    if (cells >= CELLS_A_MESSAGE) send(false);
  }
  send(true);
}

// An exception ends the thread and reaches the pool, whatever Node is set to do with a rejection.
work().catch((error: unknown) =>
  queueMicrotask(() => {
    throw error;
  }),
);
