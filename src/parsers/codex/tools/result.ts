import type { ToolOutcome } from "../../../core/events.js";
import { array, bytes, type JsonObject, object } from "../../jsonl/fields.js";
import { parseRecord } from "../../jsonl/records.js";
import type { Call } from "./call.js";
import { processId } from "./plan.js";

const OUTPUT_MARK = "\nOutput:\n";
const PROCESS_HEADER = /^(?:Chunk ID|Command|Exit code|Wall time|Process (?:exited|running))\b/;
const EXIT_CODE = /^(?:Process exited with code|Exit code:) (-?\d+)/m;
const RUNNING = /^Process running with session ID (\d+)/m;
const WALL_TIME = /^Wall time:? ([\d.]+) seconds/m;
const CANCELLED = /^(?:Wall time: [^\n]*\n)?aborted(?: by user|$)/;
const REJECTED = /^[^\n]{0,80}\brejected (?:by|due to)\b|^exec_command failed for [\s\S]*\bRejected\(/;
const FAILED =
  /^(?:[\w/]+ ){1,3}failed\b|^(?:err|error|execution error|unsupported call|tool call error|patch rejected):|^failed /i;
/** Enough for a refusal that first quotes the command. */
const MESSAGE_SAMPLE = 2000;

/** What a call's result says. `output` is as read, without Codex's framing. */
export interface Result {
  readonly outcome: ToolOutcome;
  readonly output: string;
  readonly durationMs: number | null;
  /** It gives a process's state, where another result is the tool's own complaint. */
  readonly fromProcess: boolean;
  /** Those that had not ended. */
  readonly processes: readonly string[];
  /** All that the model was shown. */
  readonly size: number;
}

export function readResult(line: JsonObject, call: Call): Result {
  const value = object(line.output).content ?? line.output;
  const parts = typeof value === "string" ? [value] : array(value).map((part) => bytes(object(part).text));
  const shown = parts.length === 1 ? (parts[0] ?? "") : parts.join("\n");
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  const plain: Result = { outcome: "ok", output: shown, durationMs: null, fromProcess: false, processes: [], size };
  if (call.commands && shown.startsWith("Script ")) return scriptResult(parts, plain, call);
  const runs = call.polls !== undefined || (call.action.toolKind !== "other" && call.action.toolKind !== "agent");
  const framed = runs ? (processResult(plain) ?? shellResult(plain)) : null;
  if (framed) return framed;
  const sample = shown.slice(0, MESSAGE_SAMPLE);
  if (CANCELLED.test(sample)) return endedAs(plain, "cancelled");
  if (REJECTED.test(sample)) return endedAs(plain, "rejected");
  if (FAILED.test(sample) || object(line.output).success === false) return endedAs(plain, "error");
  // Lines are counted only on proof that the patch was applied.
  if (call.action.edits) return shown.includes("Success.") ? plain : endedAs(plain, "unknown");
  return call.action.toolKind === "shell" ? endedAs(plain, "unknown") : plain;
}

function endedAs({ output, durationMs, fromProcess, processes, size }: Result, outcome: ToolOutcome): Result {
  return { outcome, output, durationMs, fromProcess, processes, size };
}

export function outcomeOfExit(code: unknown): ToolOutcome {
  return typeof code !== "number" ? "unknown" : code === 0 ? "ok" : "error";
}

/** Header lines, then the output. */
function processResult(plain: Result): Result | null {
  const shown = plain.output;
  if (!PROCESS_HEADER.test(shown)) return null;
  // Some versions first repeat the command, which may hold anything.
  const start = shown.startsWith("Command") ? Math.max(0, shown.indexOf("\nChunk ID: ")) : 0;
  const mark = shown.indexOf(OUTPUT_MARK, start);
  const header = shown.slice(start, mark < 0 ? start + MESSAGE_SAMPLE : mark);
  const code = EXIT_CODE.exec(header)?.[1];
  const process = code === undefined ? RUNNING.exec(header)?.[1] : undefined;
  if (code === undefined && process === undefined) return null;
  return {
    outcome: code === undefined ? "unknown" : outcomeOfExit(Number(code)),
    output: mark < 0 ? "" : shown.slice(mark + OUTPUT_MARK.length),
    durationMs: milliseconds(Number(WALL_TIME.exec(header)?.[1])),
    fromProcess: true,
    processes: process === undefined ? [] : [process],
    size: plain.size,
  };
}

/** JSON inside the string. */
function shellResult(plain: Result): Result | null {
  const parsed = /^\{\s*"(?:output|metadata)"/.test(plain.output) ? parseRecord(plain.output) : null;
  if (!parsed) return null;
  const { exit_code, duration_seconds } = object(parsed.metadata);
  const durationMs = milliseconds(duration_seconds);
  const { fromProcess, processes, size } = plain;
  return { outcome: outcomeOfExit(exit_code), output: bytes(parsed.output), durationMs, fromProcess, processes, size };
}

/** A script completes even when its commands fail. Their exit codes show only if it printed them. */
function scriptResult(parts: readonly string[], plain: Result, call: Call): Result {
  const [first = "", ...rest] = parts;
  const mark = first.indexOf(OUTPUT_MARK);
  const printed = [mark < 0 ? "" : first.slice(mark + OUTPUT_MARK.length), ...rest].filter(Boolean);
  const outcomes = new Set<ToolOutcome>();
  const processes: string[] = [];
  const outputs = printed.map((part) => {
    const run = part.startsWith('{"chunk_id"') ? parseRecord(part) : null;
    if (!run) return part;
    const process = processId(run.session_id);
    if (process !== null && typeof run.exit_code !== "number") processes.push(process);
    outcomes.add(outcomeOfExit(run.exit_code));
    return bytes(run.output);
  });
  const fromProcess = !first.startsWith("Script failed");
  const result: Result = {
    outcome: "ok",
    output: outputs.join("\n"),
    durationMs: null,
    fromProcess,
    processes,
    size: plain.size,
  };
  if (!fromProcess) {
    const refused = /\brejected (?:by|due to)\b/.test(result.output.slice(-MESSAGE_SAMPLE));
    return endedAs(result, refused ? "rejected" : "error");
  }
  if (!first.startsWith("Script completed") || outcomes.has("unknown")) return endedAs(result, "unknown");
  if (outcomes.size > 0) return endedAs(result, outcomes.has("error") ? "error" : "ok");
  return call.action.toolKind === "other" && call.polls === undefined ? result : endedAs(result, "unknown");
}

function milliseconds(seconds: unknown): number | null {
  return typeof seconds === "number" && seconds >= 0 && Number.isFinite(seconds) ? Math.round(seconds * 1000) : null;
}
