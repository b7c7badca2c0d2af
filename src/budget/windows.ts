import type { Span } from "../config/budgets.js";
import { addDays, type Day, mondayOf } from "../core/calendar.js";

/** Both inclusive. */
export interface Window {
  readonly since: Day;
  readonly until: Day;
}

/** The window that holds this day. Sessions are judged on the days that they are active. */
export function windowOf(span: Exclude<Span, "pr">, day: Day, cycleStartDay: number): Window {
  if (span === "weekly") return { since: mondayOf(day), until: addDays(mondayOf(day), 6) };
  if (span !== "monthly") return { since: day, until: day };
  const startIn = (monthsLater: number) => cycleStart(day, monthsLater, cycleStartDay);
  const first = startIn(0) <= day ? 0 : -1;
  return { since: startIn(first), until: addDays(startIn(first + 1), -1) };
}

/** A month too short for the start day starts its cycle on its last. */
function cycleStart(day: Day, monthsLater: number, startDay: number): Day {
  const date = new Date(day);
  date.setUTCMonth(date.getUTCMonth() + monthsLater + 1, 0);
  date.setUTCDate(Math.min(startDay, date.getUTCDate()));
  return date.toISOString().slice(0, 10);
}
