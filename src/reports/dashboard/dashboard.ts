import { isoTime } from "../../core/calendar.js";
import { distinct, groupBy } from "../../core/collections.js";
import { isWithin, type Period } from "../../core/period.js";
import { sessionKey } from "../../ledger/read/scopes.js";
import type { Books, Filter, Query } from "../books.js";
import { modelRows } from "../breakdowns.js";
import { type Budgets, budgets } from "../budget.js";
import { DIMENSIONS } from "../dimensions.js";
import { type Report, reportOf } from "../envelope.js";
import { sessionTurns } from "../session.js";
import { type SessionRow, sessionRows } from "../sessions.js";
import { singleRequests } from "../shares.js";
import { type Spend, spendIn } from "../spend.js";
import { keyedRows } from "../totals.js";
import type { Turn } from "../turns.js";
import { examinationOf } from "../waste-findings.js";
import { type Cut, cutOf, narrowed, type Readings } from "./cut.js";
import { axisOf, periodsWithin, type TimeAxis } from "./periods.js";

/** These two bound the size of the page. */
const MOST_PROJECTS = 50;
const MOST_WATERFALLS = 150;

export interface DashboardPeriod extends TimeAxis {
  readonly period: Period;
  readonly whole: Cut;
  /** Only the projects with spend in the period. */
  readonly byProject: ReadonlyMap<string, Cut>;
}

export interface Waterfall extends SessionRow {
  readonly turns: readonly Turn[];
  /** Those of the session that the file's own period and filters leave out. */
  readonly requestsLeftOut: number;
}

/** Every choice that the page offers, worked out beforehand, so that the page adds nothing up. */
export interface Dashboard extends Report {
  readonly madeAt: string;
  readonly filter: Filter;
  /** The share that has come off every rate. */
  readonly discount: number;
  /** Both costliest first. */
  readonly models: readonly string[];
  readonly projects: readonly string[];
  /** How many projects there are beyond those. */
  readonly otherProjects: number;
  readonly periods: readonly DashboardPeriod[];
  readonly budgets: Budgets;
  readonly waterfalls: readonly Waterfall[];
}

export async function dashboard(books: Books, query: Query): Promise<Dashboard> {
  const all: Readings = { plain: await spendIn(books, query), attributed: await spendIn(books, query, true) };
  const findingsIn = await examinationOf(books, all.plain);
  const projectOf = DIMENSIONS.project.keyOf(books);
  const ranked = keyedRows(all.plain, projectOf).map(({ key }) => key);
  const projects = ranked.slice(0, MOST_PROJECTS);
  const periods = periodsWithin(books, query.period, all.plain).map((period): DashboardPeriod => {
    const within = narrowed(all, ({ usage }) => isWithin(period, usage.time));
    const axis = axisOf(books, period, within.plain);
    const cut = (readings: Readings) => cutOf(books, { period, unit: axis.unit }, readings, findingsIn);
    const [plain, attributed] = [groupBy(within.plain, projectOf), groupBy(within.attributed, projectOf)];
    const byProject = projects
      .filter((project) => projects.length > 1 && plain.has(project))
      .map((name) => [name, cut({ plain: plain.get(name) ?? [], attributed: attributed.get(name) ?? [] })] as const);
    return { period, ...axis, whole: cut(within), byProject: new Map(byProject) };
  });
  return reportOf(books, query.period, all.plain, {
    madeAt: isoTime(books.host.now()),
    filter: query.filter,
    discount: books.pricer.discount,
    models: modelRows(books, all.plain).map(({ key }) => key),
    projects,
    otherProjects: ranked.length - projects.length,
    periods,
    // What it warns of is about the budgets, and stays with them.
    budgets: await budgets({ ...books, warnings: new Set() }, query),
    waterfalls: waterfallsOf(books, periods, all.attributed),
  });
}

/** The sessions listed for all projects come first, then each project's costliest, then its next. */
function waterfallsOf(books: Books, periods: readonly DashboardPeriod[], spends: readonly Spend[]): Waterfall[] {
  const listed = (cut: Cut, firstRank: number) =>
    cut.sessions.rows.map(({ source, id }, place) => ({ key: sessionKey(source, id), rank: firstRank * (place + 1) }));
  const wanted = periods
    .flatMap(({ whole, byProject }) => [listed(whole, 0), ...[...byProject.values()].map((cut) => listed(cut, 1))])
    .flat()
    .sort((a, b) => a.rank - b.rank);
  const bySession = groupBy(spends, ({ usage }) => usage.scope.sessionKey);
  return distinct(wanted.map(({ key }) => key))
    .slice(0, MOST_WATERFALLS)
    .map((key) => {
      const own = singleRequests(books, bySession.get(key) ?? []);
      const scopes = books.usage.scopes.ofSameSessions(distinct(own.map(({ usage }) => usage.scope)));
      const row = sessionRows(books, own)[0] as SessionRow;
      const all = books.usage.requestsIn(scopes).reduce((sum, { requests }) => sum + requests, 0);
      return { ...row, turns: sessionTurns(books, scopes, own).turns, requestsLeftOut: all - row.requests };
    });
}
