import type { Budgets, ProjectedRow } from "../../reports/budget.js";
import { NONE, percent } from "../figures.js";
import { quantity, scopeNotes, shareOf, spentText } from "../views/budget.js";
import { methodNote } from "../views/forecast.js";
import type { PageData, Row } from "./page-data.js";
import { fraction, joined, unpricedText } from "./sheet.js";

/** `only` words the filters that the file was made with, which do narrow the budgets. */
export function budgetPanel(report: Budgets, only: string): PageData["budgets"] {
  const { budgets, prBudgets, period, warnings } = report;
  const perPull = prBudgets.map((row) => `The ${row.name} budget is ${quantity(row.limit, row)} a pull request.`);
  const isProjected = budgets.some(({ until }) => until !== null);
  const notes = [...scopeNotes(budgets), ...perPull, ...(isProjected ? [methodNote(report)] : []), ...warnings];
  return {
    aside: `as of ${period.until}${only && `, counting only ${only}`}; the choices above do not apply`,
    rows: budgets.map(rowOf),
    notes:
      budgets.length + prBudgets.length > 0
        ? notes
        : ["No budget is set. Run `spendlog budget set --daily 25 --monthly 500`."],
  };
}

function rowOf(row: ProjectedRow): Row {
  const { name, status, limit, projected, runsOutOn } = row;
  const share = shareOf(row);
  return {
    name,
    detail: joined(
      status,
      `limit ${quantity(limit, row)}`,
      projected !== null && projected > row.spent && `heading for ${quantity(projected, row)}`,
      runsOutOn && `${status === "breach" ? "ran" : "runs"} out ${runsOutOn}`,
      unpricedText(row),
    ),
    cost: spentText(row),
    share: limit === 0 ? NONE : percent(share),
    bar: Math.min(1, fraction(share ?? Number(status === "breach"), 1)),
    colour: status,
  };
}
