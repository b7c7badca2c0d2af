import { SKIPPED_LINES } from "../../core/diagnostics.js";
import type { Host } from "../../core/host.js";
import type { Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { enter } from "../write/entry.js";
import { rowCount } from "../write/rows.js";
import { withWriterLock } from "../writer-lock.js";
import { logRowFor, saveProgress } from "./follow.js";
import { bytesToRead, type Job } from "./plan.js";
import { type Reading, type ReadPassage, readJobs } from "./read-jobs.js";
import type { Scan, ScanObserver } from "./scan.js";

/** Below this, starting threads costs more than they save. */
const BYTES_FOR_WORKERS = 32 * 1024 * 1024;
/** Each commit rewrites much of the key indexes, so commits are few. */
const ROWS_A_TRANSACTION = 20_000;

/** Reads what is new in the logs. */
export function catchUp(
  ledger: Ledger,
  host: Host,
  plan: () => readonly Job[],
  observer: ScanObserver,
): Promise<Omit<Scan, "found">> {
  return withWriterLock(
    ledger,
    () => observer.waiting?.(),
    async () => {
      const jobs = plan();
      const intake = new Intake(ledger, host, jobs, observer);
      if (intake.bytesInAll >= BYTES_FOR_WORKERS) {
        const { readOnWorkers } = await import("./pool.js");
        await readOnWorkers(jobs, (reading) => intake.take(reading));
      } else {
        for await (const reading of readJobs(jobs, new Int32Array(1))) intake.take(reading);
      }
      intake.commit();
      return intake;
    },
  );
}

/** Gathers passages and stores them, each with its checkpoint, many to a transaction. */
class Intake {
  readonly unreadable: Unreadable[] = [];
  skipped = 0;
  readonly bytesInAll: number;
  private readonly logRows = new Map<Job, number>();
  private waiting: [Job, ReadPassage][] = [];
  private waitingRows = 0;
  private readonly bytesRead = new Map<Job, number>();
  private bytesDone = 0;

  constructor(
    private readonly ledger: Ledger,
    private readonly host: Host,
    private readonly jobs: readonly Job[],
    private readonly observer: ScanObserver,
  ) {
    this.bytesInAll = jobs.reduce((sum, job) => sum + bytesToRead(job), 0);
  }

  take(reading: Reading): void {
    const job = this.jobs[reading.job] as Job;
    if ("failure" in reading) {
      this.unreadable.push({ path: job.path, cause: reading.failure });
      return;
    }
    this.waiting.push([job, reading.passage]);
    this.waitingRows += 10 + rowCount(reading.passage.rows);
    for (const code of SKIPPED_LINES) this.skipped += reading.passage.rows.diagnostics.get(code)?.count ?? 0;
    this.report(job, reading.passage);
    if (this.waitingRows >= ROWS_A_TRANSACTION) this.commit();
  }

  commit(): void {
    const { ledger, waiting } = this;
    this.waiting = [];
    this.waitingRows = 0;
    if (waiting.length === 0) return;
    enter(ledger, this.host, (entry) => {
      for (const [job, passage] of waiting) {
        const log = this.logRows.get(job) ?? logRowFor(ledger, entry, job, passage);
        this.logRows.set(job, log);
        entry.add(log, job.source, passage.rows);
        saveProgress(ledger, log, job, passage);
      }
    });
  }

  private report(job: Job, { last, checkpoint }: ReadPassage): void {
    const left = last ? 0 : Math.max(0, job.size - checkpoint.offset);
    const read = Math.max(0, bytesToRead(job) - left);
    this.bytesDone += read - (this.bytesRead.get(job) ?? 0);
    this.bytesRead.set(job, read);
    this.observer.progress?.(this.bytesDone, this.bytesInAll);
  }
}
