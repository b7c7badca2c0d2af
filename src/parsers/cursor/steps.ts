import type { ActivityEvent } from "../../core/events.js";
import { resolveLogPath } from "../tool-text.js";
import type { Step } from "./observations.js";
import type { Occasion } from "./tool-calls.js";

// Activity that another store may repeat waits inside its turn's observation. All of it is parsed at
// each reconciling, so what is usual is left out.

const USUAL_CALL: Readonly<Record<string, unknown>> = {
  part: 0,
  request: null,
  path: null,
  linesAdded: 0,
  linesRemoved: 0,
  resultBytes: 0,
  durationMs: null,
  outcome: "unknown",
  input: null,
  result: null,
};

export function stepOf(event: ActivityEvent, folder: string | null): Step {
  const { scope, turn: _turn, time: _time, copy: _copy, ...own } = event;
  const fields = Object.entries(own).filter(([name, value]) => own.kind !== "tool" || USUAL_CALL[name] !== value);
  return {
    ...Object.fromEntries(fields),
    ...(scope.cwd !== null && scope.cwd !== folder && { cwd: scope.cwd }),
  } as Step;
}

export function eventOf({ cwd, ...step }: Step, occasion: Occasion): ActivityEvent {
  const scope = cwd === undefined ? occasion.scope : { ...occasion.scope, cwd };
  const event = { ...(step.kind === "tool" && USUAL_CALL), ...step, ...occasion, scope } as ActivityEvent;
  if (event.kind === "tool" && event.path !== null) return { ...event, path: resolveLogPath(scope.cwd, event.path) };
  if (event.kind !== "commit") return event;
  const branch = event.branch ?? scope.branch;
  return { ...event, branch, scope: { ...scope, branch }, startedAt: occasion.time };
}
