import * as v from "valibot";
import { UserError } from "../core/user-error.js";
import type { Books, Query } from "../reports/books.js";
import type { Breakdown, CrossTable, ModelRow, ProjectRow, TimeRow, TimeUnit } from "../reports/breakdowns.js";
import type { Budgets } from "../reports/budget.js";
import type { BudgetCheck, CheckChoice } from "../reports/budget-check.js";
import type { Commits, Pulls } from "../reports/commits.js";
import type { Evidence } from "../reports/evidence.js";
import type { Forecast } from "../reports/forecast.js";
import type { Insights } from "../reports/insights.js";
import type { Limits } from "../reports/limits.js";
import type { Overview } from "../reports/overview.js";
import type { SessionReport } from "../reports/session.js";
import { SESSION_ORDERS, type SessionOrder } from "../reports/session-orders.js";
import type { Sessions } from "../reports/sessions.js";
import type { ReportChoice } from "../reports/sitting.js";
import type { Today } from "../reports/today.js";
import type { Trends } from "../reports/trends.js";
import type { WasteReport } from "../reports/waste.js";
import type { Whatif } from "../reports/whatif.js";
import type { BranchReport, CommitReport, PullReport, RangeReport } from "../reports/work.js";
import { type Checked, checkedOptions, REPORT_OPTIONS, type ReportOptions, text, word, words } from "./options.js";

type ReportFunction<Data, Own = object> = (options?: ReportOptions & Own) => Promise<Data>;

/** `own` are the options that only this report takes. The ledger's code is loaded on the first call. */
function reportFunction<Data, const Own extends v.ObjectEntries>(
  own: Own,
  make: (books: Books, query: Query, own: Checked<Own>) => Promise<Data>,
  defaultPeriod = "30d",
): (options?: unknown) => Promise<Data> {
  return async (options) => {
    const all: unknown = checkedOptions({ ...REPORT_OPTIONS, ...own }, options);
    const { runReport } = await import("./run-report.js");
    return runReport(all as ReportChoice, defaultPeriod, (books, query) =>
      make(books, query, all as Parameters<typeof make>[2]),
    );
  };
}

const breakdowns = () => import("../reports/breakdowns.js");
const lists = () => import("../reports/commits.js");
const work = () => import("../reports/work.js");
const flag = v.optional(v.boolean());
const whole = v.optional(
  v.pipe(v.number(), v.integer("must be a whole number"), v.minValue(0, "must not be negative")),
);
const noPeriod = v.optional(v.never("does not apply to today"));
const overTime = (unit: TimeUnit) =>
  reportFunction({}, async (books, query) => (await breakdowns()).overTime(books, query, unit));

export const report = reportFunction({ by: words }, async (books, query, { by }) =>
  by
    ? (await breakdowns()).crossTable(books, query, by)
    : (await import("../reports/overview.js")).overview(books, query),
) as {
  (options: ReportOptions & { by: string | readonly string[] }): Promise<CrossTable>;
  (options?: ReportOptions): Promise<Overview>;
};

export const today: (options?: Omit<ReportOptions, "period" | "since" | "until">) => Promise<Today> = reportFunction(
  { period: noPeriod, since: noPeriod, until: noPeriod },
  async (books, query) => (await import("../reports/today.js")).today(books, query),
);

export const daily: ReportFunction<Breakdown<TimeRow>> = overTime("day");
export const weekly: ReportFunction<Breakdown<TimeRow>> = overTime("week");
export const monthly: ReportFunction<Breakdown<TimeRow>> = overTime("month");

export const projects: ReportFunction<Breakdown<ProjectRow>> = reportFunction({}, async (books, query) =>
  (await breakdowns()).projects(books, query),
);

export const models: ReportFunction<Breakdown<ModelRow>> = reportFunction({}, async (books, query) =>
  (await breakdowns()).models(books, query),
);

export const sessions: ReportFunction<Sessions, { sort?: SessionOrder; limit?: number }> = reportFunction(
  { sort: v.optional(v.picklist(SESSION_ORDERS), "cost"), limit: whole },
  async (books, query, { sort, limit }) =>
    (await import("../reports/sessions.js")).sessions(books, query, { sort, limit: limit || Number.POSITIVE_INFINITY }),
);

export const session: (options: ReportOptions & { id: string; showPrompts?: boolean }) => Promise<SessionReport> =
  reportFunction(
    { id: word, showPrompts: flag },
    async (books, query, { id, showPrompts }) =>
      (await import("../reports/session.js")).session(books, query, id, showPrompts),
    "all",
  );

export const waste: ReportFunction<WasteReport, { pattern?: string | readonly string[]; limit?: number }> =
  reportFunction({ pattern: words, limit: whole }, async (books, query, { pattern, limit }) =>
    (await import("../reports/waste.js")).waste(books, query, { patterns: pattern, limit }),
  );

const fourWeeks = v.optional(v.never("does not apply: trends covers the four weeks up to `until`"));

export const trends: (options?: Omit<ReportOptions, "period" | "since">) => Promise<Trends> = reportFunction(
  { period: fourWeeks, since: fourWeeks },
  async (books, query) => (await import("../reports/trends.js")).trends(books, query),
);

export const insights: ReportFunction<Insights> = reportFunction({}, async (books, query) =>
  (await import("../reports/insights.js")).insights(books, query),
);

/** A `model` written as "from=to" is a swap. */
export const whatif: ReportFunction<Whatif, { tier?: string; noCache?: boolean }> = reportFunction(
  { tier: text, noCache: flag },
  async (books, query, { tier, noCache }) => {
    const reports = await import("../reports/whatif.js");
    const { swaps, rest } = reports.splitSwaps(query);
    return reports.whatif(books, rest, { swaps, tier, noCache });
  },
);

export const commits: ReportFunction<Commits, { allProjects?: boolean; limit?: number }> = reportFunction(
  { allProjects: flag, limit: whole },
  async (books, query, choice) => (await lists()).commits(books, query, choice),
);

export const prs: ReportFunction<Pulls, { allProjects?: boolean; limit?: number; allowNetwork?: boolean }> =
  reportFunction({ allProjects: flag, limit: whole, allowNetwork: flag }, async (books, query, choice) =>
    (await lists()).pulls(books, query, choice),
  );

export const commit: ReportFunction<CommitReport, { rev?: string }> = reportFunction(
  { rev: text },
  async (books, query, { rev = "HEAD" }) => (await work()).commit(books, query, rev),
  "all",
);

export const branch: (options: ReportOptions & { name: string; other?: string }) => Promise<BranchReport> =
  reportFunction(
    { name: word, other: text },
    async (books, query, { name, other }) => (await work()).branch(books, query, name, other),
    "all",
  );

export const pr = reportFunction(
  { number: whole, gitRange: text, allowNetwork: flag },
  async (books, query, { number, gitRange, allowNetwork }) => {
    if (number && gitRange === undefined) return (await work()).pull(books, query, number, allowNetwork);
    if (gitRange && number === undefined) return (await work()).gitRange(books, query, gitRange);
    throw new UserError("pr takes either a number or a gitRange.", 'Pass { number: 42 } or { gitRange: "main...a" }.');
  },
  "all",
) as {
  (options: ReportOptions & { number: number; allowNetwork?: boolean }): Promise<PullReport>;
  (options: ReportOptions & { gitRange: string }): Promise<RangeReport>;
};

type AsOfFunction<Data, Own = object> = (options?: Omit<ReportOptions, "period" | "since"> & Own) => Promise<Data>;

const noStart = v.optional(v.never("does not apply: a budget has its own window"));
const AS_OF = { period: noStart, since: noStart };

export const budget: AsOfFunction<Budgets> = reportFunction(
  AS_OF,
  async (books, query) => (await import("../reports/budget.js")).budgets(books, query),
  "all",
);

/** It throws a `UserError` where the command exits with 3. */
export const budgetCheck: AsOfFunction<BudgetCheck, CheckChoice> = reportFunction(
  { ...AS_OF, pr: whole, gitRange: text, allowNetwork: flag, allowEmpty: flag, strict: flag },
  async (books, query, choice) => (await import("../reports/budget-check.js")).budgetCheck(books, query, choice),
  "all",
);

export const forecast: AsOfFunction<Forecast> = reportFunction(
  AS_OF,
  async (books, query) => (await import("../reports/forecast.js")).forecast(books, query),
  "all",
);

const noFilter = v.optional(v.never("does not apply: limits are a whole account's"));

export const limits: (
  options?: Omit<ReportOptions, "project" | "model" | "branch" | "user" | "tag">,
) => Promise<Limits> = reportFunction(
  { project: noFilter, model: noFilter, branch: noFilter, user: noFilter, tag: noFilter },
  async (books, query) => (await import("../reports/limits.js")).limits(books, query),
  "7d",
);

export const evidence: ReportFunction<Evidence> = reportFunction({}, async (books, query) =>
  (await import("../reports/evidence.js")).evidence(books, query),
);
