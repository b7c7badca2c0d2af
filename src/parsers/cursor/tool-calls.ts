import type { ActivityEvent, EventTime, Fingerprint, Scope, ToolKind, ToolOutcome } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";
import { errorFingerprint } from "../error-fingerprint.js";
import { bytes, type JsonObject, text } from "../jsonl/fields.js";
import { readCommand, type ShellEvidence, shellEvidence } from "../shell/evidence.js";
import { contentFingerprint, resolveLogPath } from "../tool-text.js";
import { editsOf, type FileEdit } from "./edits.js";
import { keyOf } from "./observations.js";

/** Names drift between versions and stores, so they are compared without case, underscores or "_v2". */
const KINDS: readonly (readonly [ToolKind, RegExp])[] = [
  ["read", /^read(?:file)?$/],
  ["search", /^(?:grep(?:search)?|rg|ripgrep\w*|glob\w*|ls|listdir|(?:file|codebase|semantic)search\w*)$/],
  ["edit", /^(?:write|(?:multi)?(?:strreplace|edit)|searchreplace|applypatch|reapply|editnotebook|delete)(?:file)?$/],
  ["shell", /^(?:shell|bash|runterminal(?:cmd|command))$/],
  ["web", /^web(?:search|fetch)$/],
  ["agent", /^(?:task|subagent)$/],
];
const PATH_FIELDS = [
  ...["target_file", "file_path", "path", "target_notebook", "target_directory"],
  ...["targetFile", "relativeWorkspacePath", "targetDirectory"],
];
/** The model words these anew when it repeats a call. */
const COMMENTARY = new Set(["explanation", "description", "instructions", "toolCallId"]);

export interface Call {
  readonly key: Fingerprint;
  readonly name: string;
  readonly input: JsonObject;
  /** Null when the store keeps no results. */
  readonly outcome: ToolOutcome | null;
  /** The result's text: for a command, what it printed. */
  readonly output: string;
  /** The change that an edit reports having made. */
  readonly diff?: string;
}

export interface Occasion {
  readonly scope: Scope;
  readonly turn: Fingerprint | null;
  readonly time: EventTime;
  readonly copy: boolean;
}

export function kindOf(name: string): ToolKind {
  const plain = name.toLowerCase().replace(/_v\d+$|_/g, "");
  return KINDS.find(([, names]) => names.test(plain))?.[0] ?? "other";
}

/** A call's events, and the branch that it shows. `endedBy` is when the next thing happened. */
export function callEvents(call: Call, occasion: Occasion, endedBy: EventTime): ShellEvidence {
  const { key, name, input, output } = call;
  const { cwd } = occasion.scope;
  const toolKind = kindOf(name);
  const fetches = toolKind === "read" || toolKind === "search";
  // An edit of unknown outcome would count for nothing. The repository shows whether it was kept.
  const outcome = call.outcome ?? (toolKind === "edit" ? "ok" : "unknown");
  const named = fetches || toolKind === "edit" ? PATH_FIELDS.map((field) => text(input[field])).find(Boolean) : null;
  const untouched: FileEdit = { path: named ?? null, added: 0, removed: 0 };
  const files = toolKind === "edit" && outcome === "ok" ? editsOf(call, untouched.path) : [untouched];
  const events = files.map(
    ({ path, added, removed }, part): ActivityEvent => ({
      kind: "tool",
      ...occasion,
      key: part === 0 ? key : keyOf(key, part),
      toolKind,
      name,
      part,
      request: null,
      path: path && resolveLogPath(cwd, path),
      linesAdded: added,
      linesRemoved: removed,
      resultBytes: part === 0 ? Buffer.byteLength(output) : 0,
      durationMs: null,
      outcome,
      input: inputFingerprint(call, toolKind),
      result: outcome === "error" ? errorFingerprint(output) : fetches && output ? contentFingerprint(output) : null,
    }),
  );
  const folder = text(input.working_directory ?? input.workingDirectory ?? input.cwd);
  const intent = toolKind === "shell" && readCommand(bytes(input.command), folder ? resolveLogPath(cwd, folder) : cwd);
  if (!intent) return { events };
  const run = { ...occasion, call: key, name, request: null, output, outcome: call.outcome ?? "ok" };
  const evidence = shellEvidence(intent, { ...run, startedAt: occasion.time, time: endedBy });
  return { ...evidence, events: [...events, ...evidence.events] };
}

function inputFingerprint({ name, input }: Call, kind: ToolKind): Fingerprint | null {
  const fields = Object.keys(input).filter((field) =>
    kind === "shell" ? field === "command" : !COMMENTARY.has(field),
  );
  try {
    return fields.length > 0 ? fingerprint(name, JSON.stringify(fields.sort().map((at) => [at, input[at]]))) : null;
  } catch {
    // Nested too deeply to write out.
    return null;
  }
}
