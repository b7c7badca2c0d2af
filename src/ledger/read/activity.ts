import type { ActivityEvent, EventTime, Fingerprint, ToolEvent } from "../../core/events.js";
import { keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { idList, type Scopes, type StoredScope } from "./scopes.js";

type Kind = Exclude<ActivityEvent, ToolEvent>["kind"];

export type StoredActivity<Of extends Kind> = Omit<Extract<ActivityEvent, { kind: Of }>, "scope" | "copy" | "key"> & {
  readonly scope: StoredScope;
};

/** A change to one file that succeeded. */
export interface StoredEdit {
  readonly scope: StoredScope;
  readonly time: number;
  readonly turn: Fingerprint | null;
  readonly path: string;
  readonly linesAdded: number;
  readonly linesRemoved: number;
}

export interface TurnSpan {
  readonly scope: StoredScope;
  readonly turn: Fingerprint | null;
  readonly first: number;
  readonly last: number;
}

/** Every commit or pull request that a log shows, oldest first. */
export function sightings<Of extends "commit" | "pull-request">(
  ledger: Ledger,
  scopes: Scopes,
  kind: Of,
): StoredActivity<Of>[] {
  // A list for each column spares SQLite parsing the details.
  const lists = ledger
    .sql<string[]>(
      `SELECT json_group_array(scope), json_group_array(time), json_group_array(${keySql("turn")}),
         '[' || coalesce(group_concat(detail), '') || ']'
       FROM activities INDEXED BY git_activities WHERE kind IN ('commit', 'pull-request') AND kind = ?`,
    )
    .raw()
    .get(kind) as string[];
  type Draft = { kind?: Of; scope?: StoredScope; time?: EventTime; turn?: Fingerprint | null; position?: number };
  const [ids, times, turns, drafts] = lists.map((list) => JSON.parse(list)) as [
    number[],
    EventTime[],
    (Fingerprint | null)[],
    Draft[],
  ];
  scopes.load(ids);
  drafts.forEach((draft, row) => {
    draft.kind = kind;
    draft.scope = scopes.get(ids[row] as number);
    draft.time = times[row];
    draft.turn = turns[row];
  });
  drafts.sort((a, b) => (a.time ?? 0) - (b.time ?? 0) || (a.position ?? 0) - (b.position ?? 0));
  return drafts as StoredActivity<Of>[];
}

/** When each turn made its first and last dated request in each of these scopes. */
export function turnsIn(ledger: Ledger, scopes: Scopes, own: readonly StoredScope[]): TurnSpan[] {
  const from = `FROM (SELECT scope, turn, min(time) AS first, max(time) AS last FROM requests
    WHERE scope IN (SELECT value FROM json_each(?)) AND time NOT NULL GROUP BY scope, turn)`;
  return ledger
    .manyRows<[number, Fingerprint | null, number, number]>(`scope, ${keySql("turn")}, first, last`, from, idList(own))
    .map((row) => ({ scope: scopes.get(row[0]), turn: row[1], first: row[2], last: row[3] }));
}

export function editsOutside(ledger: Ledger, scopes: Scopes, own: readonly StoredScope[], since: number): StoredEdit[] {
  const from = "tools INDEXED BY edits_by_time WHERE time >= ? AND scope NOT IN (SELECT value FROM json_each(?))";
  return editsWhere(ledger, scopes, from, since, idList(own));
}

export function editsIn(ledger: Ledger, scopes: Scopes, own: readonly StoredScope[]): StoredEdit[] {
  const from = "tools NOT INDEXED WHERE scope IN (SELECT value FROM json_each(?)) AND time NOT NULL";
  return editsWhere(ledger, scopes, from, idList(own));
}

function editsWhere(ledger: Ledger, scopes: Scopes, from: string, ...values: unknown[]): StoredEdit[] {
  const rows = ledger.manyRows<[number, number, Fingerprint | null, number, number, number]>(
    `scope, time, ${keySql("turn")}, path, lines_added, lines_removed`,
    `FROM ${from} AND path NOT NULL
     AND kind = ${TOOL_KINDS.indexOf("edit")} AND outcome = ${TOOL_OUTCOMES.indexOf("ok")}`,
    ...values,
  );
  scopes.load(rows.map((row) => row[0]));
  const ids = JSON.stringify([...new Set(rows.map((row) => row[3]))]);
  const paths = new Map(
    ledger.manyRows<[number, string]>("id, name", "FROM names WHERE id IN (SELECT value FROM json_each(?))", ids),
  );
  return rows.map((row) => ({
    scope: scopes.get(row[0]),
    time: row[1],
    turn: row[2],
    path: paths.get(row[3]) ?? "",
    linesAdded: row[4],
    linesRemoved: row[5],
  }));
}
