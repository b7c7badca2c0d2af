import { stringify } from "csv-stringify/sync";
import type { Sheet, SheetCell } from "./document.js";
import { plainText } from "./plain-text.js";

export function renderCsv({ header, rows }: Sheet): string {
  return csvLines([header, ...rows]);
}

export function csvLines(rows: readonly (readonly SheetCell[])[]): string {
  // Where the list separator is a semicolon, a spreadsheet would start a new cell there.
  return stringify(
    rows.map((row) => row.map(cellText)),
    { quoted_match: ";" },
  );
}

function cellText(cell: SheetCell): string {
  if (typeof cell === "number") return /e/.test(String(cell)) ? cell.toFixed(18).replace(/\.?0+$/, "") : String(cell);
  // A spreadsheet runs a cell that starts like a formula, also after spaces and in full-width signs.
  return plainText(String(cell ?? "")).replace(/(^|;)(?=\s*[=+\-@＝＋－＠])/g, "$1'");
}
