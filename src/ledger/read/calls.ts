import type { EventTime, Fingerprint, ToolKind, ToolOutcome } from "../../core/events.js";
import { keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import type { StoredHappening } from "./records.js";
import { idList, type StoredScope } from "./scopes.js";

// Leaner reads than those of records.ts, for going through a month of sessions at once. SQLite hands
// over one JSON text a scope several times faster than it does the rows.

/** A tool call, or one more file that a call changed. */
export interface Call {
  readonly request: Fingerprint;
  readonly name: string;
  readonly path: string | null;
  readonly kind: ToolKind;
  readonly outcome: ToolOutcome;
  /** Its place among the calls of its session. */
  readonly position: number;
  readonly added: number;
  readonly removed: number;
  readonly bytes: number;
  /** Only good for comparing. */
  readonly input: string | null;
  readonly result: string | null;
}

// biome-ignore format: one cell a column
type CallRow = [
  request: Fingerprint, time: EventTime, name: number, path: number | null, kind: number, outcome: number, part: number,
  added: number, removed: number, bytes: number, input: string | null, result: string | null,
];

export class CallReader {
  private readonly names = new Map<number, string>();

  constructor(private readonly ledger: Ledger) {}

  /** Those whose request is known, in order of time. */
  callsIn(scopes: readonly StoredScope[]): Call[] {
    const text = this.ledger
      .sql<string>(
        `SELECT json_group_array(json_array(${keySql("request")}, time, name, path, kind, outcome, part,
           lines_added, lines_removed, result_bytes, CAST(input AS TEXT), CAST(result AS TEXT)))
         FROM tools WHERE scope IN (SELECT value FROM json_each(?)) AND request IS NOT NULL`,
      )
      .pluck()
      .get(idList(scopes));
    return (JSON.parse(text ?? "[]") as CallRow[])
      .sort((a, b) => (a[1] ?? 0) - (b[1] ?? 0) || a[6] - b[6])
      .map((row, position) => ({
        position,
        request: row[0],
        name: this.nameOf(row[2]),
        path: row[3] === null ? null : this.nameOf(row[3]),
        kind: TOOL_KINDS[row[4]] ?? "other",
        outcome: TOOL_OUTCOMES[row[5]] ?? "unknown",
        added: row[7],
        removed: row[8],
        bytes: row[9],
        input: row[10],
        result: row[11],
      }));
  }

  /** Prompts, interruptions, compactions and commits, in order of time. */
  landmarksIn(scopes: readonly StoredScope[]): Landmark[] {
    const byId = new Map(scopes.map((scope) => [scope.id, scope]));
    return this.ledger
      .sql<[number, number, Fingerprint | null, string, string]>(
        `SELECT scope, time, ${keySql("turn")}, kind, detail FROM activities
         WHERE scope IN (SELECT value FROM json_each(?)) AND time IS NOT NULL
           AND kind IN ('prompt', 'interruption', 'compaction', 'commit') ORDER BY time, key`,
      )
      .raw()
      .all(idList(scopes))
      .map(([scope, time, turn, kind, detail]) =>
        Object.assign(JSON.parse(detail), { kind, scope: byId.get(scope), time, turn }),
      );
  }

  private nameOf(id: number): string {
    let name = this.names.get(id);
    if (name === undefined) {
      name = this.ledger.sql<string>("SELECT name FROM names WHERE id = ?").pluck().get(id) ?? "";
      this.names.set(id, name);
    }
    return name;
  }
}

export function hasPrompts(ledger: Ledger, scopes: readonly StoredScope[]): boolean {
  const query = "SELECT 1 FROM activities WHERE scope IN (SELECT value FROM json_each(?)) AND kind = 'prompt' LIMIT 1";
  return ledger.sql(query).get(idList(scopes)) !== undefined;
}

type LandmarkKind = "prompt" | "interruption" | "compaction" | "commit";

export type Landmark<Kind extends LandmarkKind = LandmarkKind> = Kind extends unknown
  ? Omit<Extract<StoredHappening, { kind: Kind }>, "key" | "copy" | "time"> & { readonly time: number }
  : never;
