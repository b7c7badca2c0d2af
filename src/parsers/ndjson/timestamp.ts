import { isDay } from "../../core/calendar.js";
import { time } from "../jsonl/fields.js";
import { type Field, refusal } from "./fields.js";

const FIX = "Write it as 2026-03-02T10:00:00Z, or as seconds or milliseconds since 1970.";
const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const CLOCK =
  /(?:[T_:]|,?\s+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*(?:Z|UTC|GMT)?\s*(?:([+-]\d\d):?(\d\d)?)?(?:\s*[([][^)\]]*[)\]]| UTC)?$/i;
const COMPACT = /^(20\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)(Z?))?$/;
const MAX_CHARACTERS = 100;

/** Milliseconds since 1970. A time with no zone is UTC. */
export function timeIn(field: Field): number {
  const { value } = field;
  const text = typeof value === "number" || typeof value === "string" ? String(value).slice(0, MAX_CHARACTERS) : "";
  const ms = time(value instanceof Date ? value.getTime() : (fromEpoch(text) ?? fromText(text, field)));
  if (ms === null) throw refusal(field, "is not a time between 2020 and 2099", FIX);
  return ms;
}

/** In our years, seconds, milliseconds, microseconds and nanoseconds each have their own number of digits. */
function fromEpoch(text: string): number | undefined {
  const digits = /^(\d{10}(?:\d{3}){0,3})(?:[.,]\d+)?$/.exec(text)?.[1]?.length;
  return digits === undefined ? undefined : Number(text.replace(",", ".")) * 10 ** (13 - digits);
}

function fromText(written: string, field: Field): number {
  const text = written.replace(COMPACT, (_, y, m, d, h, min, s) => `${y}-${m}-${d}${h ? `T${h}:${min}:${s}` : ""}`);
  const clock = CLOCK.exec(text);
  const day = dayIn(text.slice(0, clock?.index), field);
  if (!isDay(day)) return Number.NaN;
  // Noon UTC is on the same date in nearly every zone.
  if (!clock) return Date.parse(`${day}T12:00Z`);
  const [, hour = "", minute, second = "00", fraction = "0", half, zoneHours = "+00", zoneMinutes = "00"] = clock;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : hour;
  return Date.parse(`${day}T${twoDigits(hours)}:${minute}:${second}.${fraction}${zoneHours}:${zoneMinutes}`);
}

/** YYYY-MM-DD, when the text has a year in four digits. */
function dayIn(text: string, field: Field): string {
  const parts = text
    .toLowerCase()
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+|(?<=\d)(?:st|nd|rd|th)\b/g, "")
    .split(/[\s,./-]+/);
  if (parts.length !== 3) return "";
  const [first = "", second = "", third = ""] = parts;
  const named = (part: string) => MONTHS.indexOf(part.slice(0, 3)) + 1;
  const dayOf = (year: string, month: string, date: string) =>
    `${year}-${twoDigits(named(month) || month)}-${twoDigits(date)}`;
  if (/^\d{4}$/.test(first)) return dayOf(first, second, third);
  const readings = [...new Set([dayOf(third, first, second), dayOf(third, second, first)])].filter(isDay);
  if (readings.length > 1) throw refusal(field, `could be ${readings.join(" or ")}`, FIX);
  return readings[0] ?? "";
}

function twoDigits(part: string | number): string {
  return String(part).padStart(2, "0");
}
