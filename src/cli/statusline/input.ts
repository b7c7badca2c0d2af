// What Claude Code tells a status line on standard input. Every field is optional.
import { fstatSync, readSync } from "node:fs";
import { isoTime } from "../../core/calendar.js";
import { errorCode } from "../../core/user-error.js";
import { count, isObject, type JsonObject, object } from "../../parsers/jsonl/fields.js";
import { parseRecord } from "../../parsers/jsonl/records.js";
import type { Gauges } from "../../reports/status.js";

/** Claude Code writes at once. A prompt may inherit a pipe that nobody will write to or close. */
const PATIENCE_MS = 300;
const POLL_MS = 10;
const CHUNK_BYTES = 64 * 1024;
const MOST_CHUNKS = 32;
const LONGEST_NAME = 4096;
const WINDOW_MINUTES = { five_hour: 300, seven_day: 10_080 };
const PROMPT_COUNTS = ["input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"];
const YEAR_MS = 365 * 86_400_000;

/** For Claude Code's settings.json. The interval lets an idle bar catch up, and see midnight. */
export const STATUS_LINE_SETTINGS = {
  statusLine: { type: "command", command: "spendlog statusline", refreshInterval: 30 },
};

export interface Input extends Gauges {
  readonly session: string | null;
  readonly transcript: string | null;
  readonly cwd: string | null;
}

/** An object if one came, "garbled" for anything else, and null for nothing. */
export async function readInput(): Promise<JsonObject | "garbled" | null> {
  if (!mayHaveInput()) return null;
  const chunks: Buffer[] = [];
  let text = "";
  for (let waited = 0; waited < PATIENCE_MS && chunks.length < MOST_CHUNKS; ) {
    const chunk = nextChunk();
    if (chunk === "end") break;
    if (chunk === "none yet") {
      waited += POLL_MS;
      await new Promise((resume) => setTimeout(resume, POLL_MS));
      continue;
    }
    chunks.push(chunk);
    text = Buffer.concat(chunks).toString().trimStart();
    const record = parseRecord(text);
    if (record) return record;
  }
  return text === "" ? null : "garbled";
}

/** Never blocks. To read through the stream would take a tenth of the run. */
function nextChunk(): Buffer | "none yet" | "end" {
  // Opening the stream makes a pipe non-blocking, except on Windows.
  const { stdin, platform } = process;
  if (platform === "win32") return stdin.read() ?? (stdin.readableEnded ? "end" : "none yet");
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  try {
    const length = readSync(0, chunk);
    return length > 0 ? chunk.subarray(0, length) : "end";
  } catch (error) {
    return errorCode(error) === "EAGAIN" ? "none yet" : "end";
  }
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
