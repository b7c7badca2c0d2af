import { isCount } from "../../jsonl/fields.js";
import { Fault } from "./fault.js";
import type { Row } from "./table.js";

const BLANK = /^(?:|[-–—]|n\/?a|null|none|nan)$/i;
const GROUPED = /^[1-9]\d{0,2}([,.'’\s])(?:\d{2,3}\1)*\d{3}(?=$|(?!\1)[.,]0+$)/;
const DOLLAR_SIGN = /^(?:US)?\$\s*|^USD\s*|\s*(?:\$|USD)$/gi;
/** More than a request can cost, and less than the ledger can hold. */
const MAX_DOLLARS = 1_000_000;

/** Undefined for an empty cell, which is unknown and not zero. */
export function tokensIn(cell: string | undefined, line: number): number | undefined {
  if (cell === undefined || BLANK.test(cell)) return undefined;
  // An exponent will do only when no digit was rounded away.
  const [, lead = "", rest = "", power] = /^(\d)[.,](\d+)e\+?(\d+)$/i.exec(cell) ?? [];
  if (rest.length === Number(power) && isCount(Number(lead + rest))) return Number(lead + rest);
  const digits = GROUPED.exec(cell)?.[0].replace(/\D/g, "") ?? /^\+?(\d+)(?:[.,]0+)?$/.exec(cell)?.[1];
  if (digits === undefined || !isCount(Number(digits))) {
    throw new Fault(line, `"${cell.slice(0, 60)}" is not a whole number of tokens`);
  }
  return Number(digits);
}

/** Reads the costs of these rows. A word such as "Included" gives undefined. */
export function dollarReader(rows: readonly Row[]): (cell: string | undefined, line: number) => number | undefined {
  const hasDecimalComma = rows.some(({ cells }) =>
    /^\D*0,\d|,(?:\d{1,2}|\d{4,})\D*$/.test(cells.cost ?? cells.costToYou ?? ""),
  );
  const form = hasDecimalComma
    ? /^(\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d+))?$/
    : /^(\d*|[1-9]\d{0,2}(?:,\d{3})+(?=\.))(?:\.(\d+))?$/;
  return (cell, line) => {
    if (cell === undefined || !/\d|^#/.test(cell)) return undefined;
    const [bare = "", exponent = "0"] = cell
      .replace(DOLLAR_SIGN, "")
      .replace(/^\+|\s/g, "")
      .split(/(?<=\d)e(?=[+-]\d+$)/i);
    const [, whole, fraction = "0"] = form.exec(bare) ?? [];
    const dollars = whole === undefined ? Number.NaN : Number(`${whole.replace(/\D/g, "")}.${fraction}e${exponent}`);
    if (dollars < MAX_DOLLARS) return dollars;
    throw new Fault(
      line,
      `the cost "${cell.slice(0, 60)}" is not clearly an amount in US dollars`,
      "Write every cost like 1234.56, or import the file as Cursor exported it.",
    );
  };
}
