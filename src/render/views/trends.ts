import { addDays } from "../../core/calendar.js";
import { withCommas } from "../../core/words.js";
import type { Trends, TrendWeek } from "../../reports/trends.js";
import { SCORE_PARTS } from "../../waste/score.js";
import { type ColumnOf, type Text, tableOf, type View } from "../document.js";
import { cost, NONE, sparkline } from "../figures.js";
import { page, sheetOf } from "./parts.js";
import { PART_NAMES, partValue, scoreTable, scoreText } from "./waste-score.js";

type Measure = readonly [name: string, value: (week: TrendWeek) => number, show: (week: TrendWeek) => Text];

const count = (name: string, value: Measure[1]): Measure => [name, value, (week) => withCommas(value(week))];
const amount = (name: string, value: Measure[1]): Measure => [
  name,
  value,
  (week) =>
    week.requests > 0 && !week.efficiency.parts.waste
      ? NONE
      : cost({ cost: value(week), evidence: value(week) > 0 ? week.wasteGrade : "exact" }),
];

const MEASURES: readonly Measure[] = [
  ["Spent", (week) => week.cost, cost],
  count("Sessions", (week) => week.sessionCount),
  count("Commits", (week) => week.commitCount),
  amount("Avoidable", (week) => week.avoidable),
  amount("Worth a look", (week) => week.worthALook),
  ...SCORE_PARTS.map(
    (name): Measure => [
      PART_NAMES[name],
      ({ efficiency }) => efficiency.parts[name]?.value ?? 0,
      ({ efficiency, evidence }) => partValue(efficiency, name, evidence),
    ],
  ),
  ["Score", ({ efficiency }) => efficiency.score ?? 0, ({ efficiency }) => scoreText(efficiency)],
];

export function trendsView(report: Trends): View {
  const { weeks, byDay } = report;
  const costs = new Map(byDay.map((day) => [day.key, day.cost]));
  const days = weeks.flatMap(({ key }) => Array.from({ length: 7 }, (_, day) => costs.get(addDays(key, day)) ?? 0));
  const column = (week: TrendWeek): ColumnOf<Measure> => {
    return { title: week.key, align: "right", cell: ([, , show]) => show(week) };
  };
  return {
    blocks: () =>
      page("Trends", report, () => [
        {
          kind: "facts",
          facts: [
            ["Spent", cost(report.totals)],
            ["By day", sparkline(days).replace(/.{7}(?=.)/g, "$& ")],
          ],
        },
        tableOf(MEASURES, [
          { title: "Week from", cell: ([name]) => name },
          ...weeks.map(column),
          { title: "Trend", spare: 1, cell: ([, value]) => sparkline(weeks.map(value)) },
        ]),
        scoreTable(report.efficiency, report.totals.evidence, "All four weeks"),
      ]),
    sheet: () =>
      sheetOf(weeks, {
        key: (week) => week.key,
        until: (week) => week.until,
        sessionCount: (week) => week.sessionCount,
        commitCount: (week) => week.commitCount,
        avoidable: (week) => week.avoidable,
        worthALook: (week) => week.worthALook,
        score: (week) => week.efficiency.score,
        ...Object.fromEntries(
          SCORE_PARTS.map((name) => [name, (week: TrendWeek) => week.efficiency.parts[name]?.value]),
        ),
      }),
  };
}
