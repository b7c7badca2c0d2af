// A figure that is low because of a filter, a mistyped scope or a ledger that nothing feeds must not pass quietly.
import { type Day, daysBetween } from "../core/calendar.js";
import { distinct } from "../core/collections.js";
import { UserError } from "../core/user-error.js";
import { checkoutAround } from "../ledger/places/checkout.js";
import type { Books, Query } from "./books.js";
import { budgetTest, type Charged, dayJudged, spendEver } from "./budget-spend.js";
import { isFiltered, projectsMeant } from "./filter.js";
import { pullGaps } from "./pull-gaps.js";
import type { Doubt } from "./unplaced.js";

const STALE_DAYS = 7;

export function warnIfStale({ calendar, warnings, server, usage }: Books, judged: Day): void {
  const latest = (server ?? usage).latest();
  if (latest === null || daysBetween(calendar.dayOf(latest), judged) <= STALE_DAYS) return;
  warnings.add(`The newest request is from ${calendar.dayOf(latest)}. Any spend since then is not in the ledger.`);
}

/** What a pull left unread in the projects that these budgets cover. */
function unreadSpend(books: Books, { filter }: Query, charged: readonly Charged[]): string[] {
  const gaps = charged.flatMap(({ budget: { scope, span } }) => {
    const named = filter.projects.length > 0 ? filter.projects : scope.projects;
    if (named.length > 0) return pullGaps(books.ledger, projectsMeant(books, named));
    const here = span === "pr" ? checkoutAround(books.host.cwd) : null;
    return pullGaps(books.ledger, here && [here.project]);
  });
  return distinct(gaps);
}

/** For a strict check. */
export function refuseMissing(books: Books, query: Query, charged: readonly Charged[], doubt?: Doubt | null): void {
  const { losses } = books.ledger;
  if (losses.length > 0)
    throw new UserError("The check is strict, and damage to the ledger may hide spend.", losses.join(" "));
  const [gap] = unreadSpend(books, query, charged);
  const fix =
    "Run `spendlog pull` until it skips nothing. A damaged ref is mended by its owner's next push, or can be deleted.";
  const cause = gap === undefined ? doubt : { problem: gap, fix };
  if (cause) throw new UserError(`The check is strict. ${cause.problem}`, cause.fix);
}

export async function warnOfBlindSpots(books: Books, query: Query, charged: readonly Charged[]): Promise<void> {
  if (charged.length === 0) return;
  for (const gap of unreadSpend(books, query, charged)) books.warnings.add(gap);
  if (charged.some(({ budget }) => budget.span !== "pr")) warnIfStale(books, dayJudged(books, query));
  if (isFiltered(query.filter)) {
    books.warnings.add("Only the spend that the filters allow is counted against each limit.");
    return;
  }
  const idle = charged
    .filter(({ budget, spends }) => spends.length === 0 && budget.limit > 0 && isFiltered(budget.scope))
    .map(({ budget }) => budget);
  const ever = idle.length > 0 ? await spendEver(books, query, idle) : [];
  for (const budget of idle) {
    if (!ever.some(budgetTest(books, budget)))
      books.warnings.add(`The ${budget.name} budget has never matched a request. Check its scope.`);
  }
}
