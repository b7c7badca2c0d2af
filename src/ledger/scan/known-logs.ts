import type { Source } from "../../parsers/source.js";
import type { Ledger } from "../ledger.js";

/** A source's logs as they were last read, a list for each column, which is quickest with thousands. */
export type PackedLogs = readonly [paths: string | null, ids: string, sizes: string, microseconds: string];

/** A log that another version of the parser read has no size, so it never passes for unchanged. */
export function packedLogs(ledger: Ledger, { id, parserVersion }: Source): PackedLogs {
  // No path holds a NUL, and a whole number passes through JSON unchanged.
  const query = `SELECT group_concat(path, char(0)), json_group_array(id),
      json_group_array(iif(parser_version = ?, size, NULL)), json_group_array(CAST(modified * 1000 AS INTEGER))
    FROM logs WHERE source = ? AND NOT retired`;
  return ledger.sql<PackedLogs>(query).raw().get(parserVersion, id) as PackedLogs;
}

export class KnownLogs {
  readonly paths: readonly string[];
  readonly ids: readonly number[];
  private readonly sizes: readonly (number | null)[];
  private readonly microseconds: readonly (number | null)[];

  constructor([paths, ids, sizes, microseconds]: PackedLogs) {
    this.paths = paths?.split("\0") ?? [];
    this.ids = JSON.parse(ids);
    this.sizes = JSON.parse(sizes);
    this.microseconds = JSON.parse(microseconds);
    if (this.paths.length !== this.ids.length) throw new RangeError("A log's path holds a NUL.");
  }

  isUnchanged(row: number, { size, mtimeMs }: { size: number; mtimeMs: number }): boolean {
    return this.sizes[row] === size && this.microseconds[row] === Math.trunc(mtimeMs * 1000);
  }

  /** The row of each of these logs, else -1; and the rows that none of them has. */
  match(logs: readonly string[]): { rows: Int32Array; gone: number[] } {
    const { paths } = this;
    const rows = new Int32Array(logs.length).fill(-1);
    const left = new Map<string, number>();
    const strays: number[] = [];
    let row = 0;
    // Both lists are nearly in the order of their paths, so few of those long strings need hashing.
    for (let at = 0; at < logs.length; at++) {
      const log = logs[at] as string;
      while (row < paths.length && paths[row] !== log && (paths[row] as string) < log)
        left.set(paths[row] as string, row++);
      if (paths[row] === log) rows[at] = row++;
      else strays.push(at);
    }
    while (row < paths.length) left.set(paths[row] as string, row++);
    for (const at of strays) {
      rows[at] = left.get(logs[at] as string) ?? -1;
      left.delete(logs[at] as string);
    }
    return { rows, gone: [...left.values()] };
  }
}
