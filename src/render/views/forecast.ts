import { mondayOf } from "../../core/calendar.js";
import { groupBy } from "../../core/collections.js";
import { counted } from "../../core/words.js";
import type { Forecast } from "../../reports/forecast.js";
import { sumOfRows } from "../../reports/totals.js";
import { type Text, tableOf, type View } from "../document.js";
import { cost, dollars, NONE } from "../figures.js";
import { sheetOf, withNotes } from "./parts.js";

export function methodNote({ method, historyDays }: Pick<Forecast, "method" | "historyDays">): string {
  const days = counted(historyDays, "whole day");
  if (method === "none")
    return `The history is too short to project: it has ${days} of priced spend, and that takes 3.`;
  if (method === "daily-average")
    return `The history is too short for a weekday pattern, so each day to come is the average of the last ${days}.`;
  return `Each day to come is the average of its weekday over the last ${counted(historyDays / 7, "week")}.`;
}

export function forecastView(report: Forecast): View {
  const { cycle, totals, projected, low, high, days, period } = report;
  const hasRange = low !== null && high !== null;
  const weeks = [...groupBy(days, ({ key }) => mondayOf(key)).values()].map((own) => ({
    ...sumOfRows(own.filter((day, index) => index === 0 || day.requests > 0)),
    first: own[0]?.key ?? "",
    last: own.at(-1)?.key ?? "",
    expected: own.some((day) => day.expected !== null) ? own.reduce((sum, day) => sum + (day.expected ?? 0), 0) : null,
  }));
  const facts: [string, Text][] = [
    ["So far", `${cost(totals)} up to ${period.until}`],
    ["Month end", projected === null ? "not known" : `about ${dollars(projected)}`],
  ];
  if (hasRange) facts.push(["Range", `${dollars(low)} to ${dollars(high)}`]);
  if (report.budget) facts.push(["Budget", budgetText(report, report.budget)]);
  const rangeNote = hasRange
    ? "The range is what you reach if the rest goes like the quietest of them, or the busiest."
    : "The history is too short for a range, which takes 2 weeks.";
  return {
    blocks: () =>
      withNotes(
        [
          { kind: "title", text: "Forecast", aside: `${cycle.since} to ${cycle.until} · ${period.timezone}` },
          { kind: "facts", facts },
          tableOf(weeks, [
            { title: "Days", cell: ({ first, last }) => `${first} to ${last}` },
            { title: "Spent", align: "right", cell: (week) => (week.first > (period.until ?? "") ? NONE : cost(week)) },
            {
              title: "To come",
              align: "right",
              cell: ({ expected }) => (expected === null ? NONE : dollars(expected)),
            },
          ]),
        ],
        totals,
        [methodNote(report), ...(projected === null ? [] : [rangeNote])],
      ),
    sheet: () =>
      sheetOf(
        [
          {
            ...totals,
            section: "total",
            key: "",
            expected: projected === null ? null : projected - totals.cost,
            projected,
            low,
            high,
          },
          ...days.map((day) => ({ ...day, section: "day", projected: null, low: null, high: null })),
        ],
        Object.fromEntries(SHEET_FIELDS.map((field) => [field, (row: SheetRow) => row[field]])),
      ),
  };
}

const SHEET_FIELDS = ["section", "key", "expected", "projected", "low", "high"] as const;
type SheetRow = Record<(typeof SHEET_FIELDS)[number], string | number | null>;

function budgetText(
  { totals, projected, high }: Forecast,
  { limit, runsOutOn }: NonNullable<Forecast["budget"]>,
): Text {
  if (totals.cost > limit) return { text: `${dollars(limit)}, passed on ${runsOutOn}`, tone: "bad" };
  if (runsOutOn) return { text: `${dollars(limit)}, expected to run out on ${runsOutOn}`, tone: "warning" };
  if (projected === null) return dollars(limit);
  return `${dollars(limit)}, expected to last${high !== null && high > limit ? ", but not at the top of the range" : ""}`;
}
