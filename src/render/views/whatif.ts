import { weakest } from "../../core/evidence.js";
import type { Totals } from "../../reports/totals.js";
import type { Comparison, Whatif } from "../../reports/whatif.js";
import { type Text, tableOf, type View } from "../document.js";
import { cost, derivedCost, NONE } from "../figures.js";
import { costColumn, page, requestsColumn, sheetOf } from "./parts.js";

function change({ difference, cost: before, evidence, whatif }: Comparison & Totals): Text {
  if (difference === 0) return NONE;
  const amount = derivedCost(Math.abs(difference), weakest(evidence, whatif.evidence));
  const text = `${difference < 0 ? "-" : "+"}${amount}${before > 0 ? ` (${Math.round((100 * Math.abs(difference)) / before)}%)` : ""}`;
  return { text, tone: difference < 0 ? "good" : "warning" };
}

export function whatifView(report: Whatif): View {
  const { rows, totals, assumptions } = report;
  const table = () =>
    tableOf(rows, [
      { title: "Model", shrink: "cut", cell: ({ key }) => key },
      rows.some(({ key, becomes }) => key !== becomes) && {
        title: "As",
        shrink: "cut",
        cell: ({ key, becomes }) => (key === becomes ? "" : becomes),
      },
      requestsColumn(totals, 1),
      { ...costColumn(totals), title: "Was" },
      { title: "Would be", align: "right", cell: ({ whatif }) => cost(whatif), total: cost(report.whatif) },
      { title: "Change", align: "right", cell: change, total: change({ ...report, ...totals }) },
    ]);
  return {
    blocks: () =>
      page("What if", report, () => [table(), { kind: "paragraph", text: `Assumed: ${assumptions.join(" ")}` }]),
    sheet: () =>
      sheetOf(rows, {
        model: ({ key }) => key,
        becomes: ({ becomes }) => becomes,
        whatifCost: ({ whatif }) => (whatif.evidence === "unsupported" ? null : whatif.cost),
        difference: ({ difference }) => difference,
      }),
  };
}
