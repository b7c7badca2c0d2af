import type { EventTime, Fingerprint, Scope, ToolEvent, ToolKind, ToolOutcome } from "../../../core/events.js";
import { fingerprint } from "../../../core/fingerprint.js";
import { errorFingerprint } from "../../error-fingerprint.js";
import type { ShellIntent } from "../../shell/evidence.js";
import { contentFingerprint } from "../../tool-text.js";
import type { Edit } from "./patch.js";

// These wait in the saved state, so they hold no command or output text.

/** One thing that was done: a command, a patch, or the use of another tool. */
export interface Action {
  name: string;
  toolKind: ToolKind;
  path: string | null;
  input: Fingerprint | null;
  edits?: Edit[];
  ending?: Ending;
}

export interface Ending {
  readonly outcome: ToolOutcome;
  readonly result: Fingerprint | null;
  readonly durationMs: number | null;
  /** Of its output, however much of that the model was shown. */
  readonly size: number;
}

/** What a call's arguments say. */
export interface Plan {
  action: Action;
  intents?: ShellIntent[];
  /** The running process that it waits on. */
  polls?: string;
  /** For JavaScript that calls tools: the inputs of the commands it spells out, until each is reported. */
  commands?: Fingerprint[];
}

export interface Call extends Plan {
  readonly id: string;
  readonly key: Fingerprint;
  readonly scope: Scope;
  readonly turn: Fingerprint | null;
  readonly time: EventTime;
  /** Undefined while the line that logs the request is still to come. */
  request: Fingerprint | null | undefined;
  resultBytes: number;
  /** Its result has reached the model, though a process that it started may run on. */
  answered?: true;
  processes?: string[];
  /** Subjects of the commits that its output has shown so far. */
  committed?: (Fingerprint | null)[];
  /** What a script did, until its result says how much the model was shown. */
  steps?: Step[];
  /** How many steps a script has had. The first stands for the call. */
  stepCount?: number;
}

export interface Step {
  readonly key: Fingerprint;
  readonly action: Action;
}

/** Every action is made here, so that all have one layout. */
export function actionOf(
  name: string,
  toolKind: ToolKind,
  path: string | null,
  input: Fingerprint | null,
  edits?: Edit[],
  ending?: Ending,
): Action {
  return { name, toolKind, path, input, edits, ending };
}

export function endingOf(kind: ToolKind, outcome: ToolOutcome, output: string, durationMs: number | null): Ending {
  const size = output.length;
  // `rg` and `grep` exit with 1 when nothing matches.
  const ok = outcome === "ok" || (kind === "search" && outcome === "error" && size === 0);
  if (ok) {
    const result = kind === "read" || kind === "search" ? contentFingerprint(output) : null;
    return { outcome: "ok", result, durationMs, size };
  }
  return { outcome, result: outcome === "error" ? errorFingerprint(output) : null, durationMs, size };
}

/** One event, and one more for each further file of a patch that was applied. */
export function eventsOf(call: Call, { key, action }: Step, resultBytes: number): ToolEvent[] {
  const { ending } = action;
  const applied = ending?.outcome === "ok" ? (action.edits ?? []) : [];
  const first: ToolEvent = {
    kind: "tool",
    key,
    scope: call.scope,
    turn: call.turn,
    time: call.time,
    copy: false,
    toolKind: action.toolKind,
    name: action.name,
    part: 0,
    request: call.request ?? null,
    path: action.edits?.[0]?.path ?? action.path,
    linesAdded: applied[0]?.added ?? 0,
    linesRemoved: applied[0]?.removed ?? 0,
    resultBytes,
    durationMs: ending?.durationMs ?? null,
    outcome: ending?.outcome ?? "unknown",
    input: action.input,
    result: ending?.result ?? null,
  };
  if (applied.length <= 1) return [first];
  return applied.map(({ path, added, removed }, part) => {
    if (part === 0) return first;
    const file = { part, path, linesAdded: added, linesRemoved: removed };
    return { ...first, ...file, key: fingerprint("codex", "edit", key, path), resultBytes: 0, durationMs: null };
  });
}
