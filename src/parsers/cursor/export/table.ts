import { readFileSync, statSync } from "node:fs";
import { CsvError, parse } from "csv-parse/sync";
import { encodingOf } from "../../../config/saved-text.js";
import { counted } from "../../../core/words.js";
import { type Column, columnNamed, findHeader, isHeader } from "./columns.js";
import { Fault } from "./fault.js";

/** About two million rows. Dates and decimals are read in the light of the whole file. */
const MAX_BYTES = 256 * 1024 * 1024;
const MAX_CELL_CHARACTERS = 1000;
const SPLIT_COLUMNS = {
  cacheWrite: "Input (w/ Cache Write)",
  input: "Input (w/o Cache Write)",
  cacheRead: "Cache Read",
  output: "Output Tokens",
} as const;

export interface Row {
  readonly line: number;
  /** A column that the export lacks is undefined; an empty cell is "". */
  readonly cells: Partial<Record<Column, string>>;
}

/** The rows under each header: one list, unless exports were joined end to end. */
export function readTables(path: string): Row[][] {
  if (statSync(path).size > MAX_BYTES) throw new Fault(1, "the file is over 256 MB", "Export shorter periods.");
  const bytes = readFileSync(path);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
  const { line: top = 0, delimiter = "," } = findHeader(text) ?? {};
  const tables: Row[][] = [];
  let header: (Column | undefined)[] = [];

  function take(record: string[], line: number): null {
    const cells = record.map((cell) => cell.normalize("NFKC").trim());
    const [first, second] = cells.filter((cell) => cell !== "");
    if (first === undefined || /^(?:grand )?totals?:?$/i.test(first)) return null;
    // A comment, and not a date that a spreadsheet could only show as ####.
    if (first.startsWith("#") && (second === undefined || cells.length < header.length)) return null;
    if (isHeader(cells)) {
      header = columnsIn(cells, line);
      tables.push([]);
    } else tables.at(-1)?.push(rowOf(cells, header, line));
    return null;
  }

  // A title may have stray quotes, so it is blanked and not parsed. A joined file brings its own mark.
  const body = text.replace(new RegExp(`^(?:[^\\n]*\\n){${top}}`), "\n".repeat(top)).replaceAll("\uFEFF", "");
  try {
    const trim = delimiter !== "\t";
    parse(body, { delimiter, trim, relax_column_count: true, on_record: (record, { lines }) => take(record, lines) });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === "CSV_QUOTE_NOT_CLOSED" ? "the file ends inside a quoted cell" : "a quote is out of place";
    throw new Fault(Number(error.lines), cause);
  }
  if (tables.length === 0) throw new Fault(top + 1, "the header's cells are quoted as one");
  return tables;
}

function columnsIn(cells: readonly string[], line: number): (Column | undefined)[] {
  const columns = cells.map(columnNamed);
  const twice = columns.findIndex((column, index) => column && columns.indexOf(column) < index);
  if (twice >= 0) throw new Fault(line, `there are two columns for "${cells[twice]}"`, "Remove one of them.");
  const split = Object.entries(SPLIT_COLUMNS).filter(([column]) => !columns.includes(column as Column));
  // The first exports had only a total.
  const missing = !columns.includes("model") ? "Model" : split.length < 4 ? split[0]?.[1] : undefined;
  if (missing) throw new Fault(line, `the column "${missing}" is missing`);
  return columns;
}

function rowOf(cells: readonly string[], header: readonly (Column | undefined)[], line: number): Row {
  if (cells.length <= header.findLastIndex(Boolean) || cells.slice(header.length).some(Boolean)) {
    throw new Fault(line, `the row has ${counted(cells.length, "cell")} and the header ${header.length}`);
  }
  const row: Row = { line, cells: {} };
  for (const [index, column] of header.entries()) {
    const cell = cells[index] ?? "";
    if (!column) continue;
    if (cell.length > MAX_CELL_CHARACTERS) throw new Fault(line, "a cell has over 1,000 characters");
    // Which code page was meant cannot be known, and a name read wrongly would count its rows twice.
    if (cell.includes("\uFFFD")) throw new Fault(line, "the text is not UTF-8 or UTF-16", "Save the file as UTF-8.");
    row.cells[column] = cell;
  }
  return row;
}
