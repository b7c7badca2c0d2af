import type { ActivityEvent, ToolOutcome } from "../../../core/events.js";
import { array, bytes, isObject, type JsonObject, object, text } from "../../jsonl/fields.js";
import { parseRecord } from "../../jsonl/records.js";
import { promptSummary } from "../../tool-text.js";
import { keyOf } from "../observations.js";
import { type Call, callEvents, kindOf, type Occasion } from "../tool-calls.js";
import { type Bubble, isPrompt, type Turn } from "./turns.js";

const OUTCOMES = new Map<unknown, ToolOutcome>([
  ["completed", "ok"],
  ["error", "error"],
  ["cancelled", "cancelled"],
]);

/** A turn's prompt, calls and errors, and the branch that it left checked out. */
export function activityOf({ bubbles }: Turn, start: Occasion): { events: ActivityEvent[]; branch: string | null } {
  const events: ActivityEvent[] = [];
  let { scope, time } = start;
  for (const [index, bubble] of bubbles.entries()) {
    time = bubble.time ?? time;
    const occasion = { ...start, scope, time };
    const { row } = bubble;
    // A copied conversation keeps its messages' times, but may give them new ids.
    const identity = bubble.time ?? bubble.id;
    if (isPrompt(bubble)) {
      const summary = promptSummary(bytes(row.text));
      const origin = scope.thread === null ? "human" : "script";
      const key = keyOf("prompt", summary.fingerprint, identity);
      events.push({ kind: "prompt", ...occasion, key, origin, ...summary, offset: 0 });
    }
    if (row.failure) {
      const code = /^ERROR_[A-Z_]{1,60}$/.exec(bytes(row.failure))?.[0] ?? null;
      events.push({ kind: "api-error", ...occasion, key: keyOf("error", identity), status: null, code });
    }
    const call = callOf(bubble, keyOf("call", text(row.toolCallId) ?? bubble.id, identity));
    if (!call) continue;
    const next = bubbles.find((later, at) => at > index && !later.row.toolName && (later.time ?? 0) > (time ?? 0));
    const made = callEvents(call, occasion, next?.time ?? time);
    events.push(...made.events);
    if (made.branch !== undefined) scope = { ...scope, branch: made.branch };
  }
  return { events, branch: scope.branch };
}

function callOf({ row }: Bubble, key: string): Call | null {
  // Many bubbles have tool data with only an error status. They are no calls.
  const name = text(row.toolName);
  if (name === null) return null;
  const kind = kindOf(name);
  const asked = nested(row.toolArguments);
  const patch = bytes(row.toolArguments).startsWith("*** Begin Patch") ? { patch: row.toolArguments } : {};
  const needsParameters = kind === "edit" || kind === "shell" || Object.keys(asked).length === 0;
  const input = { ...(needsParameters ? nested(row.toolParameters) : {}), ...patch, ...asked };
  const result = kind === "shell" || kind === "edit" ? nested(row.toolResult) : {};
  let outcome = OUTCOMES.get(row.toolStatus) ?? "unknown";
  if (row.toolDecision === "rejected" || result.rejected === true) outcome = "rejected";
  else if (outcome === "ok" && (result.exitCodeV2 ?? result.exitCode)) outcome = "error";
  const output = bytes(kind === "shell" ? result.output : row.toolResult) || bytes(row.toolError);
  const diff = array(object(result.diff).chunks).map((chunk) => bytes(object(chunk).diffString));
  return { key, name, input, outcome, output, diff: diff.join("\n") };
}

/** JSON inside a string. */
function nested(value: unknown): JsonObject {
  return isObject(value) ? value : object(value ? parseRecord(bytes(value)) : null);
}
