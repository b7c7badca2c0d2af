import { daysFrom } from "../../core/calendar.js";
import { counted } from "../../core/words.js";
import { UNDATED } from "../../reports/dimensions.js";
import type { Glance } from "../../reports/glance.js";
import { type KeyedRow, sumOfRows, type Totals } from "../../reports/totals.js";

const LEVELS = " ▁▂▃▄▅▆▇█";
const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, "0"));
const WIDEST_BAR = 9;

export interface Chart {
  /** From the top down. */
  readonly lines: readonly string[];
  readonly first: string;
  readonly last: string;
  /** The tallest bar, and what one bar covers. */
  readonly peak: Totals;
  readonly unit: string;
}

/** Spend over the period as upright bars. A long period has several days to a bar. Null with no dated spend. */
export function chartOf({ overTime, period, day }: Glance, width: number, height: number): Chart | null {
  const rows = new Map(overTime.filter(({ key }) => key !== UNDATED).map((row) => [row.key, row]));
  const used = [...rows.keys()].sort();
  if (used.length === 0) return null;
  const isHourly = period.since !== null && period.since === period.until;
  const lastDay = period.until ?? [day, used.at(-1) ?? day].sort()[1] ?? day;
  const keys = isHourly ? HOURS : daysFrom(period.since ?? used[0] ?? day, lastDay);
  const step = Math.ceil(keys.length / width);
  const bars = Array.from({ length: Math.ceil(keys.length / step) }, (_, index) => {
    const own = keys.slice(index * step, (index + 1) * step).flatMap((key): KeyedRow | [] => rows.get(key) ?? []);
    return own.length > 0 ? sumOfRows(own) : null;
  });
  const peak = bars.filter((bar) => bar !== null).reduce((a, b) => (b.cost > a.cost ? b : a));
  const slot = Math.min(WIDEST_BAR, Math.floor((width + 1) / bars.length));
  const thickness = Math.max(1, slot - 1);
  const line = (level: number) =>
    bars
      .map((bar) => {
        const eighths = bar && bar.cost > 0 ? Math.max(1, Math.round((bar.cost / peak.cost) * height * 8)) : 0;
        if (eighths === 0 && level === 0) return (bar?.unpricedRequests ? "?" : "·").padEnd(slot);
        return LEVELS.charAt(Math.max(0, Math.min(8, eighths - level * 8)))
          .repeat(thickness)
          .padEnd(slot);
      })
      .join("")
      .slice(0, (bars.length - 1) * slot + thickness);
  const unit = isHourly ? "hour" : "day";
  return {
    lines: Array.from({ length: height }, (_, index) => line(height - 1 - index)),
    first: isHourly ? "00:00" : (keys[0] ?? ""),
    last: isHourly ? "24:00" : lastDay,
    peak,
    unit: step > 1 ? `in ${counted(step, unit)}` : isHourly ? "an hour" : "a day",
  };
}
