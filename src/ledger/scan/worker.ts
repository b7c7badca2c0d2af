import { workerData } from "node:worker_threads";
import { rowCount } from "../write/rows.js";
import type { WorkerMessage, WorkerSetup } from "./pool.js";
import { type Reading, readJobs, sourcesOf } from "./read-jobs.js";

const ROWS_A_MESSAGE = 1000;
/** How far workers may run ahead of the thread that writes. This bounds memory. */
const MESSAGES_AHEAD = 32;

const { jobs, claimed, unread, port } = workerData as WorkerSetup;
let readings: Reading[] = [];
let rows = 0;

function send(last: boolean): void {
  for (let ahead = Atomics.load(unread, 0); ahead >= MESSAGES_AHEAD; ahead = Atomics.load(unread, 0)) {
    Atomics.wait(unread, 0, ahead);
  }
  port.postMessage({ readings, last } satisfies WorkerMessage);
  Atomics.add(unread, 0, 1);
  Atomics.notify(unread, 0);
  readings = [];
  rows = 0;
}

for (const reading of await readJobs(jobs, sourcesOf(jobs), (job) => Atomics.exchange(claimed, job, 1) === 0)) {
  readings.push(reading);
  rows += 10 + ("passage" in reading ? rowCount(reading.passage.rows) : 0);
  if (rows >= ROWS_A_MESSAGE) send(false);
}
send(true);
