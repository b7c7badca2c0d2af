import { daysFrom } from "../../core/calendar.js";
import { distinct } from "../../core/collections.js";
import { monthPeriod, type Period, resolvePeriod } from "../../core/period.js";
import type { Books } from "../books.js";
import type { TimeUnit } from "../breakdowns.js";
import { DIMENSIONS, UNDATED } from "../dimensions.js";
import type { Spend } from "../spend.js";

const RECENT = ["today", "7d", "30d", "90d"];
const MOST_MONTHS = 12;
/** Of days or weeks, in one chart. */
const MOST_BARS = 105;

export interface TimeAxis {
  readonly unit: TimeUnit;
  /** Every day, week or month in turn, with or without spend. */
  readonly keys: readonly string[];
}

/** `whole`, and the recent spans and newest months with spend that lie inside it. A month's label is YYYY-MM. */
export function periodsWithin(books: Books, whole: Period, spends: readonly Spend[]): Period[] {
  const { calendar, host } = books;
  const recent = RECENT.map((period) => resolvePeriod({ period }, period, calendar, host.now()));
  const months = distinct(spends.map(DIMENSIONS.month.keyOf(books))).filter((month) => month !== UNDATED);
  const newest = months.sort().reverse().slice(0, MOST_MONTHS);
  const isPart = ({ from, to }: Period) => from >= whole.from && to <= whole.to && to - from < whole.to - whole.from;
  return [...recent.filter(isPart), whole, ...newest.map((month) => monthPeriod(month, calendar)).filter(isPart)];
}

/** An open end of the period stops where the spend does. */
export function axisOf(books: Books, { since, until }: Period, spends: readonly Spend[]): TimeAxis {
  const all = distinct(spends.map(DIMENSIONS.day.keyOf(books))).sort();
  const dated = all.filter((day) => day !== UNDATED);
  const [first, last] = [since ?? dated[0], until ?? dated.at(-1)];
  const days = first === undefined || last === undefined ? [] : daysFrom(first, last);
  const unit = days.length <= MOST_BARS ? "day" : days.length <= MOST_BARS * 7 ? "week" : "month";
  return { unit, keys: [...distinct(days.map(DIMENSIONS[unit].keyOfDay)), ...all.slice(dated.length)] };
}
