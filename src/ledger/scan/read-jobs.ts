import { causeOf, errorCode } from "../../core/user-error.js";
import { sourceById } from "../../parsers/registry.js";
import type { LogReader, Passage } from "../../parsers/source.js";
import { type Rows, rowsOf } from "../write/rows.js";
import type { Job } from "./plan.js";

export interface ReadPassage extends Omit<Passage, "records"> {
  readonly rows: Rows;
}

/** `job` is a position in the list of jobs. */
export type Reading =
  { readonly job: number; readonly passage: ReadPassage } | { readonly job: number; readonly failure: string };

/** Reads jobs until none is left. Threads share the counter, so each job is read once. */
export async function* readJobs(jobs: readonly Job[], taken: Int32Array): AsyncGenerator<Reading> {
  const readers = new Map<string, LogReader | undefined>();
  for (;;) {
    const index = Atomics.add(taken, 0, 1);
    const job = jobs[index];
    if (!job) return;
    if (!readers.has(job.source)) readers.set(job.source, await sourceById(job.source)?.loadReader());
    try {
      for (const { records, ...passage } of readers.get(job.source)?.(job.path, job.known?.checkpoint ?? null) ?? []) {
        yield { job: index, passage: { ...passage, rows: rowsOf(records) } };
      }
    } catch (error) {
      // An assistant may delete or move a log at any moment.
      if (errorCode(error) !== "ENOENT") yield { job: index, failure: causeOf(error) };
    }
  }
}
