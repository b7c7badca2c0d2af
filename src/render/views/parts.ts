import { totalTokens } from "../../core/tokens.js";
import { counted, withCommas } from "../../core/words.js";
import type { Report, ReportPeriod } from "../../reports/envelope.js";
import { type KeyedRow, sumOfRows, type Totals } from "../../reports/totals.js";
import { type Block, type ColumnOf, type Sheet, type SheetCell, type Table, tableOf } from "../document.js";
import { bar, compact, cost, percent } from "../figures.js";

const BAR_WIDTH = 12;
const PERIOD_NAMES: Readonly<Record<string, string>> = { week: "this week", month: "this month", all: "all time" };

export function periodText({ label, since, until, timezone }: ReportPeriod): string {
  if (label === "all") return "all time";
  const days =
    since === until ? since : since && until ? `${since} to ${until}` : since ? `since ${since}` : `until ${until}`;
  const name = /^\d+d$/.test(label) ? `last ${counted(Number.parseInt(label, 10), "day")}` : PERIOD_NAMES[label];
  return [name, days, timezone].filter(Boolean).join(" · ");
}

export function titleOf(text: string, { period }: Report): Block {
  return { kind: "title", text, aside: periodText(period) };
}

/** The blocks of a report between its title and its notes, or a word that there is nothing. */
export function page(
  title: string,
  report: Report,
  body: () => readonly (Block | false)[],
  notes: readonly string[] = [],
): Block[] {
  if (report.totals.requests === 0 && report.totals.cost === 0) {
    return [titleOf(title, report), { kind: "paragraph", text: "No spend in this period." }];
  }
  return withNotes([titleOf(title, report), ...body()], report.totals, notes);
}

/** Says what the dollars are, and explains the marks that the blocks use. */
export function withNotes(blocks: readonly (Block | false)[], totals: Totals, notes: readonly string[] = []): Block[] {
  const shown = blocks.filter((block) => block !== false);
  const text = JSON.stringify(shown);
  const uses = (mark: string) => text.includes(`${mark}$`);
  const marks = [uses("≥") && "≥ is a lower bound", uses("~") && "~ rests on an assumption"].filter(Boolean);
  const { unpricedRequests } = totals;
  const all = [
    ...notes,
    unpricedRequests > 0 && `Costs leave out ${counted(unpricedRequests, "unpriced request")}.`,
    marks.length > 0 && `${marks.join(", ")}: see \`spendlog evidence\`.`,
    text.includes("$") && "Costs are at API rates. On a subscription they are value used, not a bill.",
  ];
  return [...shown, { kind: "notes", notes: all.filter((note) => note !== false) }];
}

/** What to say of the rows that `--limit` leaves out. */
export function limitNotes(count: number, noun: string, others: Totals): string[] {
  if (count === 0) return [];
  return [`The total includes ${counted(count, `more ${noun}`)} at ${cost(others)}. \`--limit 0\` shows all.`];
}

export function figure<Row extends Totals>(
  title: string,
  show: (row: Totals) => string,
  totals?: Totals,
  spare?: number,
): ColumnOf<Row> {
  return { title, align: "right", spare, cell: show, total: totals && show(totals) };
}

export const requestsColumn = <Row extends Totals>(totals?: Totals, spare?: number) =>
  figure<Row>("Requests", ({ requests }) => withCommas(requests), totals, spare);

export const tokensColumn = <Row extends Totals>(totals?: Totals, spare?: number) =>
  figure<Row>("Tokens", ({ tokens }) => compact(totalTokens(tokens)), totals, spare);

export const costColumn = <Row extends Totals>(totals?: Totals) => figure<Row>("Cost", cost, totals);

export function bucketColumns<Row extends Totals>(totals: Totals, spare?: number): ColumnOf<Row>[] {
  return [
    figure("Input", ({ tokens }) => compact(tokens.input), totals, spare),
    figure("Cache r", ({ tokens }) => compact(tokens.cacheRead), totals, spare),
    figure("Cache w", ({ tokens }) => compact(tokens.cacheWriteShort + tokens.cacheWriteLong), totals, spare),
    figure("Output", ({ tokens }) => compact(tokens.output), totals, spare),
  ];
}

export function shareColumn<Row extends Totals>(totals: Totals, spare?: number): ColumnOf<Row> {
  return figure(
    "Share",
    (row) => percent(row.evidence === "unsupported" ? null : row.cost / totals.cost),
    undefined,
    spare,
  );
}

export function barColumn<Row extends Totals>(rows: readonly Row[], spare = 8): ColumnOf<Row> {
  const most = rows.reduce((largest, row) => Math.max(largest, row.cost), 0);
  return { title: "", picture: true, spare, cell: (row) => bar(row.cost / most, BAR_WIDTH) };
}

export function keyColumn<Row extends KeyedRow>(title: string, least = 24): ColumnOf<Row> {
  return { title, shrink: "cut", least, cell: ({ key }) => key };
}

/** Who took what share. Rows past `most` are summed into one. */
export function shareTable(
  title: string,
  all: readonly KeyedRow[],
  totals: Totals,
  most = Number.POSITIVE_INFINITY,
): Table {
  const rest = all.slice(most - 1);
  const rows =
    rest.length > 1 ? [...all.slice(0, most - 1), { ...sumOfRows(rest), key: `${rest.length} others` }] : all;
  return tableOf(rows, [
    keyColumn(title),
    requestsColumn(undefined, 2),
    tokensColumn(undefined, 3),
    costColumn(),
    shareColumn(totals, 1),
    barColumn(rows),
  ]);
}

const TOTALS_HEADER =
  "requests cost unpricedRequests evidence input cacheRead cacheWriteShort cacheWriteLong output reasoning";

/** The row's own fields, then its totals. An unknown cost is an empty cell, not 0. */
export function sheetOf<Row extends Totals>(
  rows: readonly Row[],
  fields: Readonly<Record<string, (row: Row) => SheetCell>>,
): Sheet {
  return {
    header: [...Object.keys(fields), ...TOTALS_HEADER.split(" ")],
    rows: rows.map((row) => {
      const { input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning } = row.tokens;
      return [
        ...Object.values(fields).map((field) => field(row)),
        ...[row.requests, row.evidence === "unsupported" ? null : row.cost, row.unpricedRequests, row.evidence],
        ...[input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning],
      ];
    }),
  };
}

/** Several breakdowns of one total in one sheet. */
export function sectionSheet(totals: Totals, sections: Readonly<Record<string, readonly KeyedRow[]>>): Sheet {
  const rows = Object.entries({ total: [{ ...totals, key: "" }], ...sections }).flatMap(([section, own]) =>
    own.map((row) => ({ ...row, section })),
  );
  return sheetOf(rows, { section: ({ section }) => section, key: ({ key }) => key });
}
