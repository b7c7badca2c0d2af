import type { Calendar } from "../../core/calendar.js";
import { counted } from "../../core/words.js";
import type { Cut } from "../../reports/dashboard/cut.js";
import type { Dashboard, DashboardPeriod } from "../../reports/dashboard/dashboard.js";
import { UNDATED } from "../../reports/dimensions.js";
import { cost, exactPercent, localTime } from "../figures.js";
import { escapedHtml, htmlPage } from "../html.js";
import { escapedCharacter, plainText } from "../plain-text.js";
import { filterText } from "../views/filter-text.js";
import { periodText } from "../views/parts.js";
import { budgetPanel } from "./budgets.js";
import type { PageData, PeriodPage } from "./page-data.js";
import { sheetOf } from "./sheet.js";
import { waterfallOf } from "./waterfall.js";

const PERIOD_NAMES: Readonly<Record<string, string>> = {
  today: "Today",
  week: "This week",
  month: "This month",
  all: "All time",
};
const MONTHS = "January February March April May June July August September October November December".split(" ");

/** The built script and style sheet of `browser/`. */
export interface Assets {
  readonly script: string;
  readonly style: string;
}

/** `notices` head the page. */
export function dashboardPage(report: Dashboard, calendar: Calendar, assets: Assets, notices: string[]): string {
  // With no "<", nothing in a name can end the element that holds the data.
  const data = JSON.stringify(pageDataOf(report, calendar, notices), (_, value) =>
    typeof value === "string" ? plainText(value) : value,
  ).replace(/[<>&]/g, escapedCharacter);
  const { totals, period } = report;
  const summary = `${cost(totals)} in ${counted(totals.requests, "request")} (${periodText(period)}).`;
  const body = [
    `<noscript><p>${escapedHtml([...notices, summary].join(" "))} The rest of this page needs JavaScript.</p></noscript>`,
    `<script type="application/json" id="data">${data}</script>`,
  ];
  return htmlPage({ title: "spendlog dashboard", body: body.join("\n"), ...assets });
}

function hasSpend({ sessionCount }: Cut): boolean {
  return sessionCount > 0;
}

function pageDataOf(report: Dashboard, calendar: Calendar, notices: readonly string[]): PageData {
  const { periods, projects, otherProjects, discount } = report;
  const only = filterText(report.filter);
  const isBounded = report.period.label !== "all";
  const recent = periods.find(({ period, whole }) => period.label === "30d" && hasSpend(whole));
  const isEmpty = !periods.some(({ whole }) => hasSpend(whole));
  return {
    made: localTime(report.madeAt, calendar),
    notices: [...notices, ...(only ? [`Only ${only}.`] : []), ...(isEmpty ? report.warnings : [])],
    notes: [
      "Costs are at API rates. On a subscription they are value used, not a bill.",
      ...(discount > 0 ? [`A discount of ${exactPercent(discount)} has come off those rates.`] : []),
      "≥ is a lower bound, ~ rests on an assumption, and unpriced requests add nothing: see `spendlog evidence`.",
      "Each cost is rounded to the cent on its own.",
      ...(otherProjects > 0
        ? [`The filter leaves out ${counted(otherProjects, "cheaper project")}. \`--project\` exports any one.`]
        : []),
    ],
    periods: periods.map((period) => periodPage(period, report, calendar)),
    opening: recent && !isBounded ? "30d" : report.period.label,
    projects: projects.length > 1 ? projects : [],
    budgets: budgetPanel(report.budgets, only),
    waterfalls: report.waterfalls.map((session) => waterfallOf(session, calendar)),
  };
}

function periodPage(each: DashboardPeriod, report: Dashboard, calendar: Calendar): PeriodPage {
  const { period, unit, keys, whole, byProject } = each;
  const { label } = period;
  const [, year, month] = /^(\d{4})-(\d\d)$/.exec(label) ?? [];
  const span = periodText({ ...whole.period, label: "custom", timezone: "" });
  const lastDays = /^\d+d$/.test(label) && `Last ${counted(Number.parseInt(label, 10), "day")}`;
  const [first = UNDATED] = keys;
  const allTime = first === UNDATED ? "all time" : `all time, from ${first}`;
  const cuts: [string | null, Cut][] = hasSpend(whole) ? [[null, whole], ...byProject] : [];
  return {
    id: label,
    name: month ? `${MONTHS[Number(month) - 1]} ${year}` : lastDays || (PERIOD_NAMES[label] ?? span),
    isMonth: month !== undefined,
    days: `${label === "all" ? allTime : span} · ${calendar.timezone}`,
    unit,
    axis: keys,
    sheets: cuts.map(([project, cut]) => [project, sheetOf(cut, keys, report, calendar)]),
  };
}
