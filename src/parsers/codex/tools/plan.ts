import type { ToolKind } from "../../../core/events.js";
import { bytes, type JsonObject, object, text } from "../../jsonl/fields.js";
import { parseRecord } from "../../jsonl/records.js";
import { quickFingerprint } from "../../quick-fingerprint.js";
import { readCommand } from "../../shell/evidence.js";
import { resolveLogPath } from "../../tool-text.js";
import { type Action, actionOf, type Plan } from "./call.js";
import { commandsIn, patchIn, polledIn } from "./code-script.js";
import { folderOf, purposeOfScript, scriptOf } from "./command.js";
import { editsInPatch, PATCH_START } from "./patch.js";

const SHELL_TOOLS = new Set(["exec_command", "shell", "shell_command", "local_shell", "container.exec"]);
const KINDS = new Map<string, ToolKind>([
  ["read_file", "read"],
  ["view_image", "read"],
  ["grep_files", "search"],
  ["list_dir", "search"],
  ["web_search", "web"],
  ["spawn_agent", "agent"],
  ["resume_agent", "agent"],
  ["wait_agent", "agent"],
  ["close_agent", "agent"],
  ["send_input", "agent"],
  ["send_message", "agent"],
  ["followup_task", "agent"],
]);
/** The text before a patch that is sent through the shell. */
const PATCH_COMMAND = /^\s*(?:cd +(?:'([^']+)'|"([^"]+)"|(\S+)) *&& *)?apply_?patch\b[^\n]*\n?\s*$/;

/** Reads a call line of any type. */
export function planOf(call: JsonObject, cwd: string | null): Plan {
  const name = nameOf(call);
  const raw = bytes(call.arguments) || bytes(call.input);
  const args = () => (raw.startsWith("{") ? object(parseRecord(raw)) : object(call.arguments ?? call.action));
  if (SHELL_TOOLS.has(name)) {
    const { cmd, command, workdir, working_directory } = args();
    return commandPlan(name, scriptOf(cmd ?? command), folderOf(workdir ?? working_directory, cwd));
  }
  if (name === "apply_patch") return { action: patchAction(bytes(args().input) || raw, cwd) };
  if (name === "exec" && call.type === "custom_tool_call") return scriptPlan(raw, cwd);
  const toolKind = KINDS.get(name) ?? "other";
  const file = toolKind === "read" ? text(args().path ?? args().file_path) : null;
  const input = quickFingerprint(name, raw || JSON.stringify(args()));
  const action = actionOf(name, toolKind, file === null ? null : resolveLogPath(cwd, file), input);
  const polls = name === "write_stdin" ? processId(args().session_id) : null;
  return polls === null ? { action } : { action, polls };
}

export function commandPlan(name: string, script: string, cwd: string | null): Plan {
  const patchAt = script.indexOf(PATCH_START);
  const patch = patchAt >= 0 && patchAt < 1000 ? PATCH_COMMAND.exec(script.slice(0, patchAt)) : null;
  const { toolKind, path } = purposeOfScript(script, cwd);
  const action = patch
    ? patchAction(script, folderOf(patch[1] ?? patch[2] ?? patch[3], cwd))
    : actionOf(name, toolKind, path, quickFingerprint("command", cwd ?? "", script));
  const intent = action.toolKind === "read" || action.toolKind === "search" ? null : readCommand(script, cwd);
  return intent ? { action, intents: [intent] } : { action };
}

export function processId(value: unknown): string | null {
  return typeof value === "number" ? String(value) : text(value);
}

function nameOf(call: JsonObject): string {
  const name = text(call.name) ?? bytes(call.type).replace(/_call$/, "");
  const namespace = text(call.namespace);
  return namespace?.startsWith("mcp__") ? `${namespace.replace(/__$/, "")}__${name}` : name;
}

function patchAction(patch: string, cwd: string | null): Action {
  const input = quickFingerprint("patch", patch);
  return actionOf("apply_patch", "edit", null, input, editsInPatch(patch, cwd));
}

/** Stands for the script until Codex reports what it did. Some versions never do. */
function scriptPlan(code: string, cwd: string | null): Plan {
  const plans = commandsIn(code).map(({ script, workdir }) =>
    commandPlan("exec_command", script, folderOf(workdir, cwd)),
  );
  const commands = plans.flatMap(({ action }) => (action.edits || action.input === null ? [] : action.input));
  const intents = plans.flatMap((plan) => plan.intents ?? []);
  const patch = plans.length === 0 ? patchIn(code) : null;
  const sole = plans.length === 1 ? plans[0]?.action : patch === null ? undefined : patchAction(patch, cwd);
  const toolKind = code.includes("exec_command(") ? "shell" : "other";
  const action = sole ?? actionOf("exec", toolKind, null, quickFingerprint("exec", code));
  return { action, commands, intents: intents.length > 0 ? intents : undefined, polls: polledIn(code) ?? undefined };
}
