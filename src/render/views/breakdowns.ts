import { listed, withCommas } from "../../core/words.js";
import type {
  Breakdown,
  CrossTable,
  Health,
  ModelRow,
  ProjectRow,
  TimeRow,
  TimeUnit,
} from "../../reports/breakdowns.js";
import { type ColumnOf, type SheetCell, tableOf, type View } from "../document.js";
import { NONE, percent } from "../figures.js";
import {
  barColumn,
  bucketColumns,
  costColumn,
  keyColumn,
  page,
  requestsColumn,
  shareColumn,
  sheetOf,
  tokensColumn,
} from "./parts.js";

const TIME_TITLES = { day: "Day", week: "Week of", month: "Month" } as const;

export function timeView(report: Breakdown<TimeRow>, unit: TimeUnit): View {
  const { rows, totals } = report;
  return {
    blocks: () =>
      page(`Spend by ${unit}`, report, () => [
        tableOf(rows, [
          { title: TIME_TITLES[unit], cell: ({ key }) => key },
          requestsColumn(totals, 1),
          ...bucketColumns<TimeRow>(totals, 2),
          costColumn(totals),
          barColumn(rows),
          { title: "Models", shrink: "cut", least: 20, spare: 9, cell: ({ models }) => models.join(", ") },
        ]),
      ]),
    sheet: () => sheetOf(rows, { [unit]: ({ key }) => key }),
  };
}

export function projectsView(report: Breakdown<ProjectRow>): View {
  const { rows, totals } = report;
  return {
    blocks: () =>
      page("Spend by project", report, () => [
        tableOf(rows, [
          keyColumn("Project", 18),
          { title: "Sessions", align: "right", spare: 2, cell: ({ sessionCount }) => withCommas(sessionCount) },
          requestsColumn(totals, 3),
          tokensColumn(totals, 4),
          costColumn(totals),
          shareColumn(totals, 1),
          barColumn(rows),
        ]),
      ]),
    sheet: () =>
      sheetOf(rows, {
        project: ({ key }) => key,
        path: ({ path }) => path,
        sessionCount: ({ sessionCount }) => sessionCount,
      }),
  };
}

export function modelsView(report: Breakdown<ModelRow>): View {
  const { rows, totals } = report;
  return {
    blocks: () =>
      page("Spend by model", report, () => [
        tableOf(rows, [
          keyColumn("Model", 20),
          requestsColumn(totals, 1),
          ...bucketColumns(totals, 2),
          ...healthColumns(rows),
          costColumn(totals),
          shareColumn(totals, 3),
          barColumn(rows),
        ]),
      ]),
    sheet: () => sheetOf(rows, { model: ({ key }) => key, ...healthFields(rows) }),
  };
}

export function crossView(report: CrossTable): View {
  const { rows, totals, by } = report;
  type Row = (typeof rows)[number];
  const column = (name: string): ColumnOf<Row> => ({
    title: name === "pr" ? "PR" : name.charAt(0).toUpperCase() + name.slice(1),
    shrink: "cut",
    least: 20,
    cell: (row) =>
      name === "commit" ? String(row[name]).replace(/^([0-9a-f]{7})[0-9a-f]+$/, "$1") : String(row[name]),
  });
  return {
    blocks: () =>
      page(`Spend by ${listed(by)}`, report, () => [
        tableOf(rows, [
          ...by.map(column),
          requestsColumn(totals, 2),
          tokensColumn(totals, 3),
          ...healthColumns(rows),
          costColumn(totals),
          shareColumn(totals, 1),
          barColumn(rows),
        ]),
      ]),
    sheet: () =>
      sheetOf(rows, {
        ...Object.fromEntries(by.map((name) => [name, (row: Row) => String(row[name])])),
        ...healthFields(rows),
      }),
  };
}

/** Each is shown only when some row has it. */
function healthColumns(rows: readonly Health[]): (ColumnOf<Health> | false)[] {
  const known = healthFields(rows);
  const column = (title: string, cell: (row: Health) => string) => ({ title, align: "right", spare: 1, cell }) as const;
  return [
    "meanLatencyMs" in known && column("Latency", ({ meanLatencyMs: ms }) => (ms === undefined ? NONE : latency(ms))),
    "errorRate" in known && column("Errors", ({ errorRate }) => percent(errorRate ?? null)),
  ];
}

function healthFields(rows: readonly Health[]): Record<string, (row: Health) => SheetCell> {
  const known = (["meanLatencyMs", "errorRate"] as const).filter((field) => rows.some((row) => field in row));
  return Object.fromEntries(known.map((field) => [field, (row: Health) => row[field]]));
}

function latency(ms: number): string {
  return ms < 999.5 ? `${Math.round(ms)}ms` : `${(ms / 1000).toFixed(1)}s`;
}
