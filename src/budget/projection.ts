// The rest of a window is played out once for each past week, weekday for weekday. The mean of those
// runs is the projection, and the quietest and the busiest are its range.
import { addDays, type Day, daysBetween, daysFrom } from "../core/calendar.js";
import { divideRounded, type Money } from "../core/money.js";
import type { Window } from "./windows.js";

/** As far back as a projection looks. */
export const HISTORY_DAYS = 8 * 7;
const LEAST_DAYS = 3;

export type Method = "weekday-pattern" | "daily-average" | "none";

export interface History {
  readonly today: Day;
  /** The first day on which anything was recorded. Days from then on with no amount count as 0. */
  readonly firstDay: Day;
  on(day: Day): Money;
  /** What came on that day after the present time of day. */
  laterOn(day: Day): Money;
}

export interface Projection {
  readonly method: Method;
  /** The whole days before today that it rests on. */
  readonly historyDays: number;
  /** What each day from today on is expected to add. Empty when the history is too short. */
  readonly days: readonly { readonly day: Day; readonly amount: Money }[];
  /** What is still to come, in all. A range takes two weeks of history. */
  readonly expected: Money | null;
  readonly range: { readonly low: Money; readonly high: Money } | null;
}

export function project(history: History, lastDay: Day): Projection {
  const { today } = history;
  const known = Math.min(HISTORY_DAYS, Math.max(0, daysBetween(history.firstDay, today)));
  if (known < LEAST_DAYS) return { method: "none", historyDays: known, days: [], expected: null, range: null };
  // With less than a week, each past day stands in for every day to come.
  const stride = known < 7 ? 1 : 7;
  const ahead = daysFrom(today, lastDay);
  const runs = Array.from({ length: Math.floor(known / stride) }, (_, back) =>
    ahead.map((_day, index) => {
      const past = addDays(today, (index % stride) - stride * (back + 1));
      return index === 0 ? history.laterOn(past) : history.on(past);
    }),
  );
  const mean = (amounts: readonly Money[]) => divideRounded(sum(amounts), BigInt(amounts.length));
  const totals = runs.map(sum).sort((a, b) => Number(a - b));
  return {
    method: stride === 7 ? "weekday-pattern" : "daily-average",
    historyDays: runs.length * stride,
    days: ahead.map((day, index) => ({ day, amount: mean(runs.map((run) => run[index] ?? 0n)) })),
    expected: mean(totals),
    range: stride === 7 && runs.length > 1 ? { low: totals[0] ?? 0n, high: totals.at(-1) ?? 0n } : null,
  };
}

/** The day of the window on which the limit was passed, or is expected to be. */
export function dayOver(limit: Money, history: History, window: Window, { days }: Projection): Day | null {
  const past = daysFrom(window.since, history.today).map((day) => ({ day, amount: history.on(day) }));
  let total = 0n;
  for (const { day, amount } of [...past, ...days]) {
    total += amount;
    if (total > limit) return day;
  }
  return null;
}

function sum(amounts: readonly Money[]): Money {
  return amounts.reduce((total, amount) => total + amount, 0n);
}
