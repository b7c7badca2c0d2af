import { groupBy } from "../../core/collections.js";
import type { ActivityEvent, EventTime, Fingerprint, ToolEvent, UsageEvent } from "../../core/events.js";
import { keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { idList, type StoredScope } from "./scopes.js";

// Whole events of given scopes, as parsers gave them. Lists are in order of time.

export type InScope<Event> = Event extends unknown ? Omit<Event, "scope"> & { readonly scope: StoredScope } : never;
export type StoredTool = InScope<ToolEvent>;
export type StoredHappening = InScope<Exclude<ActivityEvent, ToolEvent>>;

const IN_SCOPES = "scope IN (SELECT value FROM json_each(?))";
const ORIGIN = `scope, ${keySql("key")}, time, ${keySql("turn")}, copy`;

type Origin = [scope: number, key: Fingerprint, time: EventTime, turn: Fingerprint | null, copy: number];

// biome-ignore format: one cell a column
type ToolRow = [
  ...Origin, name: string, path: string | null, kind: number, outcome: number, part: number, request: string | null,
  added: number, removed: number, bytes: number, duration: number | null, input: string | null, result: string | null,
];

export function toolsIn(ledger: Ledger, scopes: readonly StoredScope[]): StoredTool[] {
  const byId = new Map(scopes.map((scope) => [scope.id, scope]));
  return ledger
    .sql<ToolRow>(
      `SELECT ${ORIGIN}, tool.name, file.name, kind, outcome, part, ${keySql("request")}, lines_added, lines_removed,
         result_bytes, duration_ms, ${keySql("input")}, ${keySql("result")}
       FROM tools JOIN names AS tool ON tool.id = tools.name LEFT JOIN names AS file ON file.id = path
       WHERE ${IN_SCOPES} ORDER BY time, part, key`,
    )
    .raw()
    .all(idList(scopes))
    .map((row) => ({
      kind: "tool",
      scope: byId.get(row[0]) as StoredScope,
      key: row[1],
      time: row[2],
      turn: row[3],
      copy: row[4] === 1,
      name: row[5],
      path: row[6],
      toolKind: TOOL_KINDS[row[7]] ?? "other",
      outcome: TOOL_OUTCOMES[row[8]] ?? "unknown",
      part: row[9],
      request: row[10],
      linesAdded: row[11],
      linesRemoved: row[12],
      resultBytes: row[13],
      durationMs: row[14],
      input: row[15],
      result: row[16],
    }));
}

/** Every activity but tool calls. */
export function happeningsIn(ledger: Ledger, scopes: readonly StoredScope[]): StoredHappening[] {
  const byId = new Map(scopes.map((scope) => [scope.id, scope]));
  return ledger
    .sql<[...Origin, kind: string, detail: string]>(
      `SELECT ${ORIGIN}, kind, detail FROM activities WHERE ${IN_SCOPES} ORDER BY time, key`,
    )
    .raw()
    .all(idList(scopes))
    .map(([scope, key, time, turn, copy, kind, detail]) => ({
      kind,
      scope: byId.get(scope),
      key,
      time,
      turn,
      copy: copy === 1,
      ...JSON.parse(detail),
    }));
}

export interface RequestDetail {
  readonly key: Fingerprint;
  readonly copy: number;
  readonly latencyMs: number | null;
  readonly status: NonNullable<UsageEvent["status"]> | null;
}

export function requestDetailsIn(ledger: Ledger, scopes: readonly StoredScope[]): RequestDetail[] {
  const query = `SELECT ${keySql("key")} AS key, copy, latency_ms AS latencyMs, status FROM requests WHERE ${IN_SCOPES}`;
  return ledger.sql<RequestDetail>(query).all(idList(scopes));
}

export interface Lineage {
  readonly parent: string | null;
  readonly readings: readonly { reading: Fingerprint; request: Fingerprint | null; inherited: boolean }[];
}

/** What keeps the copies in a fork from counting, by the thread of a scope. */
export function lineages(ledger: Ledger): (scope: StoredScope) => Lineage {
  const readings = ledger
    .sql<[number, Fingerprint, Fingerprint | null, number]>(
      `SELECT thread, ${keySql("reading")}, ${keySql("request")}, inherited FROM readings WHERE NOT dropped`,
    )
    .raw()
    .all();
  const byThread = groupBy(readings, ([thread]) => thread);
  const threadOf = ledger.sql<{ id: number; parent: string | null }>(
    "SELECT threads.id, parent FROM scopes JOIN threads ON threads.id = thread WHERE scopes.id = ?",
  );
  return (scope) => {
    const { id = 0, parent = null } = threadOf.get(scope.id) ?? {};
    return {
      parent,
      readings: (byThread.get(id) ?? []).map(([, reading, request, inherited]) => ({
        reading,
        request,
        inherited: inherited === 1,
      })),
    };
  };
}
