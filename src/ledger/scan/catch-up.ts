import { setImmediate } from "node:timers/promises";
import { SKIPPED_LINES } from "../../core/diagnostics.js";
import { LONG_SCAN, withTuning } from "../../core/engine-tuning.js";
import type { Host } from "../../core/host.js";
import type { Unreadable } from "../../parsers/source.js";
import { isOverflow, OVERFLOW } from "../fault.js";
import type { Ledger } from "../ledger.js";
import { type Entry, enter } from "../write/entry.js";
import { withWriterLock } from "../writer-lock.js";
import { logRowFor, saveProgress } from "./follow.js";
import { bytesToRead, type Job } from "./plan.js";
import type { Readings } from "./pool.js";
import { type Reading, type ReadPassage, readJobs, sourcesOf } from "./read-jobs.js";
import type { Scan, ScanObserver } from "./scan.js";

/** Below this, starting threads costs more than they save. */
const BYTES_FOR_WORKERS = 128 * 1024 * 1024;
const LARGE_LOG_BYTES = 32 * 1024 * 1024;
/** Each commit rewrites much of the key indexes, so commits are few. */
const TRANSACTION_MS = 2000;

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
      const jobs = plan().toSorted((a, b) => Number(isLarge(b)) - Number(isLarge(a)));
      const intake = new Intake(ledger, host, jobs, observer);
      observer.starting?.(intake.bytesInAll);
      try {
        await readAll(jobs, intake);
      } catch (error) {
        if (!isOverflow(error)) throw error;
        await intake.storeOneByOne();
      }
      return intake;
    },
    observer.graceMs,
  );
}

async function readAll(jobs: readonly Job[], intake: Intake): Promise<void> {
  if (intake.bytesInAll >= BYTES_FOR_WORKERS) {
    await withTuning(LONG_SCAN, async (tune) => {
      const { withPool } = await import("./pool.js");
      await withPool(jobs, tune, (readings) => intake.store(readings));
    });
  } else await intake.store(await readJobs(jobs, sourcesOf(jobs), () => true));
}

/** These go first: no thread is left alone with one at the end, and a huge line comes while the heaps are small. */
function isLarge(job: Job): boolean {
  return bytesToRead(job) >= LARGE_LOG_BYTES;
}

/** Stores passages, each with its checkpoint, many to a transaction. */
class Intake {
  readonly unreadable: Unreadable[] = [];
  skipped = 0;
  readonly bytesInAll: number;
  private readonly logRows = new Map<Job, number>();
  private readonly bytesRead = new Map<Job, number>();
  private bytesDone = 0;
  /** What is left of each job that was begun, as of the last commit and as of now. Null once it is done. */
  private readonly committed = new Map<Job, Job | null>();
  private readonly uncommitted = new Map<Job, Job | null>();

  constructor(
    private readonly ledger: Ledger,
    private readonly host: Host,
    private readonly jobs: readonly Job[],
    private readonly observer: ScanObserver,
  ) {
    this.bytesInAll = jobs.reduce((sum, job) => sum + bytesToRead(job), 0);
  }

  async store(readings: Readings): Promise<void> {
    let done = false;
    const storeSome = (entry: Entry) => {
      for (const end = performance.now() + TRANSACTION_MS; performance.now() < end; ) {
        const next = readings.next();
        done = next.done === true;
        if (!next.value) return;
        const wasNearEnd = this.isNearEnd();
        this.take(entry, next.value);
        if (wasNearEnd) entry.flush();
        else if (this.isNearEnd()) return;
      }
    };
    try {
      while (!done) {
        enter(this.ledger, this.host, storeSome);
        for (const [job, rest] of this.uncommitted) this.committed.set(job, rest);
        this.uncommitted.clear();
        await setImmediate();
      }
    } finally {
      readings.return?.();
    }
  }

  /** After a transaction was refused, finds the logs that are to blame and stores the others. */
  async storeOneByOne(): Promise<void> {
    for (const begun of this.jobs) {
      const job = this.committed.has(begun) ? this.committed.get(begun) : begun;
      if (!job || this.unreadable.some(({ path }) => path === job.path)) continue;
      const alone = new Intake(this.ledger, this.host, [job], {});
      await readAll([job], alone).catch((error) => {
        if (!isOverflow(error)) throw error;
        alone.unreadable.push({ path: job.path, cause: OVERFLOW });
      });
      this.unreadable.push(...alone.unreadable);
      if (!this.uncommitted.has(begun)) this.skipped += alone.skipped;
    }
  }

  /**
   * No thread works beside the last commit, so little is left for it. A scan without workers is near its
   * end throughout.
   */
  private isNearEnd(): boolean {
    return this.bytesInAll - this.bytesDone < BYTES_FOR_WORKERS;
  }

  private take(entry: Entry, reading: Reading): void {
    const job = this.jobs[reading.job] as Job;
    if ("failure" in reading) {
      this.unreadable.push({ path: job.path, cause: reading.failure });
      return;
    }
    const { passage } = reading;
    const log = this.logRows.get(job) ?? logRowFor(this.ledger, entry, job, passage);
    this.logRows.set(job, log);
    entry.add(log, job.source, passage.rows);
    saveProgress(this.ledger, log, job, passage);
    const { last, checkpoint } = passage;
    this.uncommitted.set(job, last ? null : { ...job, known: { id: log, moved: false, checkpoint } });
    for (const code of SKIPPED_LINES) this.skipped += passage.rows.diagnostics.get(code)?.count ?? 0;
    this.report(job, passage);
  }

  private report(job: Job, { last, checkpoint }: ReadPassage): void {
    const left = last ? 0 : Math.max(0, job.size - checkpoint.offset);
    const read = Math.max(0, bytesToRead(job) - left);
    this.bytesDone += read - (this.bytesRead.get(job) ?? 0);
    this.bytesRead.set(job, read);
    this.observer.progress?.(this.bytesDone, this.bytesInAll);
  }
}
