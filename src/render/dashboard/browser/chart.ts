import { BarController, BarElement, CategoryScale, Chart, LinearScale, Tooltip } from "chart.js";
import type { Bucket, PeriodPage, Sheet } from "../page-data.js";
import { element, panel, scroller, table } from "./elements.js";

Chart.register(BarController, BarElement, CategoryScale, LinearScale, Tooltip);

const UNITS = { day: "Day", week: "Week of", month: "Month" } as const;

export function chartPanel({ unit, axis, days }: PeriodPage, { buckets, models }: Sheet): HTMLElement {
  const label = `Bar chart of spend by ${unit} and model. The table below has its figures.`;
  const rows = buckets
    .toSorted((a, b) => a.at - b.at)
    .map((bucket) => {
      const figures = [bucket.cost, ...models.map((_, place) => partOf(bucket, place)?.[2] ?? "")];
      const cells = figures.map((text) => element("td", { class: "figure" }, text));
      return element("tr", {}, element("th", { scope: "row" }, axis[bucket.at]), ...cells);
    });
  const columns = ["Total", ...models.map(({ name }) => name)].map((name) => [name, "figure"] as const);
  return panel(
    "time",
    `Spend by ${unit}`,
    days,
    element("div", { class: "chart" }, element("canvas", { role: "img", "aria-label": label })),
    element(
      "details",
      {},
      element("summary", {}, "Show as a table"),
      scroller(`Spend by ${unit}`, table("figures", [[UNITS[unit], ""], ...columns], rows)),
    ),
  );
}

function partOf(bucket: Bucket | undefined, place: number) {
  return bucket?.parts.find(([own]) => own === place);
}

/** A canvas cannot read the style sheet, so this asks what colour a class has in the present theme. */
function colourOf(className: string): string {
  const probe = document.body.appendChild(element("span", { class: className }));
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

function tickOf(key: string, unit: PeriodPage["unit"]): string {
  const time = Date.parse(key);
  if (Number.isNaN(time)) return key;
  const parts = unit === "month" ? ({ year: "numeric" } as const) : ({ day: "numeric" } as const);
  return new Date(time).toLocaleDateString("en-US", { timeZone: "UTC", month: "short", ...parts });
}

export function drawChart(canvas: HTMLCanvasElement, { unit, axis }: PeriodPage, { buckets, models }: Sheet): Chart {
  const bucketAt = new Map(buckets.map((bucket) => [bucket.at, bucket]));
  const [quiet, rule] = [colourOf("colour-quiet"), colourOf("colour-rule")];
  const bare = { stacked: true, border: { display: false } };
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  return new Chart(canvas, {
    type: "bar",
    data: {
      labels: axis.map((key) => tickOf(key, unit)),
      datasets: models.map(({ name, colour = "rest" }, place) => ({
        label: name,
        data: axis.map((_, at) => partOf(bucketAt.get(at), place)?.[1] ?? null),
        backgroundColor: colourOf(`colour-${colour}`),
        categoryPercentage: 0.9,
        maxBarThickness: 64,
      })),
    },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { ...bare, grid: { display: false }, ticks: { color: quiet, maxRotation: 0, autoSkipPadding: 24 } },
        y: {
          ...bare,
          min: 0,
          grid: { color: rule, drawTicks: false },
          ticks: {
            color: quiet,
            padding: 8,
            maxTicksLimit: 8,
            callback: (value, _, ticks) => {
              const digits = ticks.every((tick) => Number.isInteger(tick.value)) ? 0 : 2;
              return `$${value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: 8 })}`;
            },
          },
        },
      },
      plugins: {
        tooltip: {
          padding: 10,
          boxPadding: 4,
          filter: ({ raw }) => raw !== null,
          callbacks: {
            title: ([item]) =>
              item
                ? `${unit === "week" ? "Week of " : ""}${axis[item.dataIndex]}: ${bucketAt.get(item.dataIndex)?.cost}`
                : "",
            label: ({ dataset, datasetIndex, dataIndex }) =>
              `${dataset.label}: ${partOf(bucketAt.get(dataIndex), datasetIndex)?.[2]}`,
          },
        },
      },
    },
  });
}
