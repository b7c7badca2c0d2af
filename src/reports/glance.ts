import { addDays, type Day } from "../core/calendar.js";
import { type Period, periodOfDays, resolvePeriod } from "../core/period.js";
import { type Books, type Filter, NO_FILTER, type Query } from "./books.js";
import { countSessions, modelRows } from "./breakdowns.js";
import { budgets, type ProjectedRow } from "./budget.js";
import { DIMENSIONS } from "./dimensions.js";
import { type Report, reportOf } from "./envelope.js";
import { type Forecast, forecast } from "./forecast.js";
import { type BlockRow, type Limits, limits, type PlanRow, type ReadingRow } from "./limits.js";
import { type RequestRow, recentRequests } from "./requests.js";
import { singleRequests } from "./shares.js";
import { type Spend, spendIn } from "./spend.js";
import { type KeyedRow, keyedRows, type Totals, totalsOf } from "./totals.js";

const HOUR_MS = 3_600_000;
const MOST_RECENT = 50;

/** The part of Home that is quick to work out, however long the history. */
export interface Pulse {
  readonly day: Day;
  readonly today: Totals & { readonly sessions: number };
  readonly yesterday: Totals;
  /** The last 60 minutes. */
  readonly lastHour: Totals;
  readonly recent: readonly RequestRow[];
}

/** The rest. `totals`, `byModel` and `overTime` are of the period, and the others take no notice of it. */
export interface Outlook extends Report {
  readonly month: Pick<Forecast, "totals" | "projected" | "low" | "high" | "cycle">;
  readonly budgets: readonly ProjectedRow[];
  /** Those that are running now. */
  readonly blocks: readonly BlockRow[];
  readonly readings: readonly ReadingRow[];
  readonly plans: readonly PlanRow[];
  readonly byModel: readonly KeyedRow[];
  /** By day, or in a period of one day by hour, as "00" to "23". In no order. */
  readonly overTime: readonly KeyedRow[];
}

export type Glance = Pulse & Outlook;

export function spendToday(books: Books, filter: Filter): Promise<Spend[]> {
  return spendIn(books, { period: named(books, "today"), filter });
}

export async function pulse(books: Books, filter: Filter): Promise<Pulse> {
  const { calendar } = books;
  const now = books.host.now();
  const day = calendar.dayOf(now);
  const dayBefore = addDays(day, -1);
  const today = await spendToday(books, filter);
  const yesterday = await spendIn(books, { period: periodOfDays("custom", dayBefore, dayBefore, calendar), filter });
  const isLate = (time: number | null) => time !== null && time > now - HOUR_MS;
  const late = [...yesterday, ...today].filter(({ usage }) => isLate(usage.lastTime));
  return {
    day,
    today: { ...totalsOf(today), sessions: countSessions(today) },
    yesterday: totalsOf(yesterday),
    lastHour: totalsOf(singleRequests(books, late).filter(({ usage }) => isLate(usage.time))),
    recent: await recentRequests(books, filter, MOST_RECENT),
  };
}

/** A plan's limits are on all of a source's use, so no other filter applies. */
export function planLimits(books: Books, { sources }: Filter): Limits {
  return limits(books, { period: named(books, "7d"), filter: { ...NO_FILTER, sources } });
}

export async function outlook(books: Books, query: Query): Promise<Outlook> {
  const { filter, period } = query;
  const asOfNow = { period: named(books, "all"), filter };
  const { totals, projected, low, high, cycle } = await forecast(books, asOfNow);
  const plan = planLimits(books, filter);
  const spends = await spendIn(books, query);
  const isOneDay = period.since !== null && period.since === period.until;
  const body = {
    month: { totals, projected, low, high, cycle },
    budgets: books.settings.budgets.all.length > 0 ? (await budgets(books, asOfNow)).budgets : [],
    blocks: plan.blocks.filter(({ active }) => active),
    readings: plan.readings.filter(({ expired }) => !expired),
    plans: plan.plans,
    byModel: modelRows(books, spends),
    overTime: isOneDay ? hourRows(books, spends) : keyedRows(spends, DIMENSIONS.day.keyOf(books)),
  };
  return reportOf(books, period, spends, body, false);
}

function named({ calendar, host }: Books, period: string): Period {
  return resolvePeriod({}, period, calendar, host.now());
}

/** The ledger sums by UTC hour, and in some zones an hour begins in the middle of one. */
function hourRows(books: Books, spends: readonly Spend[]): KeyedRow[] {
  const hourOf = (time: number | null) => books.calendar.clockOf(time ?? 0).slice(0, 2);
  const whole = spends.flatMap((spend) =>
    hourOf(spend.usage.time) === hourOf(spend.usage.lastTime) ? spend : singleRequests(books, [spend]),
  );
  return keyedRows(whole, ({ usage }) => hourOf(usage.time));
}
