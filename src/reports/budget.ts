import { dayOver, type Method, project } from "../budget/projection.js";
import { amountOf, type BudgetStatus, worstOf } from "../budget/verdict.js";
import type { Day } from "../core/calendar.js";
import { fromDollars, toDollars } from "../core/money.js";
import type { Books, Query } from "./books.js";
import { warnOfBlindSpots } from "./budget-blind-spots.js";
import { type BudgetRow, budgetRow, spendsOf } from "./budget-check.js";
import { recentSpend } from "./budget-history.js";
import { budgetTest, chargedToDate } from "./budget-spend.js";
import { type Report, reportOf } from "./envelope.js";

export interface ProjectedRow extends BudgetRow {
  /** At the window's end. Null for a session, and when the history is too short. */
  readonly projected: number | null;
  /** The day on which the limit was passed, or is expected to be; null if not within the window. */
  readonly runsOutOn: Day | null;
}

export interface Budgets extends Report {
  readonly status: BudgetStatus;
  readonly method: Method;
  readonly historyDays: number;
  readonly budgets: readonly ProjectedRow[];
  /** These are judged one pull request at a time, by `budget check`. */
  readonly prBudgets: readonly Pick<BudgetRow, "name" | "limit" | "unit">[];
}

export async function budgets(books: Books, query: Query): Promise<Budgets> {
  const { all } = books.settings.budgets;
  const { period, charged } = await chargedToDate(
    books,
    query,
    all.filter(({ span }) => span !== "pr"),
  );
  await warnOfBlindSpots(books, query, charged);
  const recent = await recentSpend(books, query);
  const rows = charged.map((each): ProjectedRow => {
    const { budget, window, spends } = each;
    if (!window) return { ...budgetRow(each), projected: null, runsOutOn: null };
    const history = recent.historyOf(budget.unit, budgetTest(books, budget));
    const projection = project(history, window.until);
    const row = budgetRow(each);
    const isUnpriced = budget.unit === "usd" && row.evidence === "unsupported";
    return {
      ...row,
      projected:
        projection.expected === null || isUnpriced
          ? null
          : toDollars(amountOf(spends, budget.unit) + projection.expected),
      runsOutOn: dayOver(fromDollars(budget.limit), history, window, projection),
    };
  });
  const overall = recent.historyOf("usd");
  const { method, historyDays } = project(overall, overall.today);
  return reportOf(
    books,
    period,
    spendsOf(charged),
    {
      status: worstOf(rows.map(({ status }) => status)),
      method,
      historyDays,
      budgets: rows,
      prBudgets: all.filter(({ span }) => span === "pr").map(({ name, limit, unit }) => ({ name, limit, unit })),
    },
    false,
  );
}
