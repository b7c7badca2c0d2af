import type { Calendar } from "../core/calendar.js";
import { type Grade, roughly } from "../core/evidence.js";
import { withCommas } from "../core/words.js";
import type { Totals } from "../reports/totals.js";

export const NONE = "–";

const EIGHTHS = " ▏▎▍▌▋▊▉";
const LEVELS = "▁▂▃▄▅▆▇█";

/** To the cent. What would round to nothing is not shown as nothing. */
export function dollars(amount: number): string {
  if (amount < 0) return `-${dollars(-amount)}`;
  // Rounded as the decimal it stands for: 1.005 is stored a hair below itself.
  const cents = Math.round(Number((amount * 100).toPrecision(15)));
  return cents === 0 && amount > 0 ? "<$0.01" : `$${withCommas((cents / 100).toFixed(2))}`;
}

export function markOf(evidence: Grade): string {
  return { exact: "", estimated: "~", partial: "≥", unsupported: "" }[evidence];
}

/** A cost, marked with how sure it is. */
export function cost({ cost: amount, evidence }: Pick<Totals, "cost" | "evidence">): string {
  if (evidence === "unsupported") return "unpriced";
  const mark = markOf(evidence);
  return mark && amount > 0 && amount < 0.005 ? `${mark}$${amount.toFixed(4)}` : mark + dollars(amount);
}

/** A saving, a difference or a ratio, marked by how sure the costs behind it are. */
export function derivedCost(amount: number, basis: Grade): string {
  return cost({ cost: amount, evidence: roughly(basis) });
}

/** 1234567 as "1.23M". */
export function compact(count: number): string {
  if (count < 1000) return String(Math.round(count));
  const rounded = Number(count.toPrecision(3));
  const power = Math.min(4, Math.floor(Math.log10(rounded) / 3));
  const scaled = rounded / 1000 ** power;
  return `${scaled < 1000 ? scaled.toPrecision(3) : Math.round(scaled)}${" KMBT"[power]}`;
}

/** Neither end is claimed by rounding. */
export function percent(share: number | null): string {
  if (share === null || !Number.isFinite(share)) return NONE;
  if (share > 0 && share < 0.005) return "<1%";
  return share >= 0.995 && share < 1 ? ">99%" : `${withCommas(Math.round(share * 100))}%`;
}

export function duration(ms: number): string {
  const minutes = Math.round(ms / 60_000);
  if (ms < 59_500) return `${Math.round(ms / 1000)}s`;
  if (minutes < 60) return `${minutes}m`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)}h${String(minutes % 60).padStart(2, "0")}m`;
  return `${Math.round(minutes / 1440)}d`;
}

export function bar(share: number, width: number): string {
  if (!(share > 0)) return "";
  const eighths = Math.max(1, Math.round(Math.min(1, share) * width * 8));
  return "█".repeat(Math.floor(eighths / 8)) + EIGHTHS.charAt(eighths % 8).trim();
}

export function sparkline(values: readonly number[]): string {
  const most = Math.max(...values);
  return values
    .map((value) => (value > 0 ? LEVELS.charAt(Math.ceil((value / most) * LEVELS.length) - 1) : "·"))
    .join("");
}

export function localDay(iso: string | null, calendar: Calendar): string {
  return iso === null ? "undated" : calendar.dayOf(Date.parse(iso));
}

export function localTime(iso: string | null, calendar: Calendar): string {
  return iso === null ? "undated" : `${localDay(iso, calendar)} ${calendar.clockOf(Date.parse(iso))}`;
}

/** The shortest starts of 8 characters or more that tell these ids apart. One that holds a date stays whole. */
export function shortIds(ids: readonly string[]): (id: string) => string {
  const sorted = [...new Set(ids)].sort();
  const shared = (a: string, b = "") => {
    let length = 0;
    while (length < a.length && a[length] === b[length]) length++;
    return length;
  };
  const short = new Map(
    sorted.map((id, at) => [
      id,
      id.slice(0, Math.max(8, 1 + shared(id, sorted[at - 1]), 1 + shared(id, sorted[at + 1]))),
    ]),
  );
  return (id) => (/\d{4}-\d\d-\d\d/.test(id) ? id : (short.get(id) ?? id));
}

/** For a share that the user set, such as a discount. */
export function exactPercent(share: number): string {
  return `${Number((share * 100).toFixed(4))}%`;
}
