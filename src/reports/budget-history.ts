import { HISTORY_DAYS, type History } from "../budget/projection.js";
import { amountOf } from "../budget/verdict.js";
import type { Unit } from "../config/budgets.js";
import { addDays } from "../core/calendar.js";
import { groupBy } from "../core/collections.js";
import type { EventTime } from "../core/events.js";
import { periodOfDays } from "../core/period.js";
import type { Books, Query } from "./books.js";
import { dayJudged } from "./budget-spend.js";
import { DIMENSIONS } from "./dimensions.js";
import { singleRequests } from "./shares.js";
import { type Spend, spendIn } from "./spend.js";

export interface RecentSpend {
  readonly spends: readonly Spend[];
  historyOf(unit: Unit, isCounted?: (spend: Spend) => boolean): History;
}

/** The spend that projections rest on, up to the day judged. */
export async function recentSpend(books: Books, query: Query): Promise<RecentSpend> {
  const { calendar, host } = books;
  const today = dayJudged(books, query);
  const period = periodOfDays("custom", addDays(today, -HISTORY_DAYS), today, calendar);
  const spends = await spendIn(books, { period, filter: query.filter });
  const byDay = groupBy(spends, DIMENSIONS.day.keyOf(books));
  const clock = today === calendar.dayOf(host.now()) ? calendar.clockOf(host.now()) : "24:00";
  const isLater = (time: EventTime) => time !== null && calendar.clockOf(time) > clock;
  // The hour that holds the present time of day is taken request by request.
  const laterIn = (spend: Spend): Spend[] => {
    if (isLater(spend.usage.time)) return [spend];
    return isLater(spend.usage.lastTime)
      ? singleRequests(books, [spend]).filter(({ usage }) => isLater(usage.time))
      : [];
  };
  // A pause at the start of these weeks is not the start of the record.
  const before = periodOfDays("custom", addDays(today, -2 * HISTORY_DAYS), addDays(today, -HISTORY_DAYS - 1), calendar);
  const isOlder = (await spendIn(books, { period: before, filter: query.filter })).length > 0;
  const firstDay = (isOlder ? period.since : [...byDay.keys()].sort()[0]) ?? today;
  return {
    spends,
    historyOf(unit, isCounted = () => true) {
      const counted = (day: string) => (byDay.get(day) ?? []).filter(isCounted);
      return {
        today,
        firstDay,
        on: (day) => amountOf(counted(day), unit),
        laterOn: (day) => amountOf(counted(day).flatMap(laterIn), unit),
      };
    },
  };
}
