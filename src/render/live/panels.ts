// The parts of Home, each as lines of at most a width.
import { stripVTControlCharacters } from "node:util";
import { Chalk } from "chalk";
import { type Calendar, daysBetween, weekdayOf } from "../../core/calendar.js";
import { promptTokens, totalTokens } from "../../core/tokens.js";
import { counted } from "../../core/words.js";
import type { ProjectedRow } from "../../reports/budget.js";
import type { Glance } from "../../reports/glance.js";
import type { RequestRow } from "../../reports/requests.js";
import { cacheHitRate, type KeyedRow, sumOfRows } from "../../reports/totals.js";
import { type ColumnOf, quiet, type Text, type Tone, tableOf } from "../document.js";
import { compact, cost, dollars, duration, localTime, NONE, percent, shortIds } from "../figures.js";
import type { Terminal } from "../terminal.js";
import { widthOf } from "../text-width.js";
import { gaugeColumns, STATUS, shareOf } from "../views/budget.js";
import { chartOf } from "./chart.js";
import { linesOf, TABLE_HEAD_LINES } from "./page.js";
import { clockWithSeconds } from "./request-lines.js";

export interface Panel {
  readonly title: string;
  readonly aside: string;
  readonly lines: readonly string[];
}

export interface Card {
  readonly title: string;
  readonly figure: string;
  /** What follows the figure, if there is room. */
  readonly gloss: string;
  /** The first that fits is shown. */
  readonly details: readonly string[];
}

const LEAST_BAR = 5;
const WIDEST_BAR = 28;
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const NEAR_LIMIT = 0.8;

export function cards({ today, yesterday, lastHour, month }: Glance): Card[] {
  const { projected, low, high, totals } = month;
  const before = `yesterday ${cost(yesterday)}`;
  const pace = `${compact(totalTokens(lastHour.tokens) / 60)} tokens a minute`;
  const soFar = `${cost(totals)} so far`;
  const atEnd = projected === null ? "not known" : `~${dollars(projected)}`;
  return [
    {
      title: "Today",
      figure: cost(today),
      gloss: counted(today.requests, "request"),
      details: [`${counted(today.sessions, "session")} · ${before}`, before],
    },
    {
      title: "Burn rate",
      figure: cost(lastHour),
      gloss: "an hour",
      details:
        lastHour.requests === 0
          ? ["idle for 60 minutes", "idle"]
          : [`${counted(lastHour.requests, "request")} · ${pace}`, pace, counted(lastHour.requests, "request")],
    },
    {
      title: "Month end",
      figure: atEnd,
      gloss: projected === null ? "yet" : "projected",
      details: [...(low === null || high === null ? [] : [`${soFar} · ${dollars(low)} to ${dollars(high)}`]), soFar],
    },
  ];
}

function sentence(text: string, terminal: Terminal): string[] {
  return linesOf([{ kind: "notes", notes: [text] }], terminal);
}

type Cells<Row> = Omit<ColumnOf<Row>, "title">;

/** A table with no titles. `columns` gets the width that is left for a bar, which gives way to names and numbers. */
function grid<Row>(
  rows: readonly Row[],
  terminal: Terminal,
  columns: (barWidth: number) => (Cells<Row> | false)[],
): string[] {
  const draw = (barWidth: number) => {
    const untitled = columns(barWidth).map((column) => column && { ...column, title: "", total: undefined });
    return linesOf([tableOf(rows, untitled)], terminal);
  };
  const rule = stripVTControlCharacters(draw(LEAST_BAR)[1] ?? "");
  return draw(Math.min(WIDEST_BAR, LEAST_BAR + Math.max(0, terminal.width - rule.length))).slice(TABLE_HEAD_LINES);
}

/** Thin, so that the bars of neighbouring rows stay apart. */
function bar(share: number, width: number, track = " "): string {
  const halves = share > 0 ? Math.max(1, Math.round(Math.min(1, share) * width * 2)) : 0;
  return ("━".repeat(Math.floor(halves / 2)) + "╸".repeat(halves % 2)).padEnd(width, track);
}

function gauge(share: number, width: number, tone: Tone): Text {
  return { text: bar(share, width, "·"), tone };
}

export function chartPanel(glance: Glance, periodName: string, terminal: Terminal, height: number): Panel {
  const chalk = new Chalk({ level: terminal.color ? 1 : 0 });
  const chart = chartOf(glance, terminal.width, height - 1);
  const heading = { title: "Spend", aside: `${periodName} · ${cost(glance.totals)}` };
  if (!chart) return { ...heading, lines: sentence("No spend in this period. ] shows a longer one.", terminal) };
  const { lines, first, last, peak, unit } = chart;
  const span = lines[0]?.length ?? 0;
  const middle =
    [`peak ${cost(peak)} ${unit}`, `peak ${cost(peak)}`].find((each) => widthOf(first + each + last) + 4 <= span) ?? "";
  const room = Math.max(1, span - widthOf(first + middle + last));
  const axis = first + " ".repeat(Math.floor(room / 2)) + middle + " ".repeat(Math.ceil(room / 2)) + last;
  const painted = lines.map((line) =>
    line.replace(/[▁-█][ ▁-█]*/g, (bars) => chalk.cyan(bars)).replaceAll("·", chalk.dim("·")),
  );
  return { ...heading, lines: [...painted, chalk.dim(first === last ? first : axis)] };
}

export function modelPanel({ byModel, totals }: Glance, periodName: string, terminal: Terminal, most: number): Panel {
  const rest = byModel.slice(most - 1);
  const rows: readonly KeyedRow[] =
    rest.length > 1 ? [...byModel.slice(0, most - 1), { ...sumOfRows(rest), key: `${rest.length} others` }] : byModel;
  const largest = Math.max(...rows.map((row) => row.cost));
  const lines = grid(rows, terminal, (width) => [
    { shrink: "cut", least: 18, cell: ({ key }) => key },
    { align: "right", cell: cost },
    {
      align: "right",
      spare: 2,
      cell: (row) => quiet(percent(row.evidence === "unsupported" ? null : row.cost / totals.cost)),
    },
    { picture: true, spare: 1, cell: (row) => bar(row.cost / largest, width) },
  ]);
  return { title: "Models", aside: periodName, lines: rows.length > 0 ? lines : sentence("None was used.", terminal) };
}

/** When not all fit, the fullest. */
export function budgetPanel({ budgets }: Glance, terminal: Terminal, most: number): Panel {
  const fullness = (row: ProjectedRow) => shareOf(row) ?? Number(row.status === "breach") * 2;
  const kept = new Set(budgets.toSorted((a, b) => fullness(b) - fullness(a)).slice(0, most));
  const rows = budgets.filter((row) => kept.has(row));
  const [name, spent, limit, used] = gaugeColumns<ProjectedRow>() as [
    Cells<ProjectedRow>,
    Cells<ProjectedRow>,
    ColumnOf<ProjectedRow>,
    Cells<ProjectedRow>,
  ];
  const lines = grid(rows, terminal, (width) => [
    { ...name, shrink: "cut" },
    { spare: 1, cell: (row) => gauge(fullness(row), width, STATUS[row.status].tone) },
    used,
    spent,
    { spare: 2, cell: (row) => quiet(`of ${limit.cell(row)}`.replace(/\.00$/, "")) },
    rows.some(({ status }) => status !== "ok") && { spare: 4, cell: ({ status }) => STATUS[status] },
  ]);
  return {
    title: "Budgets",
    aside: rows.length < budgets.length ? `the fullest ${rows.length} of ${budgets.length}` : "",
    lines: rows.length > 0 ? lines : sentence("None is set: see `spendlog budget`.", terminal),
  };
}

export function limitPanel(glance: Glance, calendar: Calendar, terminal: Terminal, most: number): Panel {
  const { readings, blocks, plans, day } = glance;
  const when = (iso: string) => {
    const [date = "", clock = ""] = localTime(iso, calendar).split(" ");
    return daysBetween(day, date) <= 0
      ? clock
      : daysBetween(day, date) < 7
        ? `${WEEKDAYS[weekdayOf(date)]} ${clock}`
        : date;
  };
  const recorded = grid(readings, terminal, (width) => [
    {
      shrink: "cut",
      least: 10,
      cell: ({ source, limit, windowMinutes }) =>
        [source, limit !== source && limit, windowMinutes && duration(windowMinutes * 60_000).replace("00m", "")]
          .filter(Boolean)
          .join(" "),
    },
    {
      spare: 2,
      cell: ({ usedPercent }) =>
        gauge(
          usedPercent / 100,
          width,
          usedPercent >= 100 ? "bad" : usedPercent >= 100 * NEAR_LIMIT ? "warning" : "good",
        ),
    },
    { align: "right", cell: ({ usedPercent }) => percent(usedPercent / 100) },
    { spare: 1, cell: ({ resetsAt }) => quiet(resetsAt === null ? "" : `resets ${when(resetsAt)}`) },
  ]);
  const uses = [
    ...blocks.map((block) => ({
      name: `${block.source} block`,
      totals: block,
      note: `ends ${block.basis === "inferred" ? "~" : ""}${when(block.endsAt)}`,
    })),
    ...plans.map((plan) => ({
      name: `${plan.source} plan`,
      totals: plan,
      note: plan.valueRatio === null ? "" : `${plan.valueRatio.toFixed(1)}× its price`,
    })),
  ];
  const worth = grid(uses, terminal, () => [
    { shrink: "cut", least: 14, cell: ({ name }) => name },
    { align: "right", cell: ({ totals }) => cost(totals) },
    { spare: 1, cell: ({ note }) => quiet(note) },
  ]);
  const lines = [...recorded, ...worth];
  return {
    title: "Limits",
    aside: recorded.length + blocks.length > most ? "more under Forecast" : "",
    lines: lines.length > 0 ? lines.slice(0, most) : sentence("No five-hour block is running.", terminal),
  };
}

export function requestPanel({ recent, day }: Glance, calendar: Calendar, terminal: Terminal, most: number): Panel {
  const rows = recent.slice(0, most);
  const short = shortIds(rows.map(({ session }) => session));
  const dayOf = ({ time }: RequestRow) => calendar.dayOf(Date.parse(time ?? ""));
  const lines = grid(rows, terminal, (width) => [
    rows.some((row) => dayOf(row) !== day) && { cell: (row) => quiet(dayOf(row) === day ? "today" : dayOf(row)) },
    { cell: ({ time }) => quiet(clockWithSeconds(time ?? "", calendar)) },
    { shrink: "cut", least: 10, spare: 1, cell: ({ project }) => project },
    { shrink: "cut", least: 8, spare: 7, cell: ({ session }) => quiet(short(session)) },
    { shrink: "cut", least: 15, cell: ({ model }) => model },
    rows.some(({ agent }) => agent !== "main") && {
      shrink: "cut",
      least: 8,
      spare: 6,
      cell: ({ agent }) => quiet(agent),
    },
    { align: "right", spare: 3, cell: ({ tokens }) => `${compact(promptTokens(tokens))} in` },
    {
      align: "right",
      spare: 5,
      cell: ({ tokens }) => quiet(promptTokens(tokens) > 0 ? `${percent(cacheHitRate(tokens))} cached` : NONE),
    },
    { align: "right", spare: 2, cell: ({ tokens }) => `${compact(tokens.output)} out` },
    { align: "right", cell: cost },
    {
      picture: true,
      spare: 8,
      cell: (row) => bar(row.cost / Math.max(...rows.map((each) => each.cost)), width),
    },
  ]);
  const none = "None yet. Each shows here as your assistant logs it.";
  return { title: "Recent requests", aside: "", lines: rows.length > 0 ? lines : sentence(none, terminal) };
}
