import { compareText } from "../core/collections.js";
import type { Books, Query } from "./books.js";
import { DIMENSIONS, dimensionNamed } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import { type Spend, spendIn } from "./spend.js";
import { costliestFirst, type KeyedRow, keyedRows, rowsBy, type Totals } from "./totals.js";

export type TimeUnit = "day" | "week" | "month";

export interface Breakdown<Row = KeyedRow> extends Report {
  readonly rows: readonly Row[];
}

export interface TimeRow extends KeyedRow {
  /** Costliest first. */
  readonly models: readonly string[];
}

export interface ProjectRow extends KeyedRow {
  readonly path: string | null;
  readonly sessionCount: number;
}

/** A row has each pair of fields only when some of its requests say. */
export interface Health {
  readonly meanLatencyMs?: number;
  /** The requests that the mean is of. */
  readonly timedRequests?: number;
  /** From 0 to 1, of the requests whose source records how they ended. */
  readonly errorRate?: number;
  readonly failedRequests?: number;
}

export interface ModelRow extends KeyedRow, Health {}

export interface CrossTable extends Breakdown<Totals & Health & Readonly<Record<string, unknown>>> {
  /** Each row has a field for each of these. */
  readonly by: readonly string[];
}

/** Oldest first. A week is known by its Monday. */
export function timeRows(books: Books, spends: readonly Spend[], unit: TimeUnit): TimeRow[] {
  return rowsBy(spends, DIMENSIONS[unit].keyOf(books), (key, group) => ({
    key,
    models: modelRows(books, group).map((model) => model.key),
  })).sort((a, b) => compareText(a.key, b.key));
}

export function modelRows(books: Books, spends: readonly Spend[]): KeyedRow[] {
  return keyedRows(spends, DIMENSIONS.model.keyOf(books));
}

export function projectRows(books: Books, spends: readonly Spend[]): ProjectRow[] {
  return rowsBy(
    spends,
    ({ usage }) => usage.scope.place?.project ?? null,
    (path, group) => ({ key: books.projects.nameOf(path), path, sessionCount: countSessions(group) }),
  ).sort(costliestFirst);
}

export function countSessions(spends: readonly Spend[]): number {
  return new Set(spends.map(({ usage }) => usage.scope.sessionKey)).size;
}

function healthOf(spends: readonly Spend[]): Health {
  // A source may mark only its failures, so all of its requests count once one has a status.
  const telling = new Set(spends.filter(({ usage }) => usage.withStatus > 0).map(({ usage }) => usage.scope.source));
  let [timed, latencyMs, told, failed] = [0, 0, 0, 0];
  for (const { usage, requests } of spends) {
    // A request that is split between commits is counted in one of its shares.
    if (requests === 0) continue;
    timed += usage.timed;
    latencyMs += usage.latencyMs;
    if (telling.has(usage.scope.source)) told += requests;
    failed += usage.failed;
  }
  return {
    ...(timed > 0 && { meanLatencyMs: latencyMs / timed, timedRequests: timed }),
    ...(told > 0 && { errorRate: failed / told, failedRequests: failed }),
  };
}

export async function overTime(books: Books, query: Query, unit: TimeUnit): Promise<Breakdown<TimeRow>> {
  const spends = await spendIn(books, { ...query, apart: [unit] });
  return reportOf(books, query.period, spends, { rows: timeRows(books, spends, unit) });
}

export async function projects(books: Books, query: Query): Promise<Breakdown<ProjectRow>> {
  const spends = await spendIn(books, { ...query, apart: ["project", "session"] });
  return reportOf(books, query.period, spends, { rows: projectRows(books, spends) });
}

export async function models(books: Books, query: Query): Promise<Breakdown<ModelRow>> {
  const spends = await spendIn(books, { ...query, apart: [] });
  const rows = rowsBy(spends, DIMENSIONS.model.keyOf(books), (key, group) => ({ key, ...healthOf(group) }));
  return reportOf(books, query.period, spends, { rows: rows.sort(costliestFirst) });
}

/** One row for each combination. Rows that share their leading values stay together. */
export async function crossTable(books: Books, query: Query, by: readonly string[]): Promise<CrossTable> {
  const dimensions = by.map((name) => ({ name, ...dimensionNamed(name) }));
  const spends = await spendIn(
    books,
    { ...query, apart: by },
    dimensions.some(({ needsAttribution }) => needsAttribution),
  );
  const parts = by.includes("tool") ? (await import("./tool-spend.js")).byToolCall(books, spends) : spends;
  const levels = dimensions.map((dimension) => ({ ...dimension, key: dimension.keyOf(books) }));
  const expand = (part: readonly Spend[], depth: number, fields: object): CrossTable["rows"] => {
    const level = levels[depth];
    if (!level) return [];
    return rowsBy(part, level.key, (key, group) => ({ key, group }))
      .sort(level.isTime ? (a, b) => compareText(a.key, b.key) : costliestFirst)
      .flatMap(({ key, group, ...totals }) => {
        const named = { ...fields, [level.name]: key };
        return depth + 1 < levels.length
          ? expand(group, depth + 1, named)
          : [{ ...named, ...healthOf(group), ...totals }];
      });
  };
  return reportOf(books, query.period, spends, { by, rows: expand(parts, 0, {}) });
}
