import type { EventTime } from "../../core/events.js";
import { count, isObject, type JsonObject, text, time } from "../jsonl/fields.js";
import type { Thread } from "./thread.js";

/** The server's reset time wanders by seconds from one response to the next. */
const RESET_DRIFT_MS = 5 * 60_000;
const MAX_WINDOWS = 16;
/** A plan can be overdrawn, but not by this much. */
const MAX_PERCENT = 100_000;
const SLOTS = [
  ["primary", "primary_used_percent", "primary_window_minutes"],
  ["secondary", "secondary_used_percent", "secondary_window_minutes"],
] as const;

/** The last reading that was emitted for a window. */
export interface WindowReading {
  readonly limit: string;
  /** Its length in minutes, else its place in the line. */
  readonly window: number | string;
  readonly usedPercent: number;
  readonly resetsAt: EventTime;
  readonly plan: string | null;
}

export function takeRateLimits(limits: JsonObject, readings: WindowReading[], thread: Thread): void {
  for (const [slot, flatPercent, flatMinutes] of SLOTS) {
    const nested = limits[slot];
    const fields = isObject(nested)
      ? nested
      : { used_percent: limits[flatPercent], window_minutes: limits[flatMinutes] };
    const usedPercent = fields.used_percent;
    if (typeof usedPercent !== "number" || usedPercent < 0 || usedPercent > MAX_PERCENT) continue;
    const limit = text(limits.limit_id) ?? "codex";
    const plan = text(limits.plan_type);
    const windowMinutes = count(fields.window_minutes) || null;
    const window = windowMinutes ?? slot;
    const resetsAt = resetTime(fields, thread.time);
    const index = readings.findIndex((reading) => reading.limit === limit && reading.window === window);
    const last = readings[index];
    const sameWindow = Math.abs((last?.resetsAt ?? 0) - (resetsAt ?? 0)) <= RESET_DRIFT_MS;
    if (last?.usedPercent === usedPercent && last.plan === plan && sameWindow) continue;
    if (last) readings.splice(index, 1);
    if (readings.push({ limit, window, usedPercent, resetsAt, plan }) > MAX_WINDOWS) readings.shift();
    const key = thread.keyHere("rate-limit", `${limit} ${window} ${usedPercent}`);
    thread.emit({ kind: "rate-limit", ...thread.activity(key), limit, windowMinutes, usedPercent, resetsAt, plan });
  }
}

function resetTime({ resets_at: at, resets_in_seconds: seconds }: JsonObject, now: EventTime): EventTime {
  if (typeof at === "number") return time(at * 1000);
  if (typeof seconds === "number" && now !== null) return time(now + seconds * 1000);
  return time(at);
}
