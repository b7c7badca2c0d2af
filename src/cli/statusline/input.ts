// What Claude Code tells a status line on standard input. Every field is optional.
import { fstatSync } from "node:fs";
import { isoTime } from "../../core/calendar.js";
import { count, isObject, type JsonObject, object } from "../../parsers/jsonl/fields.js";
import { parseRecord } from "../../parsers/jsonl/records.js";
import type { Gauges } from "../../reports/status.js";

/** Claude Code writes at once. A prompt may inherit a pipe that nobody will write to or close. */
const PATIENCE_MS = 300;
const MOST_CHARACTERS = 1_000_000;
const LONGEST_NAME = 4096;
const WINDOW_MINUTES = { five_hour: 300, seven_day: 10_080 };
const PROMPT_COUNTS = ["input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"];
const YEAR_MS = 365 * 86_400_000;

/** For Claude Code's settings.json. */
export const STATUS_LINE_SETTINGS = { statusLine: { type: "command", command: "spendlog statusline" } };

export interface Input extends Gauges {
  readonly session: string | null;
  readonly transcript: string | null;
  readonly cwd: string | null;
}

/** An object if one came, "garbled" for anything else, and null for nothing. */
export async function readInput(): Promise<JsonObject | "garbled" | null> {
  if (!mayHaveInput()) return null;
  const { stdin } = process;
  let text = "";
  let record: JsonObject | null = null;
  await new Promise<unknown>((done) => {
    // On a busy machine the timer can be due before the pipe was first looked at.
    const timer = setTimeout(() => setImmediate(done), PATIENCE_MS);
    stdin.setEncoding("utf8").on("error", done).on("end", done);
    stdin.on("close", () => clearTimeout(timer));
    stdin.on("data", (chunk) => {
      text += chunk;
      record = parseRecord(text.trim());
      if (record || text.length > MOST_CHARACTERS) done(null);
    });
  });
  stdin.destroy();
  return record ?? (text.trim() === "" ? null : "garbled");
}

/** A terminal and /dev/null are both devices. */
function mayHaveInput(): boolean {
  try {
    const stats = fstatSync(0);
    return !stats.isCharacterDevice() && !stats.isDirectory();
  } catch {
    return false;
  }
}

export function inputOf(record: JsonObject, now: number): Input {
  const transcript = nameIn(record.transcript_path);
  const limits = Object.entries(WINDOW_MINUTES).flatMap(([field, windowMinutes]) => {
    const { used_percentage: usedPercent, resets_at: seconds } = object(object(record.rate_limits)[field]);
    const resets = isAmount(seconds) && seconds * 1000 < now + YEAR_MS ? seconds * 1000 : null;
    if (!isAmount(usedPercent) || (resets !== null && resets <= now)) return [];
    return { source: "claude-code", windowMinutes, usedPercent, resetsAt: resets === null ? null : isoTime(resets) };
  });
  return {
    session: nameIn(record.session_id) ?? /([^\\/]+)\.jsonl$/.exec(transcript ?? "")?.[1] ?? null,
    transcript,
    cwd: nameIn(object(record.workspace).current_dir) ?? nameIn(record.cwd),
    context: contextOf(object(record.context_window)),
    limits,
  };
}

/** The `total_*` fields are no use: they were cumulative in some versions. */
function contextOf({ used_percentage: given, current_usage: usage, context_window_size: size }: JsonObject) {
  if (isAmount(given)) return { usedPercent: given };
  if (!isObject(usage) || count(size) === 0) return null;
  return { usedPercent: (100 * PROMPT_COUNTS.reduce((sum, field) => sum + count(usage[field]), 0)) / count(size) };
}

function isAmount(value: unknown): value is number {
  return typeof value === "number" && Number.isFinite(value) && value >= 0;
}

function nameIn(value: unknown): string | null {
  const isName = typeof value === "string" && value !== "" && value.length <= LONGEST_NAME && !value.includes("\0");
  return isName ? value : null;
}
