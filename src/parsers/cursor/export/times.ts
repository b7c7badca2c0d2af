import { time } from "../../jsonl/fields.js";
import { Fault } from "./fault.js";
import type { Row } from "./table.js";

// Cursor writes ISO times in UTC, to the millisecond. Every other form here is a spreadsheet's doing.

const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;
const WIDEST_ZONE_MS = 14 * 60 * MINUTE_MS;
const SERIAL_ZERO = Date.UTC(1899, 11, 30);
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DATE = /^(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})(?:(?:T|,?\s+)(.+))?$/i;
const CLOCK =
  /^(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(Z|UTC|GMT)?(?:([+-])(\d{1,2})(?::?(\d\d))?)?$/i;
const SERIAL = /^\d{5}(?:[.,](\d+))?$/;

export interface Times {
  /** One for each row. */
  readonly times: readonly number[];
  /** How far they may be from the times that Cursor wrote. */
  readonly blurMs: number;
  readonly isZoned: boolean;
}

/** From 1; NaN for a word that is no month. */
export function monthNumber(name: string): number {
  return MONTHS.indexOf(name.slice(0, 3).toLowerCase()) + 1 || Number.NaN;
}

export function timesOf(rows: readonly Row[]): Times {
  const isDayFirst = dayComesFirst(rows);
  let isZoned = true;
  const times = rows.map(({ line, cells: { date = "" } }) => {
    const read = SERIAL.test(date) ? serialTime(date) : writtenTime(date, isDayFirst);
    const at = time(read?.at);
    if (at === null) throw new Fault(line, date ? `"${date.slice(0, 60)}" is not a date` : "the row has no date");
    isZoned &&= read?.isZoned === true;
    return at;
  });
  // A few true times can end in zero by chance.
  const step = [DAY_MS, MINUTE_MS, rows.length > 4 ? 10 : 1000].find((ms) => times.every((at) => at % ms === 0));
  // With no zone, they may have been turned into local time.
  return { times, isZoned, blurMs: (step ? Math.max(step, 1000) : 0) + (isZoned ? 0 : WIDEST_ZONE_MS) };
}

function serialTime(cell: string) {
  return { at: SERIAL_ZERO + Number(cell.replace(",", ".")) * DAY_MS, isZoned: false };
}

function writtenTime(cell: string, isDayFirst: boolean) {
  const [, a = "", b = "", c = "", clockText = "0:00"] = DATE.exec(cell) ?? [];
  const clock = CLOCK.exec(clockText);
  if (!clock) return null;
  const dayLeads = /^\d/.test(a) && (isDayFirst || !/^\d/.test(b));
  const [yearText, monthText, day] = /^\d{4}$/.test(a) ? [a, b, c] : dayLeads ? [c, b, a] : [c, a, b];
  const month = (Number(monthText) || monthNumber(monthText)) - 1;
  const midnight = Date.UTC(Number(yearText) + (yearText.length === 2 ? 2000 : 0), month, Number(day));
  const [, hour, minute, second = "0", half, zone, sign, zoneHours = 0, zoneMinutes = 0] = clock;
  if (new Date(midnight).getUTCMonth() !== month || Number(hour) > 23) return null;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const offset = (sign === "-" ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  const at = midnight + (hours * 60 + Number(minute) - offset) * MINUTE_MS + Number(second.replace(",", ".")) * 1000;
  return { at, isZoned: Boolean(zone ?? sign) };
}

/** One date such as 25/03 settles it for the file. */
function dayComesFirst(rows: readonly Row[]): boolean {
  let doubtful: Row | undefined;
  for (const row of rows) {
    const [, first, mark, second] = /^(\d{1,2})([-/.])(\d{1,2})\2/.exec(row.cells.date ?? "") ?? [];
    if (Number(second) > 12) return false;
    if (Number(first) > 12 || mark === ".") return true;
    if (mark && Number(first) !== Number(second)) doubtful ??= row;
  }
  if (!doubtful) return true;
  throw new Fault(
    doubtful.line,
    `"${doubtful.cells.date}" could have the day or the month first`,
    "Write dates as 2026-03-04, or import the file as Cursor exported it.",
  );
}
