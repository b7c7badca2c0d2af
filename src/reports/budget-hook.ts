import type { HookEvent } from "../budget/hook.js";
import type { Budget } from "../config/budgets.js";
import { leastBy } from "../core/collections.js";
import type { Books, Query } from "./books.js";
import { type BudgetRow, budgetRow } from "./budget-check.js";
import { chargedToDate, sourcesOf } from "./budget-spend.js";
import { allows, projectsMeant, usageTest } from "./filter.js";
import type { Spend } from "./spend.js";

const SOURCE = "claude-code";

export interface SessionBudget {
  readonly row: BudgetRow;
  readonly spends: readonly Spend[];
  /** What the session is about to do would count against it. */
  readonly binds: boolean;
}

/** Whether it covers the project of the host's folder. */
export function isForProjectHere(books: Books, { scope }: Budget): boolean {
  if (scope.projects.length === 0) return true;
  const here = books.projects.matching(books.host.cwd, books.host);
  return projectsMeant(books, scope.projects).some((path) => here.includes(path));
}

/** The budgets that one Claude Code session answers to. Those of other projects and assistants are left out. */
export async function sessionBudgets(books: Books, query: Query, event: HookEvent): Promise<SessionBudget[]> {
  const { usage, settings } = books;
  const scopes = usage.scopes.ofSession(SOURCE, event.session);
  const concernsSession = (budget: Budget) =>
    budget.span !== "pr" && allows(sourcesOf(budget), SOURCE) && isForProjectHere(books, budget);
  const { charged } = await chargedToDate(books, query, settings.budgets.all.filter(concernsSession), scopes);

  const binds = ({ scope }: Budget) => {
    if (scope.models.length + scope.users.length + scope.tags.length === 0) return true;
    // Which model a prompt will go to is not known, and to block it would leave no way to change model.
    if (scope.models.length > 0 && event.name !== "PreToolUse") return false;
    const latest = leastBy(usage.requestsIn(scopes), ({ time }) => -(time ?? 0));
    return latest !== undefined && usageTest(books, { ...scope, projects: [], sources: [], branches: [] })(latest);
  };
  return charged.map((each) => {
    const row = budgetRow(each);
    return { row, spends: each.spends, binds: row.status === "breach" && binds(each.budget) };
  });
}
