import type { Grade } from "../../core/evidence.js";
import type { Check, Doctor } from "../../reports/doctor.js";
import type { Evidence } from "../../reports/evidence.js";
import { type Tone, tableOf, type View } from "../document.js";
import { dollars, NONE } from "../figures.js";
import { costColumn, page, requestsColumn, shareColumn, sheetOf } from "./parts.js";

const GRADE_TONES: Record<Grade, Tone> = {
  exact: "good",
  estimated: "warning",
  partial: "warning",
  unsupported: "bad",
};
const STATUS_TONES: Record<Check["status"], Tone> = { ok: "good", note: "quiet", warn: "warning", fail: "bad" };

export function evidenceView(report: Evidence): View {
  const { rows, totals } = report;
  const table = () =>
    tableOf(rows, [
      { title: "Aspect", cell: (row) => (rows.find(({ aspect }) => aspect === row.aspect) === row ? row.aspect : "") },
      { title: "Grade", cell: ({ grade }) => ({ text: grade, tone: GRADE_TONES[grade] }) },
      { title: "Basis", shrink: "wrap", least: 24, cell: ({ basis }) => basis },
      requestsColumn(undefined, 1),
      { ...costColumn(), cell: (row) => (row.evidence === "unsupported" ? NONE : dollars(row.cost)) },
      shareColumn(totals, 2),
    ]);
  const note = `The total is ${totals.evidence}: the weakest of usage, model, tier and price.`;
  return {
    blocks: () => page("How sure the figures are", report, () => [table()], [note]),
    sheet: () =>
      sheetOf(rows, { aspect: ({ aspect }) => aspect, grade: ({ grade }) => grade, basis: ({ basis }) => basis }),
  };
}

export function doctorView({ checks }: Doctor): View {
  const lines = checks.flatMap((check) => [
    { check, text: check.detail },
    ...check.places.map((text) => ({ check: null, text })),
    ...(check.fix ? [{ check: null, text: `→ ${check.fix}` }] : []),
  ]);
  return {
    blocks: () => [
      tableOf(lines, [
        { title: "Check", cell: ({ check }) => check?.name ?? "" },
        {
          title: "Status",
          cell: ({ check }) => (check ? { text: check.status, tone: STATUS_TONES[check.status] } : ""),
        },
        { title: "Finding", shrink: "wrap", least: 30, cell: ({ text }) => text },
      ]),
    ],
    sheet: () => ({
      header: ["name", "status", "detail", "places", "fix"],
      rows: checks.map(({ name, status, detail, places, fix }) => [name, status, detail, places.join(" | "), fix]),
    }),
  };
}
