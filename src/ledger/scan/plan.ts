import { type Stats, statSync } from "node:fs";
import { basename } from "node:path";
import { causeOf } from "../../core/user-error.js";
import type { Checkpoint, Discovery, Source, Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";

/** A log with something new in it. */
export interface Job {
  readonly source: string;
  readonly parserVersion: number;
  readonly path: string;
  readonly companions: readonly string[];
  readonly size: number;
  readonly modified: number;
  readonly born: number;
  /** The row that has followed this log so far. With `moved`, it is only a guess from the file's name. */
  readonly known: { readonly id: number; readonly moved: boolean; readonly checkpoint: Checkpoint } | null;
}

export interface Found {
  readonly source: Source;
  readonly discovery: Discovery;
}

type Known = [path: string, id: number, size: number | null, microseconds: number | null, parserVersion: number];

/** Compares each log's size and time with the ledger's, and opens none. */
export function planScan(ledger: Ledger, found: readonly Found[]): { jobs: Job[]; unreadable: Unreadable[] } {
  const jobs: Job[] = [];
  const unreadable: Unreadable[] = [];
  for (const { source, discovery } of found) {
    // A whole number passes through JSON unchanged.
    const columns = "path, id, size, CAST(modified * 1000 AS INTEGER), parser_version";
    const rows = ledger.manyRows<Known>(columns, "FROM logs WHERE source = ? AND NOT retired", source.id);
    const unclaimed = new Map<string, Known>();
    for (const row of rows) unclaimed.set(row[0], row);
    const companionsOf = (path: string) => discovery.companions?.get(path) ?? source.companionsOf?.(path) ?? [];
    const changed: [string, LogStats, Known | undefined][] = [];
    // flatMap copies one item at a time, which shows with thousands of logs.
    for (const path of ([] as string[]).concat(...discovery.folders.map((folder) => folder.logs))) {
      const known = unclaimed.get(path);
      unclaimed.delete(path);
      try {
        const stats = statsOf(path, companionsOf(path));
        if (stats && !(known && isUnchanged(known, stats, source)))
          changed.push([path, { size: stats.size, mtimeMs: stats.mtimeMs, birthtimeMs: stats.birthtimeMs }, known]);
      } catch (error) {
        unreadable.push({ path, cause: causeOf(error) });
      }
    }
    const gone = new Map(changed.length > 0 ? [...unclaimed.values()].map((row) => [basename(row[0]), row]) : []);
    for (const [path, stats, atPath] of changed) {
      const row = atPath ?? gone.get(basename(path));
      if (!atPath) gone.delete(basename(path));
      const known = row ? { id: row[1], moved: !atPath, checkpoint: checkpointOf(ledger, row, source) } : null;
      const { size, mtimeMs: modified, birthtimeMs } = stats;
      const born = Math.min(birthtimeMs || modified, modified);
      const companions = companionsOf(path);
      jobs.push({
        source: source.id,
        parserVersion: source.parserVersion,
        path,
        companions,
        size,
        modified,
        born,
        known,
      });
    }
  }
  return { jobs, unreadable };
}

type LogStats = Pick<Stats, "size" | "mtimeMs" | "birthtimeMs">;

function isUnchanged(known: Known, { size, mtimeMs }: LogStats, { parserVersion }: Source): boolean {
  return known[2] === size && known[3] === Math.trunc(mtimeMs * 1000) && known[4] === parserVersion;
}

function statsOf(path: string, companions: readonly string[]): LogStats | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats || companions.length === 0) return stats;
  // Reading a database can leave an empty write-ahead log beside it, which is no change.
  const others = companions
    .flatMap((each) => statSync(each, { throwIfNoEntry: false }) ?? [])
    .filter(({ size }) => size > 0);
  const mtimeMs = Math.max(stats.mtimeMs, ...others.map((other) => other.mtimeMs));
  return { size: others.reduce((sum, { size }) => sum + size, stats.size), mtimeMs, birthtimeMs: stats.birthtimeMs };
}

function checkpointOf(ledger: Ledger, [, id, , , parserVersion]: Known, source: Source): Checkpoint {
  const checkpoint = ledger
    .sql<Checkpoint>("SELECT offset, seal, state FROM logs LEFT JOIN parser_states ON log = id WHERE id = ?")
    .get(id) as Checkpoint;
  return parserVersion === source.parserVersion && checkpoint.offset > 0 ? checkpoint : { ...checkpoint, state: null };
}

export function bytesToRead({ size, known }: Job): number {
  return known?.checkpoint.state && known.checkpoint.offset <= size ? size - known.checkpoint.offset : size;
}
