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

/** Every commit or pull request that a log shows, oldest first. */
export function sightings<Of extends "commit" | "pull-request">(
  ledger: Ledger,
  scopes: Scopes,
  kind: Of,
): StoredActivity<Of>[] {
  const rows = ledger.manyRows<[number, EventTime, Fingerprint | null, object, number]>(
    `scope, time, ${keySql("turn")}, json(detail), key`,
    "FROM activities WHERE kind IN ('commit', 'pull-request') AND kind = ?",
    kind,
  );
  scopes.load(rows.map((row) => row[0]));
  return rows
    .sort((a, b) => (a[1] ?? 0) - (b[1] ?? 0) || a[4] - b[4])
    .map(
      (row) =>
        Object.assign(row[3], { kind, scope: scopes.get(row[0]), time: row[1], turn: row[2] }) as StoredActivity<Of>,
    );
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
