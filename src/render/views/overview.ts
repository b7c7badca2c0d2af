import { addDays, daysBetween } from "../../core/calendar.js";
import { counted } from "../../core/words.js";
import { UNDATED } from "../../reports/dimensions.js";
import type { Overview } from "../../reports/overview.js";
import type { Today } from "../../reports/today.js";
import { cacheHitRate, type Totals } from "../../reports/totals.js";
import { type Text, tableOf, type View } from "../document.js";
import { compact, cost, derivedCost, percent, sparkline } from "../figures.js";
import { costColumn, requestsColumn, sectionSheet, shareTable, titleOf, tokensColumn, withNotes } from "./parts.js";
import { assessmentBlocks } from "./waste-score.js";

const MOST_ROWS = 8;
const SPARK_WIDTH = 45;

export function overviewView(report: Overview): View {
  const { totals, windows, byProject, byModel, bySource, byOutcome, byDay, cache } = report;
  const recent = tableOf(windows, [
    { title: "Last", cell: ({ key }) => `${Number.parseInt(key, 10)} days` },
    requestsColumn(undefined, 1),
    tokensColumn(undefined, 2),
    costColumn(),
    { title: "A day", align: "right", cell: (row) => cost({ ...row, cost: row.cost / Number.parseInt(row.key, 10) }) },
  ]);
  const amount = derivedCost(Math.abs(cache.savings), totals.evidence);
  const saving = cache.savings < 0 ? `cost ${amount} extra` : `saved ${amount}`;
  return {
    blocks: () =>
      withNotes(
        [
          windows.some(({ requests }) => requests > 0) && recent,
          titleOf("Spend", report),
          totals.requests === 0
            ? { kind: "paragraph", text: "No spend in this period." }
            : {
                kind: "facts",
                facts: [
                  ["Total", `${cost(totals)} for ${counted(totals.requests, "request")}`],
                  ["Tokens", tokensText(totals)],
                  ["Cache", `${percent(cache.hitRate)} of prompt tokens were reads; caching ${saving}`],
                  ...trendOf(report),
                ],
              },
          shareTable("Project", byProject, totals, MOST_ROWS),
          shareTable("Model", byModel, totals, MOST_ROWS),
          shareTable("Source", bySource, totals),
          shareTable("Outcome", byOutcome ?? [], totals),
        ],
        totals,
        byOutcome !== null ? [] : ["`spendlog report --by outcome` says how much of it was committed."],
      ),
    sheet: () =>
      sectionSheet(totals, {
        project: byProject,
        model: byModel,
        source: bySource,
        outcome: byOutcome ?? [],
        day: byDay,
      }),
  };
}

function tokensText({ tokens }: Totals): string {
  const written = compact(tokens.cacheWriteShort + tokens.cacheWriteLong);
  return `${compact(tokens.input)} input, ${compact(tokens.cacheRead)} cache read, ${written} cache write, ${compact(tokens.output)} output`;
}

/** A long period has several days to a column. */
function trendOf({ byDay, period }: Overview): [string, Text][] {
  const days = byDay.filter(({ key }) => key !== UNDATED);
  const [first, last] = [period.since ?? days[0]?.key, period.until ?? days.at(-1)?.key];
  if (!first || !last || first >= last) return [];
  const span = daysBetween(first, last) + 1;
  const step = Math.ceil(span / SPARK_WIDTH);
  const columns = Array.from({ length: Math.ceil(span / step) }, () => 0);
  for (const { key, cost } of days) {
    const column = Math.floor(daysBetween(first, key) / step);
    columns[column] = (columns[column] ?? 0) + cost;
  }
  return [["Trend", `${first} ${sparkline(columns)} ${addDays(first, span - 1)}`]];
}

export function todayView(report: Today): View {
  const { totals, yesterday, byProject, byModel } = report;
  const work = [
    counted(report.sessionCount, "session"),
    counted(totals.requests, "request"),
    counted(report.commitCount, "commit"),
  ];
  const isComparable =
    yesterday.cost > 0 && totals.requests > 0 && yesterday.unpricedRequests + totals.unpricedRequests === 0;
  const change = totals.cost / yesterday.cost - 1;
  const against = isComparable
    ? `; today is ${percent(Math.abs(change))} ${change < 0 ? "lower" : "higher"} so far`
    : "";
  const used: [string, Text][] = [
    ["Work", work.join(", ")],
    ["Tokens", tokensText(totals)],
    ["Cache", `${percent(cacheHitRate(totals.tokens))} of prompt tokens were reads`],
  ];
  return {
    blocks: () =>
      withNotes(
        [
          titleOf("Today", report),
          {
            kind: "facts",
            facts: [
              ["Spent", cost(totals)],
              ["Yesterday", cost(yesterday) + against],
              ...(totals.requests > 0 ? used : []),
            ],
          },
          shareTable("Project", byProject, totals, MOST_ROWS),
          shareTable("Model", byModel, totals, MOST_ROWS),
          ...assessmentBlocks(report),
        ],
        totals,
      ),
    sheet: () => sectionSheet(totals, { yesterday: [yesterday], project: byProject, model: byModel }),
  };
}
