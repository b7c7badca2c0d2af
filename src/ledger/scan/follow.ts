import type { Ledger } from "../ledger.js";
import type { Entry } from "../write/entry.js";
import type { Job } from "./plan.js";
import type { ReadPassage } from "./read-jobs.js";

/** The row that follows a log, decided at its first passage. */
export function logRowFor(ledger: Ledger, entry: Entry, job: Job, first: ReadPassage): number {
  const { known } = job;
  if (known && !first.rewritten) {
    if (first.fromStart) {
      entry.removeEventsOf(known.id);
      ledger.sql("DELETE FROM diagnostics WHERE log = ?").run(known.id);
    }
    ledger.sql("UPDATE logs SET path = ?, parser_version = ? WHERE id = ?").run(job.path, job.parserVersion, known.id);
    return known.id;
  }
  if (known && !known.moved) {
    ledger.sql("UPDATE logs SET retired = 1 WHERE id = ?").run(known.id);
    for (const table of ["parser_states", "diagnostics"])
      ledger.sql(`DELETE FROM ${table} WHERE log = ?`).run(known.id);
  }
  return addLog(ledger, job);
}

export function addLog(ledger: Ledger, log: Pick<Job, "source" | "path" | "born" | "parserVersion">): number {
  const insert = ledger.sql("INSERT INTO logs (source, path, born, parser_version) VALUES (?, ?, ?, ?)");
  return Number(insert.run(log.source, log.path, log.born, log.parserVersion).lastInsertRowid);
}

export function saveProgress(ledger: Ledger, log: number, job: Job, { checkpoint, last, rows }: ReadPassage): void {
  // The size is from before the read, so a log that grew meanwhile is looked at again.
  ledger
    .sql("UPDATE logs SET offset = ?, seal = ?, size = ?, modified = ? WHERE id = ?")
    .run(checkpoint.offset, checkpoint.seal, last ? job.size : null, last ? job.modified : null, log);
  ledger.sql("REPLACE INTO parser_states VALUES (?, ?)").run(log, checkpoint.state);
  for (const [code, { count, firstOffset }] of rows.diagnostics) {
    ledger
      .sql("INSERT INTO diagnostics VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET count = count + excluded.count")
      .run(log, code, count, firstOffset);
  }
}
