import { counted, listed } from "../../core/words.js";
import type { RefreshResult } from "../../pricing/refresh.js";
import type { ModelRates, RatePeriod, RateRow, RatesReport, RatesWithCliff } from "../../reports/rates.js";
import { type Block, type ColumnOf, type Sheet, tableOf, type View } from "../document.js";
import { compact, exactPercent, NONE, percent } from "../figures.js";

const TITLES = {
  input: "Input",
  cacheRead: "Cache r",
  cacheWriteShort: "Cache w",
  cacheWriteLong: "Long w",
  output: "Output",
} as const;
const BUCKETS = Object.keys(TITLES) as (keyof RateRow)[];

function rateColumns<Row extends RateRow>(): ColumnOf<Row>[] {
  return BUCKETS.map((bucket) => ({
    title: TITLES[bucket],
    align: "right",
    cell: (row) => String(row[bucket] ?? NONE),
  }));
}

function rateSheet<Row extends RateRow>(rows: readonly Row[], fields: readonly (keyof Row & string)[]): Sheet {
  const header = [...fields, ...BUCKETS];
  return { header, rows: rows.map((row) => header.map((field) => row[field] as string | number | null)) };
}

export function ratesView(report: RatesReport): View {
  const { card, discount, aliases, sources } = report;
  const aside = `US dollars per million tokens · ${card.origin} card, checked ${card.checked}`;
  const notes = [
    ...(discount > 0 ? [`Your discount of ${exactPercent(discount)} comes off these rates.`] : []),
    ...aliases.map(({ name, model }) => `${name} is priced as ${model}.`),
    `Sources: ${sources.map(({ title, date }) => (date ? `${title} (${date})` : title)).join("; ")}.`,
  ];
  if ("model" in report) return modelView(report.model, aside, notes);
  const table = tableOf(report.models, [
    {
      title: "Model",
      shrink: "cut",
      least: 26,
      cell: (row) => row.model + (row.overridden ? " *" : row.evidence === "estimated" ? " ~" : ""),
    },
    { title: "Vendor", spare: 2, cell: ({ vendor }) => vendor },
    ...rateColumns(),
    {
      title: "Cliff",
      align: "right",
      spare: 1,
      cell: ({ longContext }) => (longContext ? compact(longContext.above) : ""),
    },
  ]);
  const legend = "* is your own rate, ~ is unconfirmed. A prompt over the cliff reprices the whole request.";
  return {
    blocks: () => [{ kind: "title", text: "Rates", aside }, table, { kind: "notes", notes: [legend, ...notes] }],
    sheet: () => rateSheet(report.models, ["model", "vendor", "evidence"]),
  };
}

function modelView(model: ModelRates, aside: string, notes: readonly string[]): View {
  const tierRows = (tier: string, rates: RatesWithCliff): (RateRow & { tier: string; above: number | null })[] => [
    { above: null, ...rates, tier },
    ...(rates.longContext ? tierRows(tier, rates.longContext) : []),
  ];
  const rowsOf = ({ from, until, ...period }: RatePeriod) =>
    [...tierRows("standard", period), ...period.speeds.flatMap((speed) => tierRows(speed.tier, speed))].map((row) => ({
      ...row,
      from,
      until,
    }));
  const blocksOf = (period: RatePeriod): Block[] => {
    const { from, until, regional, webSearchPerThousand, peak, assumed } = period;
    const days = [from && `From ${from}`, until && `${from ? "until" : "Until"} ${until}`].filter(Boolean).join(" ");
    const terms = [
      regional !== null && `A pinned region adds ${percent(regional - 1)}.`,
      webSearchPerThousand !== null && `Web search is $${webSearchPerThousand} per 1,000.`,
      peak !== null && `Peak hours cost ${peak.factor} times as much.`,
      assumed.length > 0 && `Unconfirmed: ${listed(assumed)}.`,
    ];
    const table = tableOf(rowsOf(period), [
      { title: "Tier", cell: ({ tier, above }) => (above ? `${tier}, over ${compact(above)}` : tier) },
      ...rateColumns(),
    ]);
    const heading: Block[] = days
      ? [{ kind: "title", text: days, aside: period.current ? "in force" : undefined }]
      : [];
    return [...heading, table, { kind: "notes", notes: terms.filter((term) => term !== false) }];
  };
  return {
    blocks: () => [
      { kind: "title", text: model.id, aside },
      ...model.periods.flatMap(blocksOf),
      { kind: "notes", notes: [...model.notes, ...notes] },
    ],
    sheet: () => rateSheet(model.periods.flatMap(rowsOf), ["from", "until", "tier", "above"]),
  };
}

function factorsText(factors: Readonly<Record<string, number>>): string {
  return Object.entries(factors)
    .map(([name, factor]) => `${name} ×${factor}`)
    .join(", ");
}

export function refreshView({ file, added, changed, replaced, factors, feeds }: RefreshResult): View {
  const pair = (rates: (typeof changed)[number]["old"]) => `${rates.input ?? NONE} / ${rates.output ?? NONE}`;
  const notes = Object.entries({
    New: added,
    "Now from genai-prices, in place of LiteLLM": replaced,
    "Speed or regional prices added": factors.map(({ model, factors }) => `${model} (${factorsText(factors)})`),
  }).flatMap(([label, models]) => (models.length > 0 ? `${label}: ${listed(models, 12)}.` : []));
  return {
    blocks: () => [
      {
        kind: "paragraph",
        text: `Added ${counted(added.length, "model")} and ${counted(changed.length, "price change")} to ${file}.`,
      },
      tableOf(changed, [
        { title: "Model", shrink: "cut", cell: ({ model }) => model },
        { title: "From", cell: ({ from }) => from },
        { title: "Was (in / out)", align: "right", cell: (change) => pair(change.old) },
        { title: "Now", align: "right", cell: (change) => pair(change.new) },
      ]),
      { kind: "notes", notes },
    ],
    sheet: () => ({
      header: ["feed", "models", "added", "changed"],
      rows: feeds.map((feed) => [feed.name, feed.models, feed.added, feed.changed]),
    }),
  };
}
