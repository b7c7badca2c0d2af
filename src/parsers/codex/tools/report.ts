import type { ToolOutcome } from "../../../core/events.js";
import { bytes, count, isObject, type JsonObject, object, text } from "../../jsonl/fields.js";
import { quickFingerprint } from "../../quick-fingerprint.js";
import { type Action, actionOf, endingOf, type Plan } from "./call.js";
import { folderOf, purposeOfParsed, scriptOf } from "./command.js";
import { editsInChanges } from "./patch.js";
import { commandPlan, processId } from "./plan.js";
import { outcomeOfExit } from "./result.js";

/**
 * Codex's own account of something that a tool did: an `*_end` event, or the item that replaced it.
 * It is fuller than the result that the model saw, and may come before it, after it or not at all.
 */
export interface Report {
  readonly id: string | null;
  readonly process: string | null;
  /** As read. */
  readonly output: string;
  /** `known` is the plan of the call that it belongs to, which spares reading the command again. */
  complete(known: Plan | null): Plan;
}

export function commandReport(item: JsonObject, turnCwd: string | null): Report {
  const output = bytes(item.aggregated_output) || bytes(item.stdout) + bytes(item.stderr);
  return {
    id: text(item.call_id ?? item.id),
    process: processId(item.process_id),
    output,
    complete(known) {
      const cwd = folderOf(item.cwd, turnCwd);
      const { action, intents } = known ?? commandPlan("exec_command", scriptOf(item.command), cwd);
      const looked = action.toolKind === "shell" && !intents ? purposeOfParsed(item.parsed_cmd, cwd) : null;
      const toolKind = looked?.toolKind ?? action.toolKind;
      const exit = outcomeOfExit(item.exit_code);
      const outcome = item.status === "declined" || exit === "unknown" ? outcomeOfStatus(item.status) : exit;
      const ending = endingOf(toolKind, outcome, output, durationOf(item.duration));
      const { name, input, edits } = action;
      return { action: actionOf(name, toolKind, looked?.path ?? action.path, input, edits, ending), intents };
    },
  };
}

export function patchReport(item: JsonObject, cwd: string | null): Report {
  const stated = outcomeOfStatus(item.status);
  const outcome = stated !== "unknown" || typeof item.success !== "boolean" ? stated : item.success ? "ok" : "error";
  const output = outcome === "ok" ? "" : bytes(item.stderr) || bytes(item.stdout);
  return simpleReport(item, (known) => {
    const edits = editsInChanges(item.changes, cwd);
    const input = known?.input ?? quickFingerprint("patch", JSON.stringify(item.changes ?? null));
    const ending = endingOf("edit", outcome, output, null);
    return actionOf("apply_patch", "edit", null, input, edits.length > 0 ? edits : known?.edits, ending);
  });
}

export function mcpReport(item: JsonObject): Report {
  const { server, tool, arguments: args } = isObject(item.invocation) ? item.invocation : item;
  const result = object(item.result);
  const failed = item.status === "failed" || result.Err !== undefined || object(result.Ok ?? result).isError === true;
  const error = failed ? JSON.stringify(item.error ?? result) : "";
  const name = `mcp__${text(server) ?? ""}__${text(tool) ?? ""}`;
  return simpleReport(item, (known) => {
    const asked = known ?? actionOf(name, "other", null, quickFingerprint(name, JSON.stringify(args ?? null)));
    const ending = endingOf("other", failed ? "error" : "ok", error, durationOf(item.duration));
    return actionOf(asked.name, asked.toolKind, asked.path, asked.input, asked.edits, ending);
  });
}

function simpleReport(item: JsonObject, completed: (known: Action | undefined) => Action): Report {
  return {
    id: text(item.call_id ?? item.id),
    process: null,
    output: "",
    complete: (known) => ({ action: completed(known?.action) }),
  };
}

function outcomeOfStatus(status: unknown): ToolOutcome {
  if (status === "completed") return "ok";
  return status === "failed" ? "error" : status === "declined" ? "rejected" : "unknown";
}

function durationOf(duration: unknown): number | null {
  return isObject(duration) ? Math.round(count(duration.secs) * 1000 + count(duration.nanos) / 1e6) : null;
}
