import { parentPort, workerData } from "node:worker_threads";
import { rowCount } from "../write/rows.js";
import type { WorkerSetup } from "./pool.js";
import { type Reading, readJobs } from "./read-jobs.js";

const ROWS_A_MESSAGE = 2000;
/** How far a worker may run ahead of the thread that writes. This bounds memory. */
const MESSAGES_AHEAD = 12;

const { jobs, taken, unread } = workerData as WorkerSetup;
let readings: Reading[] = [];
let rows = 0;

function send(): void {
  for (let ahead = Atomics.load(unread, 0); ahead >= MESSAGES_AHEAD; ahead = Atomics.load(unread, 0)) {
    Atomics.wait(unread, 0, ahead);
  }
  Atomics.add(unread, 0, 1);
  parentPort?.postMessage(readings);
  readings = [];
  rows = 0;
}

for await (const reading of readJobs(jobs, taken)) {
  readings.push(reading);
  rows += 10 + ("passage" in reading ? rowCount(reading.passage.rows) : 0);
  if (rows >= ROWS_A_MESSAGE) send();
}
send();
