// The status line's data: what the ledger held at some moment, and the requests made since.
import { amountOf, type BudgetStatus, statusOf } from "../budget/verdict.js";
import type { Budget } from "../config/budgets.js";
import type { EventTime } from "../core/events.js";
import { type Grade, gradeOfSum } from "../core/evidence.js";
import { toDollars } from "../core/money.js";
import { isWithin, type TimeSpan } from "../core/period.js";
import type { ReportPeriod } from "./envelope.js";
import type { Spend } from "./spend.js";
import { type Amount, restored, type SavedAmount, summed } from "./status-sums.js";
import { type Totals, totalsOf } from "./totals.js";

export interface StatusLimit {
  readonly source: string;
  readonly windowMinutes: number | null;
  readonly usedPercent: number;
  readonly resetsAt: string | null;
}

/** Whose line it is. */
export interface Subject {
  /** A Claude Code session; null in a shell prompt. */
  readonly session: string | null;
  readonly branch: string | null;
}

export interface StandingBudget {
  readonly budget: Budget;
  /** Null for a session's budget. */
  readonly window: TimeSpan | null;
  readonly sums: readonly SavedAmount[];
  /** Whether a new Claude Code request counts against it: always, never, or by its `kindOf`. */
  readonly takes: boolean | Readonly<Record<string, boolean>>;
}

/** The ledger's part. It is plain JSON. */
export interface Standing {
  readonly period: ReportPeriod;
  readonly day: TimeSpan;
  readonly today: readonly SavedAmount[];
  /** This and `branch` are null until they have been worked out. */
  readonly session: readonly SavedAmount[] | null;
  readonly branch: readonly SavedAmount[] | null;
  readonly budgets: readonly StandingBudget[];
  readonly limits: readonly (StatusLimit & { readonly until: number })[];
  readonly warnings: readonly string[];
}

/** A request that the ledger did not have, or the change to one that it had. */
export interface Addition {
  readonly amounts: readonly Amount[];
  readonly time: EventTime;
  readonly session: string;
  readonly isOnBranch: boolean;
  readonly kind: string;
}

export interface News {
  readonly additions: readonly Addition[];
  /** Which figures may lack something: none, all but the session's, or all. */
  readonly lacking: "none" | "others" | "all";
}

export interface StatusBudget extends Pick<Budget, "name" | "span" | "unit" | "limit"> {
  readonly spent: number;
  readonly status: BudgetStatus;
  /** Of `spent`. */
  readonly evidence: Grade;
}

/** What only the assistant knows. */
export interface Gauges {
  readonly context: { readonly usedPercent: number } | null;
  readonly limits: readonly StatusLimit[];
}

/** Totals are null while they are not known. */
export interface Status extends Gauges {
  readonly schemaVersion: 1;
  readonly period: ReportPeriod | null;
  /** Today's. */
  readonly totals: Totals | null;
  readonly session: { readonly id: string; readonly totals: Totals | null } | null;
  readonly branch: { readonly name: string; readonly totals: Totals | null } | null;
  readonly budgets: readonly StatusBudget[];
  /** Some logs have not been read yet. */
  readonly behind: boolean;
  readonly error: string | null;
  readonly warnings: readonly string[];
}

export const NO_NEWS: News = { additions: [], lacking: "none" };

/** All that a budget's scope can tell Claude Code's requests apart by. */
export function kindOf(cwd: string | null, model: string): string {
  return `${cwd}\n${model}`;
}

/** Whether a budget could not say if one of these counts against it. */
export function hasStrangers({ budgets }: Standing, additions: readonly Addition[]): boolean {
  return budgets.some(({ takes }) => typeof takes === "object" && additions.some(({ kind }) => !(kind in takes)));
}

/** With no standing, no spend is known. */
export function status(subject: Subject, gauges: Gauges, standing: Standing | null, news: News, now: number): Status {
  const behind = standing === null || news.lacking !== "none";
  const sum = (sums: readonly SavedAmount[], counts: (addition: Addition) => boolean) =>
    summed([...restored(sums), ...news.additions.filter(counts).flatMap(({ amounts }) => amounts)]);
  const isOwn = ({ session }: Addition) => session === subject.session;
  const budgetRow = ({ budget, window, sums, takes }: StandingBudget): StatusBudget => {
    const { name, span, unit, limit } = budget;
    const amounts = sum(
      sums,
      (each) =>
        (window ? isWithin(window, each.time) : isOwn(each)) &&
        (typeof takes === "boolean" ? takes : takes[each.kind] === true),
    );
    const grade = unit === "usd" ? totalsOf(amounts as Spend[]).evidence : "exact";
    const lacks = window ? behind : news.lacking === "all";
    return {
      ...{ name, span, unit, limit, spent: toDollars(amountOf(amounts, unit)), status: statusOf(budget, amounts) },
      evidence: lacks ? gradeOfSum(grade, "partial") : grade,
    };
  };
  const recorded = (standing?.limits ?? []).filter(({ until }) => until > now).map(({ until: _, ...limit }) => limit);
  return {
    schemaVersion: 1,
    period: standing?.period ?? null,
    totals:
      standing &&
      known(
        sum(standing.today, ({ time }) => isWithin(standing.day, time)),
        behind,
      ),
    session:
      subject.session === null
        ? null
        : {
            id: subject.session,
            totals: standing?.session ? known(sum(standing.session, isOwn), news.lacking === "all") : null,
          },
    branch:
      subject.branch === null
        ? null
        : {
            name: subject.branch,
            totals: standing?.branch
              ? known(
                  sum(standing.branch, ({ isOnBranch }) => isOnBranch),
                  behind,
                )
              : null,
          },
    budgets: standing?.budgets.map(budgetRow) ?? [],
    context: gauges.context,
    limits: [...gauges.limits, ...recorded],
    behind,
    error: null,
    warnings: standing?.warnings ?? [],
  };
}

/** With something lacking, a total is a lower bound, and an empty one says nothing. */
function known(amounts: readonly Amount[], lacks: boolean): Totals | null {
  const totals = totalsOf(amounts as Spend[]);
  if (!lacks) return totals;
  if (amounts.length === 0) return null;
  return totals.evidence === "unsupported" ? totals : { ...totals, evidence: "partial" };
}
