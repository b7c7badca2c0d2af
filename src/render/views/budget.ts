import type { BudgetStatus } from "../../budget/verdict.js";
import { counted, listed, withCommas } from "../../core/words.js";
import type { Budgets, ProjectedRow } from "../../reports/budget.js";
import type { BudgetCheck, BudgetRow } from "../../reports/budget-check.js";
import { type Block, type ColumnOf, type SheetCell, type Styled, type Text, tableOf, type View } from "../document.js";
import { bar, compact, cost, dollars, NONE, percent } from "../figures.js";
import { filterText } from "./filter-text.js";
import { methodNote } from "./forecast.js";
import { sheetOf, titleOf, withNotes } from "./parts.js";

const GAUGE_WIDTH = 10;
export const STATUS: Readonly<Record<BudgetStatus, Styled>> = {
  ok: { text: "ok", tone: "good" },
  warning: { text: "warning", tone: "warning" },
  breach: { text: "breach", tone: "bad" },
};

/** `withWarnings` is for a page that is read away from stderr, such as a job summary. */
export function checkView(report: BudgetCheck, withWarnings: boolean): View {
  const { pr, range, budgets, notJudged, empty } = report;
  const work = pr === null ? range : `pull request #${pr}`;
  const title = titleOf(
    `Budget check${work === null ? "" : ` of ${work}`}: ${empty ? "nothing judged" : report.status}`,
    report,
  );
  const others = `Not judged: ${listed(notJudged, 20)}. That takes a check ${work === null ? "with" : "without"} \`--pr\` or \`--git-range\`.`;
  const warnings = withWarnings ? report.warnings.map((text): Block => ({ kind: "paragraph", text })) : [];
  return {
    blocks: () =>
      empty
        ? [title, ...warnings]
        : withNotes([title, tableOf(budgets, gaugeColumns()), ...alarms(budgets), ...warnings], report.totals, [
            ...scopeNotes(budgets),
            ...(notJudged.length > 0 ? [others] : []),
          ]),
    sheet: () => sheetOf(budgets, BUDGET_FIELDS),
  };
}

export function budgetsView(report: Budgets): View {
  const { budgets, prBudgets, period } = report;
  const title: Block = { kind: "title", text: "Budgets", aside: `${period.until} · ${period.timezone}` };
  const runsOut = ({ runsOutOn, status }: ProjectedRow): Text =>
    runsOutOn === null ? NONE : { text: runsOutOn, tone: status === "breach" ? "bad" : "warning" };
  const table = tableOf(budgets, [
    ...gaugeColumns<ProjectedRow>(),
    {
      title: "At end",
      align: "right",
      cell: (row) => (row.projected === null ? NONE : figure(row.projected, row)),
    },
    { title: "Runs out", cell: runsOut },
  ]);
  const perPull = prBudgets.map((row): Block => {
    const text = `The ${row.name} budget is ${quantity(row.limit, row)} a pull request. \`spendlog budget check --pr N\` judges one.`;
    return { kind: "paragraph", text };
  });
  const none: Block = {
    kind: "paragraph",
    text: "No budget is set. Run `spendlog budget set --daily 25 --monthly 500`.",
  };
  return {
    blocks: () =>
      budgets.length === 0
        ? [title, ...(perPull.length > 0 ? perPull : [none])]
        : withNotes([title, table, ...alarms(budgets), ...perPull], report.totals, [
            ...scopeNotes(budgets),
            methodNote(report),
          ]),
    sheet: () =>
      sheetOf(budgets, {
        ...BUDGET_FIELDS,
        projected: (row: ProjectedRow) => row.projected,
        runsOutOn: (row) => row.runsOutOn,
      }),
  };
}

const BUDGET_FIELDS: Readonly<Record<string, (row: BudgetRow) => SheetCell>> = {
  name: ({ name }) => name,
  limit: ({ limit }) => limit,
  spent: ({ spent, unit, evidence }) => (unit === "usd" && evidence === "unsupported" ? null : spent),
  status: ({ status }) => status,
  unit: ({ unit }) => unit,
  since: ({ since }) => since,
  until: ({ until }) => until,
  session: ({ session }) => session,
};

export function quantity(amount: number, { unit }: Pick<BudgetRow, "unit">): string {
  return unit === "usd" ? dollars(amount) : counted(Math.round(amount), unit.slice(0, -1));
}

function figure(amount: number, { unit }: BudgetRow): string {
  return unit === "usd" ? dollars(amount) : compact(amount);
}

export function spentText(row: BudgetRow): string {
  return row.unit === "usd" ? cost(row) : withCommas(row.spent);
}

export function shareOf({ spent, limit, unit, evidence }: BudgetRow): number | null {
  return limit === 0 || (unit === "usd" && evidence === "unsupported") ? null : spent / limit;
}

export function gaugeColumns<Row extends BudgetRow>(): ColumnOf<Row>[] {
  const gauge = (row: Row) =>
    bar(shareOf(row) ?? Number(row.status === "breach"), GAUGE_WIDTH).padEnd(GAUGE_WIDTH, "·");
  return [
    // A name ends in its span, so cut short it could be any of several.
    { title: "Budget", shrink: "wrap", least: 12, cell: ({ name }) => name },
    // Tokens in full would crowd out the projection.
    { title: "Spent", align: "right", cell: (row) => (row.unit === "tokens" ? compact(row.spent) : spentText(row)) },
    {
      title: "Limit",
      align: "right",
      cell: (row) => (row.unit === "tokens" ? `${compact(row.limit)} tokens` : quantity(row.limit, row)),
    },
    { title: "Used", align: "right", spare: 3, cell: (row) => (row.limit === 0 ? NONE : percent(shareOf(row))) },
    { title: "", picture: true, spare: 1, cell: (row) => ({ ...STATUS[row.status], text: gauge(row) }) },
    { title: "Status", cell: ({ status }) => STATUS[status] },
  ];
}

/** One sentence on a budget that is not ok. */
export function alarmOf(row: BudgetRow): string {
  const { name, spent, limit, status } = row;
  if (limit === 0) return `The ${name} budget allows nothing, and has ${counted(row.requests, "request")}.`;
  const used = `${spentText(row)} of ${quantity(limit, row)}`;
  const hedge = (bound: string) =>
    row.unit !== "usd" ? "" : row.evidence === "partial" ? bound : row.evidence === "estimated" ? "about " : "";
  return status === "breach"
    ? `The ${name} budget is over by ${hedge("at least ")}${quantity(spent - limit, row)}: ${used}.`
    : `The ${name} budget has ${hedge("at most ")}${quantity(limit - spent, row)} left: ${used} is used.`;
}

function alarms(rows: readonly BudgetRow[]): Block[] {
  return rows
    .filter(({ status }) => status !== "ok")
    .map((row) => ({ kind: "paragraph", text: { ...STATUS[row.status], text: alarmOf(row) } }));
}

/** What each budget counts, where its name does not say. */
export function scopeNotes(rows: readonly BudgetRow[]): string[] {
  return rows.flatMap(({ name, scope, session, span, since, until }) => {
    const parts = [
      filterText(scope),
      span === "monthly" && !since?.endsWith("-01") && `${since} to ${until}`,
      session !== null && `the day's heaviest session, ${session}`,
    ].filter(Boolean);
    return parts.length > 0 ? [`${name} counts ${parts.join(", ")}.`] : [];
  });
}
