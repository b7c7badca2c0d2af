import type { ActivityEvent, EventTime, Fingerprint, ToolEvent } from "../../core/events.js";
import { keySql, TOOL_KINDS, TOOL_OUTCOMES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import type { Scopes, StoredScope } from "./scopes.js";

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
  const rows = ledger
    .sql<[number, EventTime, Fingerprint | null, string]>(
      `SELECT scope, time, ${keySql("turn")}, detail FROM activities
       WHERE kind IN ('commit', 'pull-request') AND kind = ? ORDER BY time, key`,
    )
    .raw()
    .all(kind);
  scopes.load(rows.map(([scope]) => scope));
  return rows.map(([scope, time, turn, detail]) => ({
    ...JSON.parse(detail),
    kind,
    scope: scopes.get(scope),
    time,
    turn,
  }));
}

/** Oldest first. */
export function editsSince(ledger: Ledger, scopes: Scopes, since: number): StoredEdit[] {
  const rows = ledger
    .sql<[number, number, Fingerprint | null, string, number, number]>(
      `SELECT scope, time, ${keySql("turn")}, names.name, lines_added, lines_removed FROM tools INDEXED BY edits_by_time
       JOIN names ON names.id = path
       WHERE kind = ${TOOL_KINDS.indexOf("edit")} AND outcome = ${TOOL_OUTCOMES.indexOf("ok")} AND time >= ? ORDER BY time`,
    )
    .raw()
    .all(since);
  scopes.load(rows.map(([scope]) => scope));
  return rows.map(([id, time, turn, path, linesAdded, linesRemoved]) => {
    return { scope: scopes.get(id), time, turn, path, linesAdded, linesRemoved };
  });
}
