import { addDays, type Calendar, type Day, isDay, mondayOf } from "./calendar.js";
import type { EventTime } from "./events.js";
import { UserError } from "./user-error.js";

export interface TimeSpan {
  /** Milliseconds since 1970; `from` is inside the span and `to` is not. */
  readonly from: number;
  readonly to: number;
  /** Events with no time are inside it too. */
  readonly undated: boolean;
}

export interface Period extends TimeSpan {
  /** As given to `--period`, or "custom". */
  readonly label: string;
  /** Both inclusive; null for an open end. */
  readonly since: Day | null;
  readonly until: Day | null;
}

export interface PeriodChoice {
  readonly period?: string | undefined;
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

const END_OF_TIME = 8.64e15;
const MAX_DAYS = 36_500;

export const ALL_TIME: Period = { label: "all", since: null, until: null, from: 0, to: END_OF_TIME, undated: true };

export function isWithin(span: TimeSpan, time: EventTime): boolean {
  return time === null ? span.undated : time >= span.from && time < span.to;
}

export function periodOfDays(label: string, since: Day | null, until: Day | null, calendar: Calendar): Period {
  const from = since === null ? 0 : calendar.startOf(since);
  const to = until === null ? END_OF_TIME : calendar.startOf(addDays(until, 1));
  return { label, since, until, from, to, undated: false };
}

/** A calendar month, given and labelled as YYYY-MM. */
export function monthPeriod(month: string, calendar: Calendar): Period {
  const next = addDays(`${month}-01`, 31).slice(0, 7);
  return periodOfDays(month, `${month}-01`, addDays(`${next}-01`, -1), calendar);
}

/** `fallback` is the command's own default. */
export function resolvePeriod(choice: PeriodChoice, fallback: string, calendar: Calendar, now: number): Period {
  const since = choice.since === undefined ? null : parseDay("--since", choice.since);
  const until = choice.until === undefined ? null : parseDay("--until", choice.until);
  const named = choice.period?.trim().toLowerCase();
  if (since && until && since > until) throw new UserError(`--since ${since} is after --until ${until}.`, "Swap them.");
  if ((since || until) && (named === undefined || named === "all"))
    return periodOfDays("custom", since, until, calendar);
  if (since) throw new UserError("--period and --since both say when to start.", "Give one of them.");
  const label = named ?? fallback;
  if (label === "all") return ALL_TIME;
  const last = until ?? calendar.dayOf(now);
  return periodOfDays(until ? "custom" : label, firstDay(label, last), last, calendar);
}

function firstDay(label: string, last: Day): Day {
  if (label === "today") return last;
  if (label === "week") return mondayOf(last);
  if (label === "month") return `${last.slice(0, 7)}-01`;
  const days = Number(/^(\d+)d$/.exec(label)?.[1]);
  if (days >= 1 && days <= MAX_DAYS) return addDays(last, 1 - days);
  throw new UserError(`"${label}" is not a period.`, "Use today, week, month, all, or a number of days such as 7d.");
}

function parseDay(flag: string, text: string): Day {
  const parts = /^([12]\d{3})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))$/.exec(text.trim());
  const [month = "", date = ""] = parts?.slice(2).filter(Boolean) ?? [];
  const day = `${parts?.[1]}-${month.padStart(2, "0")}-${date.padStart(2, "0")}`;
  if (isDay(day)) return day;
  throw new UserError(`${flag}: "${text}" is not a date.`, "Write year, month and day, as in 2026-11-30.");
}
