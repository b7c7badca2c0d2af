import { FAMILIES, type Family } from "./families.js";

// biome-ignore lint/suspicious/noTemplateCurlyInString: Grafana fills it in
const DATASOURCE = { type: "prometheus", uid: "${datasource}" };
const GRID_WIDTH = 24;
const MACHINES = 'instance=~"$instance"';
const SERIES_LABELS = ["source", "project", "model"];
const SERIES = [MACHINES, ...SERIES_LABELS.map((label) => `${label}=~"$${label}"`)].join(", ");

interface Panel {
  readonly type: "stat" | "timeseries" | "bargauge";
  readonly title: string;
  readonly description: string;
  readonly width: number;
  readonly expr: string;
  readonly legend: string;
  readonly field: object;
}

const gauge = ({ name }: Family, ...more: string[]) => `${name}{${[MACHINES, ...more].join(", ")}}`;

/** `increase` misses the first value of a new series, so one that was not in an earlier scrape counts whole. */
function growth({ name }: Family, by: string, window = "$__interval"): string {
  const series = `${name}{${SERIES}}`;
  const wasScraped = `${gauge(FAMILIES.unreadable)} offset ${window}`;
  const born = `(${series} unless ${series} offset ${window}) and on (job, instance) ${wasScraped}`;
  return `sum by (${by}) ((${born}) or increase(${series}[${window}]))`;
}

function colours(base: string, ...steps: [number, string][]) {
  const all = [{ color: base, value: null }, ...steps.map(([value, color]) => ({ color, value }))];
  return { color: { mode: "thresholds" }, thresholds: { mode: "absolute", steps: all } };
}

const DOLLARS = { unit: "currencyUSD", decimals: 2, min: 0 };
const COUNT = { unit: "short", min: 0 };
const SHOULD_BE_ZERO = { ...COUNT, ...colours("green", [1, "orange"]) };
const SHARE = { unit: "percentunit", min: 0, max: 1, noValue: "Not known", ...colours("blue") };

function periodCost(title: string, period: string): Panel {
  return {
    type: "stat",
    title,
    description: "At API rates, by evidence grade. A partial figure is a lower bound.",
    width: 4,
    expr: `sum by (evidence) (${gauge(FAMILIES.periodCost, `period="${period}"`)})`,
    legend: "{{evidence}}",
    field: { ...DOLLARS, noValue: "Not known", ...colours("text") },
  };
}

function overTime(title: string, family: Family, by: string, field: object): Panel {
  const custom = { drawStyle: "bars", barAlignment: -1, fillOpacity: 80, stacking: { mode: "normal", group: "A" } };
  return {
    type: "timeseries",
    title,
    description: family.help,
    width: 12,
    expr: growth(family, by),
    legend: `{{${by}}}`,
    field: { ...field, color: { mode: "palette-classic" }, custom },
  };
}

function shareOfLimit(title: string, family: Family, legend: string): Panel {
  const expr = `${gauge(family)} / ignoring (evidence) group_left () (${gauge(FAMILIES.budgetLimit)} > 0)`;
  return { type: "bargauge", title, description: family.help, width: 8, expr, legend, field: SHARE };
}

const STATUSES = { 0: { text: "ok" }, 1: { text: "warning" }, 2: { text: "breach" } };

const PANELS: readonly Panel[] = [
  periodCost("Today", "today"),
  periodCost("This week", "week"),
  periodCost("This month", "month"),
  periodCost("All time", "all"),
  {
    type: "stat",
    title: "Unpriced this month",
    description: "Costs leave these requests out. `spendlog doctor` names their models.",
    width: 4,
    expr: `sum(${gauge(FAMILIES.periodUnpriced, 'period="month"')})`,
    legend: "requests",
    field: SHOULD_BE_ZERO,
  },
  {
    type: "stat",
    title: "Unreadable logs",
    description: "Their spend is missing. `spendlog doctor` lists them.",
    width: 4,
    expr: `sum(${gauge(FAMILIES.unreadable)})`,
    legend: "logs",
    field: SHOULD_BE_ZERO,
  },
  overTime("Cost by model", FAMILIES.cost, "model", DOLLARS),
  {
    type: "bargauge",
    title: "Costliest projects",
    description: FAMILIES.cost.help,
    width: 12,
    expr: `sort_desc(topk(10, ${growth(FAMILIES.cost, "project", "$__range")}))`,
    legend: "{{project}}",
    field: { ...DOLLARS, ...colours("blue") },
  },
  {
    type: "stat",
    title: "Budgets",
    description: "The verdict of `spendlog budget check`.",
    width: 8,
    expr: gauge(FAMILIES.budgetStatus),
    legend: "{{budget}} on {{instance}}",
    field: {
      noValue: "None set",
      mappings: [{ type: "value", options: STATUSES }],
      ...colours("green", [1, "orange"], [2, "red"]),
    },
  },
  shareOfLimit("Budget used", FAMILIES.budgetSpent, "{{budget}} on {{instance}} ({{evidence}})"),
  shareOfLimit("Budget projected", FAMILIES.budgetProjected, "{{budget}} on {{instance}}"),
  overTime("Requests by source", FAMILIES.requests, "source", COUNT),
  overTime("Unpriced requests by model", FAMILIES.unpriced, "model", COUNT),
  { ...overTime("Tokens by type", FAMILIES.tokens, "type", COUNT), width: GRID_WIDTH },
];

const LATEST = { reduceOptions: { calcs: ["lastNotNull"], fields: "", values: false } };
const OPTIONS = {
  stat: { ...LATEST, textMode: "value_and_name", colorMode: "value", graphMode: "none" },
  bargauge: { ...LATEST, orientation: "horizontal", displayMode: "basic", showUnfilled: true },
  timeseries: { legend: { showLegend: true, displayMode: "list", placement: "bottom" }, tooltip: { mode: "multi" } },
};

function chooser(label: string, { name }: Family) {
  return {
    ...{ name: label, type: "query", datasource: DATASOURCE, query: `label_values(${name}, ${label})` },
    ...{ refresh: 2, sort: 1, multi: true, includeAll: true, allValue: ".*" },
    current: { text: "All", value: "$__all" },
  };
}

/** It asks for its data source in a variable, so it can be both imported and provisioned as it is. */
export function grafanaDashboard(): object {
  let [x, y] = [0, 0];
  const panels = PANELS.map(({ type, title, description, width, expr, legend, field }, index) => {
    const gridPos = { x, y, w: width, h: y === 0 ? 4 : 8 };
    x = (x + width) % GRID_WIDTH;
    if (x === 0) y += gridPos.h;
    const range = type === "timeseries";
    return {
      ...{ id: index + 1, type, title, description, gridPos, datasource: DATASOURCE },
      ...(range && { interval: "1h", maxDataPoints: 200 }),
      targets: [{ refId: "A", datasource: DATASOURCE, expr, legendFormat: legend, range, instant: !range }],
      fieldConfig: { defaults: field, overrides: [] },
      options: OPTIONS[type],
    };
  });
  return {
    uid: "spendlog",
    title: "spendlog",
    description: "What AI coding assistants cost, at API rates.",
    tags: ["spendlog"],
    schemaVersion: 39,
    editable: true,
    refresh: "1m",
    time: { from: "now-7d", to: "now" },
    templating: {
      list: [
        { name: "datasource", type: "datasource", query: "prometheus" },
        chooser("instance", FAMILIES.unreadable),
        ...SERIES_LABELS.map((label) => chooser(label, FAMILIES.requests)),
      ],
    },
    panels,
  };
}
