import type { EventTime, Fingerprint, ToolKind, ToolOutcome } from "../../core/events.js";
import { type EventTable, keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import type { StoredHappening } from "./records.js";
import { idList, type StoredScope } from "./scopes.js";
import type { UsageReader } from "./usage.js";

// Leaner reads than those of records.ts, for going through a month of sessions at once.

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

export class SessionReader {
  private readonly names = new Map<number, string>();

  constructor(
    private readonly ledger: Ledger,
    private readonly usage: UsageReader,
  ) {}

  /** Those whose request is known, in order of time. */
  callsIn(scopes: readonly StoredScope[]): Call[] {
    const cells = `${keySql("request")}, time, name, path, kind, outcome, part, lines_added, lines_removed, result_bytes,
      CAST(input AS TEXT), CAST(result AS TEXT)`;
    return this.rows<CallRow>(cells, "tools", scopes, "request IS NOT NULL")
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
    const kinds = "time IS NOT NULL AND kind IN ('prompt', 'interruption', 'compaction', 'commit')";
    const cells = `scope, time, ${keySql("turn")}, kind, json(detail)`;
    return this.rows<[number, number, Fingerprint | null, string, object]>(cells, "activities", scopes, kinds)
      .sort((a, b) => a[1] - b[1])
      .map(
        (row) =>
          Object.assign(row[4], {
            kind: row[3],
            scope: this.usage.scopes.get(row[0]),
            time: row[1],
            turn: row[2],
          }) as Landmark,
      );
  }

  private rows<Row>(cells: string, table: EventTable, scopes: readonly StoredScope[], condition = "TRUE"): Row[] {
    const from = `FROM ${table} WHERE scope IN (SELECT value FROM json_each(?)) AND ${condition}`;
    return this.ledger.manyRows<Row>(cells, from, idList(scopes));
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

/** By id. A scope's revision changes whenever any of its events does. */
export function revisionsOf(ledger: Ledger, scopes: readonly StoredScope[]): Map<number, string> {
  const from = "FROM scopes WHERE id IN (SELECT value FROM json_each(?))";
  return new Map(ledger.manyRows<[number, string]>("id, CAST(revision AS TEXT)", from, idList(scopes)));
}

export function hasPrompts(ledger: Ledger, scopes: readonly StoredScope[]): boolean {
  const query = "SELECT 1 FROM activities WHERE scope IN (SELECT value FROM json_each(?)) AND kind = 'prompt' LIMIT 1";
  return ledger.sql(query).get(idList(scopes)) !== undefined;
}

type LandmarkKind = "prompt" | "interruption" | "compaction" | "commit";

export type Landmark<Kind extends LandmarkKind = LandmarkKind> = Kind extends unknown
  ? Omit<Extract<StoredHappening, { kind: Kind }>, "key" | "copy" | "time"> & { readonly time: number }
  : never;
