import type { Fingerprint, ToolKind } from "../../core/events.js";
import { array, bytes, type JsonObject, object, text } from "../jsonl/fields.js";
import { quickFingerprint } from "../quick-fingerprint.js";
import { readCommand, type ShellIntent } from "../shell/evidence.js";
import { countLines, resolveLogPath } from "../tool-text.js";

const KINDS = new Map<string, ToolKind>([
  ["Read", "read"],
  ["NotebookRead", "read"],
  ["Grep", "search"],
  ["Glob", "search"],
  ["LS", "search"],
  ["Edit", "edit"],
  ["MultiEdit", "edit"],
  ["Write", "edit"],
  ["NotebookEdit", "edit"],
  ["Bash", "shell"],
  ["PowerShell", "shell"],
  ["WebFetch", "web"],
  ["WebSearch", "web"],
  ["Agent", "agent"],
  ["Task", "agent"],
  ["Workflow", "agent"],
]);

const FEW_KEYS = 8;

export interface LineChange {
  readonly added: number;
  readonly removed: number;
}

export const NO_CHANGE: LineChange = { added: 0, removed: 0 };

/** What is kept of a call's input. */
export interface ToolInput {
  readonly name: string;
  readonly kind: ToolKind;
  readonly path: string | null;
  readonly fingerprint: Fingerprint | null;
  /** What an edit asks for. It serves when the result has no patch, as in most subagents. */
  readonly change?: LineChange;
  readonly intent?: ShellIntent;
  readonly agentType?: string;
}

export function readToolInput(block: JsonObject, cwd: string | null): ToolInput {
  const name = text(block.name) ?? "unknown";
  const kind = KINDS.get(name) ?? "other";
  const input = object(block.input);
  if (kind === "shell") {
    // The description is left out, since the model rewords it when it runs the same command again.
    const command = bytes(input.command);
    const intent = readCommand(command, cwd) ?? undefined;
    return { name, kind, path: null, fingerprint: command ? quickFingerprint(name, command) : null, intent };
  }
  const onFiles = kind === "read" || kind === "search" || kind === "edit";
  const named = onFiles ? text(input.file_path ?? input.notebook_path ?? input.path) : null;
  const path = named && resolveLogPath(cwd, named);
  const change = kind === "edit" ? new AskedChange(input) : undefined;
  const agentType = (kind === "agent" && text(input.subagent_type)) || undefined;
  return { name, kind, path, fingerprint: inputFingerprint(name, input), change, agentType };
}

/** The model writes the keys in any order. */
function inputFingerprint(name: string, input: JsonObject): Fingerprint | null {
  const parts = [name];
  try {
    for (const key of sortedKeys(input)) {
      const value = input[key];
      parts.push(key, typeof value === "string" ? value : JSON.stringify(value));
    }
    return quickFingerprint(...parts);
  } catch {
    // JSON.parse accepts deeper nesting than JSON.stringify does, and more keys than a call has room for.
    return null;
  }
}

/** The built-in sort takes longer to start than this takes for the few keys of a real input. */
function sortedKeys(input: JsonObject): string[] {
  const keys = Object.keys(input);
  if (keys.length > FEW_KEYS) return keys.sort();
  for (let next = 1; next < keys.length; next++) {
    const key = keys[next] as string;
    let at = next;
    for (; at > 0 && (keys[at - 1] as string) > key; at--) keys[at] = keys[at - 1] as string;
    keys[at] = key;
  }
  return keys;
}

/** Counted when it is first read or saved. Most never are, since the result's patch is used instead. */
class AskedChange implements LineChange {
  private counted: LineChange | undefined;

  constructor(private readonly input: JsonObject) {}

  get added(): number {
    return this.toJSON().added;
  }

  get removed(): number {
    return this.toJSON().removed;
  }

  toJSON(): LineChange {
    this.counted ??= changeAskedFor(this.input);
    return this.counted;
  }
}

function changeAskedFor(input: JsonObject): LineChange {
  const whole = input.content ?? input.new_source;
  if (typeof whole === "string") return { added: countLines(whole), removed: 0 };
  let added = 0;
  let removed = 0;
  for (const edit of input.edits ? array(input.edits).map(object) : [input]) {
    const change = replacement(bytes(edit.old_string), bytes(edit.new_string));
    added += change.added;
    removed += change.removed;
  }
  return { added, removed };
}

/** Lines on both sides are context that the model quoted to find its place. */
function replacement(before: string, after: string): LineChange {
  const unmatched = new Map<string, number>();
  const old = linesOf(before);
  const fresh = linesOf(after);
  // The lines at both ends mostly match, which is quicker to see than to look up.
  let same = 0;
  while (same < old.length && old[same] === fresh[same]) same++;
  old.splice(0, same);
  fresh.splice(0, same);
  while (old.length > 0 && old.at(-1) === fresh.at(-1)) {
    old.pop();
    fresh.pop();
  }
  for (const line of old) unmatched.set(line, (unmatched.get(line) ?? 0) + 1);
  let shared = 0;
  for (const line of old.length > 0 ? fresh : old) {
    const left = unmatched.get(line);
    if (!left) continue;
    unmatched.set(line, left - 1);
    shared++;
  }
  return { added: fresh.length - shared, removed: old.length - shared };
}

function linesOf(content: string): string[] {
  return content.split("\n", countLines(content));
}
