import { toDollars } from "../../core/money.js";
import { counted } from "../../core/words.js";
import type { Detector } from "../detector.js";
import { callsOf, filesEdited, hasEdit, isEdit } from "../timeline.js";
import { fileNames } from "../wording.js";

export const highCostPerLine: Detector<"high-cost-per-line"> = {
  kind: "worthALook",
  counterfactual: "The turns that edited cost the allowed amount for each line changed.",
  detect({ steps }, limits, { priceOf }) {
    const editing = steps.filter(hasEdit);
    const edits = callsOf(editing).filter(isEdit);
    // A command that writes a file does not say how much it changed.
    if (edits.length === 0 || edits.some(({ added, removed }) => added + removed === 0)) return [];
    const turns = new Set(editing.map(({ request }) => request.turn));
    const work = steps.filter(({ request }) => turns.has(request.turn));
    const lines = edits.reduce((sum, edit) => sum + edit.added + edit.removed, 0);
    const costPerLine = toDollars(work.reduce((sum, step) => sum + priceOf(step).cost, 0n)) / lines;
    if (costPerLine <= limits.allowed_cost_per_line) return [];
    const share = 1 - limits.allowed_cost_per_line / costPerLine;
    const files = filesEdited(editing);
    return [
      {
        claims: work.map((step) => ({ step, change: "smaller", share })),
        evidence: { lines, costPerLine, files },
        summary: `${counted(lines, "line")} changed in ${fileNames(files)}, at $${costPerLine.toFixed(2)} a line.`,
        suggestion: "Make small changes in a new session, or with a cheaper model.",
      },
    ];
  },
};
