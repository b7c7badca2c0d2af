import type { WasteSettings } from "../../config/waste.js";
import type { Call } from "../../ledger/read/session-reader.js";
import { type Detector, type Suspicion, wholly } from "../detector.js";
import { filesEdited, isEdit, type Step } from "../timeline.js";
import { fileNames } from "../wording.js";

interface Loop {
  /** The latest failure. */
  call: Call;
  readonly first: number;
  last: number;
  failures: number;
  editsBefore: number;
}

export const debuggingLoop: Detector<"debugging-loop"> = {
  kind: "worthALook",
  counterfactual: "The fixes that changed nothing are not tried. The first failure and the last attempt still count.",
  detect: ({ threads }, limits) =>
    threads.flatMap(({ steps }) =>
      loopsIn(steps, limits).map(({ call, first, last, failures }): Suspicion => {
        const attempts = steps.slice(first + 1, last + 1);
        const files = filesEdited(steps.slice(first, last + 1));
        return {
          claims: wholly(attempts),
          evidence: { tool: call.name, failures, files },
          summary: `A command failed ${failures} times with the same error, with edits to ${fileNames(files)} in between.`,
          suggestion: "When a fix changes nothing, stop and ask for a diagnosis before any more edits.",
        };
      }),
    ),
};

function loopsIn(steps: readonly Step[], limits: WasteSettings["debugging-loop"]): Loop[] {
  const loops: Loop[] = [];
  const open = new Map<string, Loop>();
  let edits = 0;
  for (let at = 0; at < steps.length; at++) {
    for (const call of (steps[at] as Step).calls) {
      if (isEdit(call)) edits++;
      if (call.kind !== "shell" || (call.outcome !== "ok" && call.outcome !== "error")) continue;
      for (const [error, loop] of open) {
        // The command passed, or failed in a new way, which is progress.
        const hasMoved = call.input === loop.call.input && call.result !== loop.call.result;
        if (hasMoved || at - loop.last > limits.max_gap_requests) open.delete(error);
      }
      if (call.outcome !== "error" || call.result === null) continue;
      const error = errorOf(call);
      const loop = open.get(error);
      if (!loop) {
        const begun = { call, first: at, last: at, failures: 1, editsBefore: edits };
        open.set(error, begun);
        loops.push(begun);
      } else if (edits > loop.editsBefore) {
        Object.assign(loop, { call, last: at, failures: loop.failures + 1, editsBefore: edits });
      }
    }
  }
  return loops.filter(({ failures }) => failures >= limits.min_failures);
}

/** Enough for "Exit code 1", which unrelated commands share. */
const BARE_ERROR_BYTES = 16;

function errorOf({ result, input, bytes }: Call): string {
  return bytes > BARE_ERROR_BYTES ? `${result}` : `${result} ${input}`;
}
