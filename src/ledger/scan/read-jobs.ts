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

/** Reads each job that `claim` grants, one source after another. */
export async function readJobs(
  jobs: readonly Job[],
  sources: readonly string[],
  claim: (job: number) => boolean,
): Promise<Generator<Reading>> {
  const readers = await Promise.all(sources.map((id) => sourceById(id)?.loadReader()));
  return (function* readAll() {
    for (const [position, reader] of readers.entries()) {
      for (const [index, job] of jobs.entries()) {
        if (reader && job.source === sources[position] && claim(index)) yield* readJob(reader, job, index);
      }
    }
  })();
}

export function sourcesOf(jobs: readonly Job[]): string[] {
  return [...new Set(jobs.map((job) => job.source))];
}

function* readJob(reader: LogReader, job: Job, index: number): Generator<Reading> {
  try {
    for (const { records, ...passage } of reader(job.path, job.known?.checkpoint ?? null, job.companions)) {
      yield { job: index, passage: { ...passage, rows: rowsOf(records) } };
    }
  } catch (error) {
    // An assistant may delete or move a log at any moment.
    if (errorCode(error) !== "ENOENT") yield { job: index, failure: causeOf(error) };
  }
}
