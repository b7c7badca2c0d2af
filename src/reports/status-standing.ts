import type { Budget } from "../config/budgets.js";
import { ALL_TIME, type Period, periodOfDays, type TimeSpan } from "../core/period.js";
import type { Usage } from "../ledger/read/usage.js";
import { claudeCode } from "../parsers/claude-code/index.js";
import { attributionOf, spendByLanding } from "./attributed.js";
import { type Books, NO_FILTER, ownOnly } from "./books.js";
import { isForProjectHere } from "./budget-hook.js";
import { budgetTest, type Charged, chargedToDate, sourcesOf } from "./budget-spend.js";
import { reportOf } from "./envelope.js";
import { allows } from "./filter.js";
import { limits } from "./limits.js";
import { plainSpend, priced } from "./spend.js";
import { kindOf, type Standing, type StandingBudget, type Subject } from "./status.js";
import { saved } from "./status-sums.js";

/**
 * What the ledger holds for a status line in the host's folder. `examples` are requests like those that may
 * follow. With `quick`, the branch is left out, since it needs git.
 */
export async function standingOf(
  books: Books,
  { session, branch }: Subject,
  { examples = [], quick = false }: { examples?: readonly Usage[]; quick?: boolean } = {},
): Promise<Standing> {
  const { calendar, usage, host, settings } = books;
  const day = calendar.dayOf(host.now());
  const query = { period: periodOfDays("today", day, day, calendar), filter: NO_FILTER };
  const today = plainSpend(books, ownOnly(query));
  const scopes = session === null ? [] : usage.scopes.ofSession(claudeCode.id, session);
  const own = usage.requestsIn(scopes).map((request) => priced(books.pricer, request));
  const concerns = (budget: Budget) =>
    budget.span !== "pr" &&
    (session === null ? budget.span !== "session" : allows(sourcesOf(budget), claudeCode.id)) &&
    isForProjectHere(books, budget);
  const { charged } = await chargedToDate(books, query, settings.budgets.all.filter(concerns), scopes);
  const onBranch = branch === null || quick ? null : saved(await branchSpend(books, branch));
  const { period, warnings } = reportOf(books, query.period, [...today, ...own], {});
  return {
    ...{ period, warnings, day: spanOf(query.period), today: saved(today), session: saved(own), branch: onBranch },
    budgets: charged.map((each) => standingBudget(books, each, examples)),
    limits: session === null ? recordedLimits(books, query.period) : [],
  };
}

function spanOf({ from, to, undated }: Period): TimeSpan {
  return { from, to, undated };
}

/** As `spendlog branch` counts it. */
async function branchSpend(books: Books, branch: string) {
  const attribution = await attributionOf(books);
  const codebase = attribution.codebases.current;
  if (!codebase) return [];
  const query = { period: ALL_TIME, filter: { ...NO_FILTER, branches: [branch] } };
  return (await spendByLanding(books, query, attribution, { codebase })).spends;
}

function standingBudget(books: Books, { budget, spends, window }: Charged, examples: readonly Usage[]): StandingBudget {
  const { projects, models, users, tags } = budget.scope;
  const counts = budgetTest(books, budget);
  const byKind = (example: Usage) => [
    kindOf(example.scope.place?.cwd ?? null, example.service.model),
    counts(priced(books.pricer, example)),
  ];
  const isNarrow = [projects, models, users, tags].some((wanted) => wanted.length > 0);
  return {
    budget,
    window: window && spanOf(periodOfDays("custom", window.since, window.until, books.calendar)),
    sums: saved(spends),
    takes: allows(sourcesOf(budget), claudeCode.id) && (!isNarrow || Object.fromEntries(examples.map(byKind))),
  };
}

/** Claude Code tells its own limits; a shell prompt gets those that logs record. */
function recordedLimits(books: Books, period: Period): Standing["limits"] {
  const { readings } = limits(books, { period, filter: NO_FILTER });
  return readings.flatMap(({ source, windowMinutes, usedPercent, resetsAt, readAt }) => {
    const until = Date.parse(resetsAt ?? readAt) + (resetsAt === null ? (windowMinutes ?? 0) * 60_000 : 0);
    return until > books.host.now() ? { source, windowMinutes, usedPercent, resetsAt, until } : [];
  });
}
