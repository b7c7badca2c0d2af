import type { Calendar } from "../../core/calendar.js";
import { counted } from "../../core/words.js";
import type { BlockRow, Limits, PlanRow, ReadingRow } from "../../reports/limits.js";
import { type Block, quiet, type Sheet, type SheetCell, tableOf, type View } from "../document.js";
import { compact, cost, dollars, duration, localTime, markOf, NONE, percent } from "../figures.js";
import { costColumn, requestsColumn, sheetOf, titleOf, tokensColumn, withNotes } from "./parts.js";

export function limitsView(report: Limits, calendar: Calendar): View {
  const { blocks, readings, plans, totals } = report;
  const notes = [
    blocks.some(({ basis }) => basis === "inferred") &&
      "An inferred block starts at the hour of its first request. Use outside these logs can move it.",
    readings.length === 0 && "No log records a limit. Codex records them as it goes, Claude Code only when one is hit.",
    plans.length === 0 && "To compare with what your plans cost, give their prices under [plans] in the config.",
  ];
  return {
    blocks: () =>
      withNotes(
        [
          titleOf("Five-hour blocks", report),
          blocks.length > 0 ? blockTable(report, calendar) : { kind: "paragraph", text: "No blocks in this period." },
          ...blocks.filter(({ active }) => active).map((block) => activeLine(block, calendar)),
          ...(readings.length > 0 ? readingBlocks(readings, calendar) : []),
          ...(plans.length > 0 ? planBlocks(plans) : []),
        ],
        totals,
        notes.filter((note) => note !== false),
      ),
    sheet: () => limitsSheet(report),
  };
}

function blockTable({ blocks, totals }: Limits, calendar: Calendar): Block {
  const span = ({ startsAt, endsAt }: BlockRow) =>
    `${localTime(startsAt, calendar)}–${calendar.clockOf(Date.parse(endsAt))}`;
  return tableOf(blocks, [
    { title: "Block", cell: (row) => (row.active ? { text: span(row), tone: "good" } : span(row)) },
    { title: "Times", cell: ({ basis }) => (basis === "inferred" ? quiet(basis) : basis) },
    { title: "Source", shrink: "cut", least: 6, cell: ({ source }) => source },
    requestsColumn(totals, 4),
    tokensColumn(totals, 3),
    costColumn(totals),
    {
      title: "An hour",
      align: "right",
      spare: 1,
      cell: ({ costPerHour, evidence }) => (costPerHour === null ? NONE : cost({ cost: costPerHour, evidence })),
    },
    blocks.some(({ usedPercent }) => usedPercent !== null) && {
      title: "Limit",
      align: "right",
      spare: 2,
      cell: ({ usedPercent }) => percent(usedPercent === null ? null : usedPercent / 100),
    },
  ]);
}

function activeLine(block: BlockRow, calendar: Calendar): Block {
  const { source, endsAt, basis, costPerHour, tokensPerHour, projectedCost } = block;
  const pace =
    costPerHour === null || projectedCost === null
      ? ""
      : ` At ${cost({ ...block, cost: costPerHour })} and ${compact(tokensPerHour ?? 0)} tokens an hour, it reaches about ${dollars(projectedCost)}.`;
  const ends = calendar.clockOf(Date.parse(endsAt));
  return { kind: "paragraph", text: `The ${source} block is at ${cost(block)} and ends at ${ends} (${basis}).${pace}` };
}

function readingBlocks(readings: readonly ReadingRow[], calendar: Calendar): Block[] {
  const used = ({ usedPercent, expired }: ReadingRow) =>
    expired ? quiet(`was ${percent(usedPercent / 100)}`) : percent(usedPercent / 100);
  return [
    { kind: "title", text: "Limits", aside: "as last recorded in the logs" },
    tableOf(readings, [
      {
        title: "Limit",
        shrink: "cut",
        least: 11,
        cell: ({ source, limit }) => (limit === source ? limit : `${source} ${limit}`),
      },
      {
        title: "Window",
        cell: ({ windowMinutes }) => (windowMinutes === null ? NONE : duration(windowMinutes * 60_000)),
      },
      { title: "Plan", spare: 1, cell: ({ plan }) => plan ?? NONE },
      { title: "Used", align: "right", cell: used },
      { title: "Recorded", cell: ({ readAt }) => localTime(readAt, calendar) },
      { title: "Resets", cell: ({ resetsAt }) => (resetsAt === null ? NONE : localTime(resetsAt, calendar)) },
    ]),
  ];
}

function planBlocks(plans: readonly PlanRow[]): Block[] {
  const unpriced = plans.reduce((sum, plan) => sum + plan.unpricedRequests, 0);
  const leftOut = unpriced > 0 ? `, without ${counted(unpriced, "unpriced request")}` : "";
  return [
    { kind: "title", text: "Plans", aside: `so far in ${plans[0]?.since} to ${plans[0]?.until}${leftOut}` },
    tableOf(plans, [
      { title: "Source", cell: ({ source }) => source },
      { title: "Plan price", align: "right", cell: ({ price }) => dollars(price) },
      { title: "API value", align: "right", cell: cost },
      {
        title: "Value to price",
        align: "right",
        cell: ({ valueRatio, evidence }) =>
          valueRatio === null ? NONE : `${markOf(evidence)}${valueRatio.toFixed(2)}×`,
      },
    ]),
  ];
}

const OWN_FIELDS =
  "section source basis startsAt endsAt active costPerHour tokensPerHour projectedCost usedPercent limit windowMinutes readAt resetsAt expired since until price valueRatio";

/** A reading has no totals, so its row ends in empty cells. */
function limitsSheet({ blocks, readings, plans }: Limits): Sheet {
  const cellOf = (field: string) => (row: object) => (row as Record<string, SheetCell>)[field];
  const inSection = <Row>(section: string, rows: readonly Row[]) => rows.map((row) => ({ ...row, section }));
  const fields = Object.fromEntries(OWN_FIELDS.split(" ").map((field) => [field, cellOf(field)]));
  const { header, rows } = sheetOf([...inSection("block", blocks), ...inSection("plan", plans)], fields);
  return {
    header,
    rows: [...rows, ...inSection("reading", readings).map((row) => header.map((field) => cellOf(field)(row)))],
  };
}
