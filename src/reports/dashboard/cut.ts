import type { Period } from "../../core/period.js";
import type { PullRequest } from "../../git/landing.js";
import type { Books } from "../books.js";
import { countSessions, modelRows, type TimeUnit } from "../breakdowns.js";
import { DIMENSIONS } from "../dimensions.js";
import { type Report, reportOf } from "../envelope.js";
import { type PullFields, pullFields } from "../git-rows.js";
import { type SessionRow, sessionRows } from "../sessions.js";
import type { Spend } from "../spend.js";
import { costliestFirst, type KeyedRow, keyedRows, rowsBy, type Totals, totalsOf } from "../totals.js";
import { type Finding, patternRows, type WasteReport } from "../waste.js";
import { showsTurns, wasteByKind } from "../waste-score.js";

const MOST_ROWS = 8;
const MOST_FINDINGS = 3;

/** The costliest rows, and the sum of the rest. */
export interface Ranking<Row> {
  readonly rows: readonly Row[];
  readonly others: Totals & { readonly count: number };
}

export interface TimeBucket extends KeyedRow {
  /** Keyed by the place among the cut's models. The place after the last is that of the others. */
  readonly byModel: readonly (Totals & { readonly place: number })[];
}

/** The spend of one period, in one project or in all. */
export interface Cut extends Report {
  readonly sessionCount: number;
  readonly overTime: readonly TimeBucket[];
  readonly models: Ranking<KeyedRow>;
  readonly projects: Ranking<KeyedRow>;
  readonly sessions: Ranking<SessionRow>;
  readonly pulls: Ranking<PullFields & Totals & { readonly project: string }>;
  readonly outsidePulls: Totals;
  readonly waste: Pick<WasteReport, "totals" | "avoidable" | "worthALook" | "examined" | "byPattern" | "findings">;
}

/** The same spend twice: as the spend reports read it, and as the git reports do. */
export interface Readings {
  readonly plain: readonly Spend[];
  readonly attributed: readonly Spend[];
}

export function narrowed({ plain, attributed }: Readings, isWanted: (spend: Spend) => boolean): Readings {
  return { plain: plain.filter(isWanted), attributed: attributed.filter(isWanted) };
}

export function cutOf(
  books: Books,
  { period, unit }: { readonly period: Period; readonly unit: TimeUnit },
  { plain, attributed }: Readings,
  findingsIn: (part: readonly Spend[]) => Finding[],
): Cut {
  const modelOf = DIMENSIONS.model.keyOf(books);
  const models = ranking(plain, modelOf, modelRows(books, plain), ({ key }) => key);
  const places = new Map(models.rows.map(({ key }, place) => [key, place]));
  const placeOf = (spend: Spend) => places.get(modelOf(spend)) ?? places.size;
  const projectOf = DIMENSIONS.project.keyOf(books);
  const body = {
    sessionCount: countSessions(plain),
    overTime: rowsBy(plain, DIMENSIONS[unit].keyOf(books), (key, group) => ({
      key,
      byModel: rowsBy(group, placeOf, (place) => ({ place })),
    })),
    models,
    projects: ranking(plain, projectOf, keyedRows(plain, projectOf), ({ key }) => key),
    sessions: sessionsOf(books, attributed),
    pulls: pullsOf(books, attributed),
    outsidePulls: totalsOf(attributed.filter(({ landing }) => !landing?.pull)),
    waste: wasteOf(books, plain, findingsIn),
  };
  return reportOf(books, period, plain, body, false);
}

/** `sorted` are the rows of `spends` by `keyOf`. A single row is never summed as the rest. */
function ranking<Row, Key>(
  spends: readonly Spend[],
  keyOf: (spend: Spend) => Key,
  sorted: readonly Row[],
  keyOfRow: (row: Row) => Key,
): Ranking<Row> {
  const rows = sorted.length > MOST_ROWS + 1 ? sorted.slice(0, MOST_ROWS) : sorted;
  const shown = new Set(rows.map(keyOfRow));
  const rest = spends.filter((spend) => !shown.has(keyOf(spend)));
  return { rows, others: { count: sorted.length - rows.length, ...totalsOf(rest) } };
}

function sessionsOf(books: Books, spends: readonly Spend[]): Cut["sessions"] {
  const keyOf = ({ usage }: Spend) => usage.scope.sessionKey;
  const all = rowsBy(spends, keyOf, (key, group) => ({ key, group }));
  const { rows, others } = ranking(spends, keyOf, all.sort(costliestFirst), ({ key }) => key);
  // A full row takes several more groupings, so only those shown get one.
  return { rows: rows.flatMap(({ group }) => sessionRows(books, group)), others };
}

function pullsOf(books: Books, spends: readonly Spend[]): Cut["pulls"] {
  const pullOf = ({ landing }: Spend) => landing?.pull as PullRequest;
  const inPulls = spends.filter(pullOf);
  const rows = rowsBy(inPulls, pullOf, (pull, group) => ({
    pull,
    ...pullFields(pull),
    project: books.projects.nameOf(group[0]?.landing?.project),
  }));
  return ranking(inPulls, pullOf, rows.sort(costliestFirst), ({ pull }) => pull);
}

function wasteOf(books: Books, all: readonly Spend[], findingsIn: (part: readonly Spend[]) => Finding[]): Cut["waste"] {
  const spends = all.filter(({ usage }) => !usage.scope.pulled);
  const findings = findingsIn(spends);
  return {
    totals: totalsOf(spends),
    ...wasteByKind(findings),
    examined: findings.length > 0 || showsTurns(books, spends),
    byPattern: patternRows(findings),
    findings: findings.slice(0, MOST_FINDINGS),
  };
}
