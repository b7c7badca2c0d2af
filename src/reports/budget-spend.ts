import { heaviest } from "../budget/verdict.js";
import { type Window, windowOf } from "../budget/windows.js";
import type { Budget } from "../config/budgets.js";
import type { Day } from "../core/calendar.js";
import { distinct, groupBy } from "../core/collections.js";
import { ALL_TIME, isWithin, type Period, periodOfDays } from "../core/period.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { Books, Query } from "./books.js";
import { projectsMeant, usageTest } from "./filter.js";
import { isUnpricedOrGuessed } from "./price-gaps.js";
import { UNATTRIBUTED } from "./project-names.js";
import { sourceNamed } from "./sitting.js";
import { type Spend, spendIn } from "./spend.js";

/** A budget, and the spend that it is judged on. */
export interface Charged {
  readonly budget: Budget;
  readonly spends: readonly Spend[];
  /** Null for a session or a pull request. */
  readonly window: Window | null;
  /** The unpriced or guessed spend of the other sessions, any of which may really be the heaviest. */
  readonly unweighed?: readonly Spend[];
}

/** Today, or the earlier day on which the query ends. */
export function dayJudged({ calendar, host }: Books, { period }: Query): Day {
  const today = calendar.dayOf(host.now());
  return period.until !== null && period.until < today ? period.until : today;
}

export function sourcesOf({ name, scope }: Budget): string[] {
  return scope.sources.map((typed) => sourceNamed(typed, `The budget ${name}`));
}

/** What `budgetTest` needs to be told apart, besides sources and models. */
function scopeDimensions(budgets: readonly Budget[]): string[] {
  return budgets.flatMap(({ scope: { projects, users, tags } }) => [
    ...(projects.length > 0 ? ["project"] : []),
    ...(users.length > 0 ? ["user"] : []),
    ...tags.map(([key]) => `tag:${key}`),
  ]);
}

/** Attributed work also belongs to the project that it landed in, wherever it ran. */
export function budgetTest(books: Books, budget: Budget): (spend: Spend) => boolean {
  const { scope } = budget;
  const projects = new Set(projectsMeant(books, scope.projects));
  const isMeant = usageTest(books, { ...scope, sources: sourcesOf(budget), projects: [], branches: [] });
  return ({ usage, landing }) =>
    isMeant(usage) &&
    (scope.projects.length === 0 ||
      projects.has(usage.scope.place?.project ?? UNATTRIBUTED) ||
      projects.has(landing?.project ?? ""));
}

/**
 * Each budget's spend up to the end of the day judged. A session budget gets the whole of its heaviest
 * session: of those given, else of those active that day.
 */
export async function chargedToDate(
  books: Books,
  query: Query,
  budgets: readonly Budget[],
  sessions?: readonly StoredScope[],
): Promise<{ period: Period; charged: Charged[] }> {
  const { calendar, settings, usage } = books;
  const day = dayJudged(books, query);
  const from = (since: Day) =>
    periodOfDays(since === day && !query.period.until ? "today" : "custom", since, day, calendar);
  const apart = [
    "day",
    ...scopeDimensions(budgets),
    ...budgets.map(({ span }) => span).filter((span) => span === "session"),
  ];
  const read = (period: Period) => spendIn(books, { period, filter: query.filter, apart });
  const windowFor = ({ span }: Budget) =>
    span === "session" || span === "pr" ? null : windowOf(span, day, settings.budgets.cycleStartDay);
  const within = (period: Period, spends: readonly Spend[]) =>
    spends.filter((spend) => isWithin(period, spend.usage.time));

  let period = from(budgets.map((budget) => windowFor(budget)?.since ?? day).sort()[0] ?? day);
  let spends = await read(period);
  let active = new Set<string>();
  if (budgets.some(({ span }) => span === "session")) {
    const scopes = sessions ?? distinct(within(from(day), spends).map((spend) => spend.usage.scope));
    active = new Set(scopes.map(({ sessionKey }) => sessionKey));
    const began =
      (await books.server?.startOfSessions(scopes)) ?? usage.earliestIn(usage.scopes.ofSameSessions(scopes));
    if (began < period.from) {
      period = from(calendar.dayOf(began));
      spends = await read(period);
    }
  }
  const charged = budgets.map((budget) => {
    const window = windowFor(budget);
    const own = spends.filter(budgetTest(books, budget));
    if (window) return { budget, window, spends: within(from(window.since), own) };
    const sessionOf = (spend: Spend) => spend.usage.scope.sessionKey;
    const groups = [...groupBy(own, sessionOf)].filter(([key]) => active.has(key)).map(([, group]) => group);
    const most = heaviest(groups, budget.unit);
    const others = groups.filter((group) => group !== most).flat();
    return { budget, window, spends: most, unweighed: others.filter(isUnpricedOrGuessed) };
  });
  return { period, charged };
}

/** All the dated spend that the filters allow, at any time. */
export function spendEver(books: Books, { filter }: Query, budgets: readonly Budget[]): Promise<Spend[]> {
  return spendIn(books, { period: { ...ALL_TIME, undated: false }, filter, apart: scopeDimensions(budgets) });
}
