import { groupBy } from "../../../core/collections.js";
import { text, time } from "../../jsonl/fields.js";
import type { Parsed } from "../../source.js";
import { columnsOf, withDatabase } from "../database.js";
import { guessFolder } from "../folders.js";
import { keyOf, modelNamed, observe, type Step, scopeOf } from "../observations.js";

interface TrackedFile {
  readonly conversation: string;
  readonly request: string;
  readonly path: string;
  readonly model: unknown;
  readonly first: number;
  readonly last: number;
  readonly lines: number;
}

/** Cursor's record of the lines that each request wrote. It dates turns that a transcript does not. */
export function readTracking(path: string): Parsed[] {
  const files = withDatabase(path, (database) => {
    const columns = columnsOf(database, "ai_code_hashes");
    const times = ["timestamp", "createdAt"].filter((column) => columns.includes(column));
    if (times.length === 0 || ["conversationId", "requestId", "fileName"].some((c) => !columns.includes(c))) return [];
    const at = `coalesce(${times.join(", ")}, 0)`;
    const sql = `SELECT CAST(conversationId AS TEXT) AS conversation, CAST(requestId AS TEXT) AS request,
        CAST(fileName AS TEXT) AS path, ${columns.includes("model") ? "max(model)" : "NULL"} AS model,
        min(${at}) AS first, max(${at}) AS last, count(*) AS lines
      FROM ai_code_hashes WHERE conversationId != '' AND requestId != '' AND fileName != ''
        ${columns.includes("source") ? "AND coalesce(source, '') NOT IN ('tab', 'human')" : ""}
      GROUP BY 1, 2, 3 ORDER BY first`;
    return database.prepare<[], TrackedFile>(sql).all();
  });
  return [...groupBy(files, (file) => file.conversation)].flatMap(([id, all]) => {
    const scope = scopeOf(id, null, guessFolder(all.map((file) => file.path)), null);
    return [...groupBy(all, (file) => file.request)].map(([request, own], index) => {
      const key = keyOf("turn", "tracking", request);
      const steps = own.map(({ path, lines: linesAdded }): Step => {
        return { kind: "tool", key: keyOf(key, path), toolKind: "edit", name: "edit", outcome: "ok", path, linesAdded };
      });
      // Cursor prunes this table, so the fullest reading stays.
      const lines = own.reduce((sum, file) => sum + file.lines, 0);
      return observe(key, scope, time(own[0]?.first), lines, {
        is: "turn",
        store: "tracking",
        index,
        end: time(Math.max(...own.map((file) => file.last))) ?? undefined,
        model: modelNamed(text(own[0]?.model)),
        request: keyOf("turn", request),
        steps,
      });
    });
  });
}
