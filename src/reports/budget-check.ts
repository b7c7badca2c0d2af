import { amountOf, type BudgetStatus, statusOf, worstOf } from "../budget/verdict.js";
import type { Budget, BudgetScope, Span, Unit } from "../config/budgets.js";
import type { Day } from "../core/calendar.js";
import { distinct } from "../core/collections.js";
import { toDollars } from "../core/money.js";
import { ALL_TIME, type Period } from "../core/period.js";
import { UserError } from "../core/user-error.js";
import { counted, listed } from "../core/words.js";
import type { Books, Query } from "./books.js";
import { refuseMissing, warnOfBlindSpots } from "./budget-blind-spots.js";
import { budgetTest, type Charged, chargedToDate, spendEver } from "./budget-spend.js";
import { DIMENSIONS } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import { isUnpriced, isUnpricedOrGuessed, PRICE_FIX, unpricedWarnings } from "./price-gaps.js";
import { type Spend, spendIn } from "./spend.js";
import { type Totals, totalsOf } from "./totals.js";
import type { Doubt } from "./unplaced.js";

export interface BudgetRow extends Totals {
  readonly name: string;
  /** Both in `unit`. */
  readonly limit: number;
  readonly spent: number;
  readonly status: BudgetStatus;
  readonly span: Span;
  readonly unit: Unit;
  readonly warnAt: number;
  readonly scope: BudgetScope;
  /** The whole window, both inclusive; null for a session or a pull request. */
  readonly since: Day | null;
  readonly until: Day | null;
  /** The session that a session budget was judged on. */
  readonly session: string | null;
}

export interface BudgetCheck extends Report {
  readonly status: BudgetStatus;
  readonly pr: number | null;
  readonly range: string | null;
  /** Nothing was judged, and `allowEmpty` let that pass. */
  readonly empty: boolean;
  readonly budgets: readonly BudgetRow[];
  /** The budgets that this kind of check leaves to the other. */
  readonly notJudged: readonly string[];
}

export interface CheckChoice {
  readonly pr?: number | undefined;
  readonly gitRange?: string | undefined;
  readonly allowNetwork?: boolean | undefined;
  /** Pass when there is no budget or no data to judge. */
  readonly allowEmpty?: boolean | undefined;
  /** Fail when unpriced, guessed or missing usage could hide a breach. */
  readonly strict?: boolean | undefined;
}

interface Subject {
  readonly period: Period;
  readonly charged: readonly Charged[];
  /** Why nothing is known of it. */
  readonly unknown: UserError | null;
  readonly doubt?: Doubt | null;
}

/** A pull request or a range is judged by the `pr` budgets alone, and anything else by all the others. */
export async function budgetCheck(books: Books, query: Query, choice: CheckChoice = {}): Promise<BudgetCheck> {
  const { pr = null, gitRange: range = null } = choice;
  if (pr !== null && range !== null)
    throw new UserError("A check takes a pull request or a range, not both.", "Give one of them.");
  const isWork = pr !== null || range !== null;
  const { all } = books.settings.budgets;
  const budgets = all.filter(({ span }) => (span === "pr") === isWork);
  const { period, charged, unknown, doubt }: Subject =
    budgets.length === 0
      ? { period: query.period, charged: [], unknown: noBudget(all, isWork) }
      : await (isWork ? workOf(books, query, budgets, choice) : toDate(books, query, budgets));
  if (unknown && !choice.allowEmpty)
    throw new UserError(unknown.message, `${unknown.fix} To let this pass, add --allow-empty.`);
  if (unknown) books.warnings.add(`Nothing was judged. ${unknown.message}`);
  else await warnOfBlindSpots(books, query, charged);

  const rows = unknown ? [] : charged.map(budgetRow);
  const status = worstOf(rows.map((row) => row.status));
  const spends = spendsOf(charged);
  // A breach stands, whatever the rest cost.
  if (status !== "breach") refuseAllUnpriced(books, charged);
  if (choice.strict && status !== "breach") {
    refuseAnyUnpriced(books, spends);
    refuseMissing(books, query, charged, doubt);
  }
  const notJudged = all.filter((budget) => !budgets.includes(budget)).map(({ name }) => name);
  return reportOf(
    books,
    period,
    spends,
    { status, pr, range, empty: unknown !== null, budgets: rows, notJudged },
    false,
  );
}

export function budgetRow({ budget, spends, window }: Charged): BudgetRow {
  const { name, limit, span, unit, warnAt, scope } = budget;
  return {
    ...{ name, limit, spent: toDollars(amountOf(spends, unit)), status: statusOf(budget, spends) },
    ...{ span, unit, warnAt, scope, since: window?.since ?? null, until: window?.until ?? null },
    session: span === "session" ? (spends[0]?.usage.scope.session ?? null) : null,
    ...totalsOf(spends),
  };
}

/** What any of the budgets counts, once. */
export function spendsOf(charged: readonly Charged[]): Spend[] {
  return distinct(charged.flatMap(({ spends, unweighed = [] }) => [...spends, ...unweighed]));
}

function noBudget(all: readonly Budget[], isWork: boolean): UserError {
  if (isWork) return new UserError("No budget for a pull request is set.", "Run `spendlog budget set --pr 20`.");
  return all.length > 0
    ? new UserError("Only budgets for a pull request are set.", "Name one with --pr or --git-range.")
    : new UserError("No budget is set.", "Run `spendlog budget set --daily 25 --monthly 500`.");
}

async function toDate(books: Books, query: Query, budgets: readonly Budget[]): Promise<Subject> {
  const { period, charged } = await chargedToDate(books, query, budgets);
  const undated = totalsOf(await spendIn(books, { period: { ...ALL_TIME, to: 0 }, filter: query.filter })).requests;
  if (undated > 0) books.warnings.add(`No day, week or month holds ${counted(undated, "undated request")}.`);
  if (charged.some(({ spends }) => spends.length > 0)) return { period, charged, unknown: null };
  // A quiet day is a true $0, but only where spend has been seen before.
  const ever = await spendEver(books, query, budgets);
  const isKnown = budgets.some((budget) =>
    budget.limit === 0 ? ever.length > 0 : ever.some(budgetTest(books, budget)),
  );
  const unknown = new UserError(
    "No spend is known that these budgets cover.",
    books.server
      ? "Check the filters, and that `spendlog push --ledger` is being run."
      : "In CI, run `spendlog pull` first. Elsewhere, check the filters, and `spendlog doctor` for where logs are looked for.",
  );
  return { period, charged, unknown: isKnown ? null : unknown };
}

async function workOf(books: Books, query: Query, budgets: readonly Budget[], choice: CheckChoice): Promise<Subject> {
  const { pullSpend, rangeSpend } = await import("./work.js");
  const { pr, gitRange = "", allowNetwork } = choice;
  const { own, doubt } = await (pr === undefined
    ? rangeSpend(books, query, gitRange)
    : books.server
      ? books.server.pullSpend(query, pr)
      : pullSpend(books, query, pr, allowNetwork));
  const unknown = new UserError(
    `No spend is known for ${pr === undefined ? gitRange : `pull request #${pr}`}.`,
    books.server
      ? "Have its authors fetch, then run `spendlog push --ledger`."
      : doubt
        ? `${doubt.problem} ${doubt.fix}`
        : "Have its authors run `spendlog push`, and run `spendlog pull` here.",
  );
  const charged = budgets.map((budget) => ({ budget, window: null, spends: own.filter(budgetTest(books, budget)) }));
  // A part of the spend can show a breach, but not the lack of one.
  if (doubt?.shallow && charged.every(({ budget, spends }) => statusOf(budget, spends) !== "breach"))
    throw new UserError(doubt.problem, doubt.fix);
  return { period: query.period, charged, unknown: own.length > 0 ? null : unknown, doubt };
}

/** A dollar budget whose spend is all unpriced would read "$0.00, ok", though nothing is known of its cost. */
function refuseAllUnpriced(books: Books, charged: readonly Charged[]): void {
  const blind = charged.filter(
    ({ budget, spends }) => budget.unit === "usd" && spends.length > 0 && spends.every(isUnpriced),
  );
  if (blind.length === 0) return;
  const names = listed(blind.map(({ budget }) => budget.name));
  throw new UserError(
    `The ${names} ${blind.length === 1 ? "budget" : "budgets"} cannot be judged, because none of the spend has a price.`,
    unpricedWarnings(books, spendsOf(blind)).join(" "),
  );
}

/** For a strict check, to which a guess is no price. */
function refuseAnyUnpriced(books: Books, spends: readonly Spend[]): void {
  const unpriced = spends.filter(isUnpricedOrGuessed);
  if (unpriced.length === 0) return;
  const models = listed(distinct(unpriced.map(DIMENSIONS.model.keyOf(books))));
  throw new UserError(
    `The check is strict, and no price is known for ${counted(totalsOf(unpriced).requests, "request")} (${models}).`,
    `${PRICE_FIX} \`spendlog evidence\` says what is missing.`,
  );
}
