import { type Stats, statSync } from "node:fs";
import { basename } from "node:path";
import { causeOf } from "../../core/user-error.js";
import type { Checkpoint, Discovery, Source, Unreadable } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";
import { KnownLogs, packedLogs } from "./known-logs.js";
import type { Watch } from "./lookout.js";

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

type LogStats = Pick<Stats, "size" | "mtimeMs" | "birthtimeMs">;

const NO_COMPANIONS: readonly string[] = [];
const IF_THERE = { throwIfNoEntry: false } as const;

export interface Plan {
  readonly jobs: readonly Job[];
  readonly unreadable: readonly Unreadable[];
}

/** Compares each log's size and time with the ledger's, and opens none. */
export function planScan(ledger: Ledger, found: readonly Found[], watches?: ReadonlyMap<Source, Watch>): Plan {
  const unreadable: Unreadable[] = [];
  return { jobs: found.flatMap((each) => jobsOf(ledger, each, watches?.get(each.source), unreadable)), unreadable };
}

function jobsOf(
  ledger: Ledger,
  { source, discovery }: Found,
  watch: Watch | undefined,
  unreadable: Unreadable[],
): Job[] {
  const { companionsOf, parserVersion } = source;
  const known = new KnownLogs(watch?.logs ?? packedLogs(ledger, source));
  // flatMap copies one item at a time, which shows with thousands of logs.
  const logs = ([] as string[]).concat(...discovery.folders.map((folder) => folder.logs));
  const { rows, gone } = known.match(logs);
  const changed: [path: string, companions: readonly string[], stats: LogStats, row: number][] = [];
  for (let at = 0; at < logs.length; at++) {
    const path = logs[at] as string;
    const row = rows[at] as number;
    try {
      const companions = discovery.companions?.get(path) ?? companionsOf?.(path) ?? NO_COMPANIONS;
      if (watch?.unchanged[row] && companions.length === 0) continue;
      const stats = statsOf(path, companions);
      if (!stats || (row >= 0 && known.isUnchanged(row, stats))) continue;
      changed.push([
        path,
        companions,
        { size: stats.size, mtimeMs: stats.mtimeMs, birthtimeMs: stats.birthtimeMs },
        row,
      ]);
    } catch (error) {
      unreadable.push({ path, cause: causeOf(error) });
    }
  }
  const hasNew = changed.some((each) => each[3] < 0);
  const goneByName = new Map(hasNew ? gone.map((row) => [basename(known.paths[row] ?? ""), row]) : []);
  return changed.map(([path, companions, { size, mtimeMs: modified, birthtimeMs }, atPath]) => {
    const moved = atPath < 0;
    const id = known.ids[moved ? (goneByName.get(basename(path)) ?? -1) : atPath];
    if (moved) goneByName.delete(basename(path));
    const row = id === undefined ? null : { id, moved, checkpoint: checkpointOf(ledger, id, source) };
    const born = Math.min(birthtimeMs || modified, modified);
    return { source: source.id, parserVersion, path, companions, size, modified, born, known: row };
  });
}

function statsOf(path: string, companions: readonly string[]): LogStats | undefined {
  const stats = statSync(path, IF_THERE);
  if (!stats || companions.length === 0) return stats;
  // Reading a database can leave an empty write-ahead log beside it, which is no change.
  const others = companions.flatMap((each) => statSync(each, IF_THERE) ?? []).filter(({ size }) => size > 0);
  const mtimeMs = Math.max(stats.mtimeMs, ...others.map((other) => other.mtimeMs));
  return { size: others.reduce((sum, { size }) => sum + size, stats.size), mtimeMs, birthtimeMs: stats.birthtimeMs };
}

function checkpointOf(ledger: Ledger, id: number, { parserVersion }: Source): Checkpoint {
  const query = `SELECT offset, seal, iif(parser_version = ? AND offset > 0, state, NULL) AS state
    FROM logs LEFT JOIN parser_states ON log = id WHERE id = ?`;
  return ledger.sql<Checkpoint>(query).get(parserVersion, id) as Checkpoint;
}

export function bytesToRead({ size, known }: Job): number {
  return known?.checkpoint.state && known.checkpoint.offset <= size ? size - known.checkpoint.offset : size;
}
