import type { ActivityEvent, EventTime, Fingerprint, ToolEvent } from "../../core/events.js";
import { keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { idList, type StoredScope } from "./scopes.js";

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

const IN_SCOPES = "scope IN (SELECT value FROM json_each(?))";

export function activityIn<Of extends Kind>(
  ledger: Ledger,
  scopes: readonly StoredScope[],
  kind: Of,
): StoredActivity<Of>[] {
  const byId = new Map(scopes.map((scope) => [scope.id, scope]));
  return ledger
    .sql<[number, EventTime, Fingerprint | null, string]>(
      `SELECT scope, time, ${keySql("turn")}, detail FROM activities WHERE ${IN_SCOPES} AND kind = ? ORDER BY time, key`,
    )
    .raw()
    .all(idList(scopes), kind)
    .map(([scope, time, turn, detail]) => ({ ...JSON.parse(detail), kind, scope: byId.get(scope), time, turn }));
}

export function editsIn(ledger: Ledger, scopes: readonly StoredScope[]): StoredEdit[] {
  const byId = new Map(scopes.map((scope) => [scope.id, scope]));
  return ledger
    .sql<[number, number, Fingerprint | null, string, number, number]>(
      `SELECT scope, time, ${keySql("turn")}, names.name, lines_added, lines_removed FROM tools
       JOIN names ON names.id = path
       WHERE ${IN_SCOPES} AND kind = ? AND outcome = ? AND time IS NOT NULL ORDER BY time, key`,
    )
    .raw()
    .all(idList(scopes), TOOL_KINDS.indexOf("edit"), TOOL_OUTCOMES.indexOf("ok"))
    .map(([id, time, turn, path, linesAdded, linesRemoved]) => {
      return { scope: byId.get(id) as StoredScope, time, turn, path, linesAdded, linesRemoved };
    });
}
