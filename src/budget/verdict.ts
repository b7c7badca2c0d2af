import type { Budget, Unit } from "../config/budgets.js";
import { DOLLAR, fromDollars, type Money, scale } from "../core/money.js";
import { type Tokens, totalTokens } from "../core/tokens.js";

/** Best first. */
const STATUSES = ["ok", "warning", "breach"] as const;

export type BudgetStatus = (typeof STATUSES)[number];

/** What a budget counts. */
export interface Use {
  readonly requests: number;
  readonly tokens: Tokens;
  readonly cost: Money;
}

/** Tokens and requests take the scale of money, so that one exact comparison serves every unit. */
export function amountOf(uses: readonly Use[], unit: Unit): Money {
  let amount = 0n;
  for (const { cost, tokens, requests } of uses) {
    amount += unit === "usd" ? cost : BigInt(unit === "tokens" ? totalTokens(tokens) : requests) * DOLLAR;
  }
  return amount;
}

/** At the limit is not over it. A limit of 0 forbids any use, even what is free or has no price. */
export function statusOf({ limit, warnAt, unit }: Budget, uses: readonly Use[]): BudgetStatus {
  if (limit === 0) return uses.length > 0 ? "breach" : "ok";
  const [spent, allowed] = [amountOf(uses, unit), fromDollars(limit)];
  if (spent > allowed) return "breach";
  return spent > 0n && spent >= scale(allowed, warnAt) ? "warning" : "ok";
}

export function worstOf(statuses: readonly BudgetStatus[]): BudgetStatus {
  return STATUSES.findLast((status) => statuses.includes(status)) ?? "ok";
}

/** The group that has used the most. A limit that holds for it holds for them all. */
export function heaviest<Each extends Use>(groups: Iterable<readonly Each[]>, unit: Unit): readonly Each[] {
  let most: { group: readonly Each[]; amount: Money } = { group: [], amount: -1n };
  for (const group of groups) {
    const amount = amountOf(group, unit);
    if (amount > most.amount) most = { group, amount };
  }
  return most.group;
}
