import type { Insights } from "../../reports/insights.js";
import { type Block, quiet, type Tone, type View } from "../document.js";
import { cost } from "../figures.js";
import { page } from "./parts.js";

const TONES: Readonly<Record<string, Tone>> = { unknown: "bad", avoidable: "bad", saved: "good" };
const COLUMNS = ["id", "title", "dollars", "grade", "meaning", "detail", "command"] as const;

export function insightsView(report: Insights): View {
  const { insights } = report;
  const body = (): Block[] =>
    insights.length === 0
      ? [{ kind: "paragraph", text: "Nothing stands out." }]
      : insights.map(({ title, detail, meaning, command, dollars: amount, grade }, index) => ({
          kind: "facts",
          facts: [
            [
              `${index + 1}.`,
              {
                text: amount === null ? title : `${title}: ${cost({ cost: amount, evidence: grade })} ${meaning}`,
                tone: TONES[meaning] ?? "warning",
              },
            ],
            ["Why", detail],
            ["Next", { ...quiet(command), isCommand: true }],
          ],
        }));
  return {
    blocks: () =>
      page("Insights", report, body, insights.length > 1 ? ["These amounts overlap, so they do not add up."] : []),
    sheet: () => ({ header: COLUMNS, rows: insights.map((insight) => COLUMNS.map((column) => insight[column])) }),
  };
}
