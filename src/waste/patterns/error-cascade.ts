import { distinct } from "../../core/collections.js";
import { listed } from "../../core/words.js";
import { type Detector, wholly } from "../detector.js";
import { callsOf, runsOf, type Step } from "../timeline.js";

function hasOnlyFailed({ calls }: Step): boolean {
  return calls.some(({ outcome }) => outcome === "error") && !calls.some(({ outcome }) => outcome === "ok");
}

export const errorCascade: Detector<"error-cascade"> = {
  kind: "worthALook",
  counterfactual: "The first failure is followed by the call that worked.",
  detect: ({ threads }, limits) =>
    threads
      .flatMap(({ steps }) =>
        runsOf(
          steps,
          (last, step) => hasOnlyFailed(last) && hasOnlyFailed(step) && last.request.turn === step.request.turn,
        ),
      )
      .filter((run) => run.length >= limits.min_requests)
      .map((run) => {
        const failed = callsOf(run).filter(({ outcome }) => outcome === "error");
        const tools = distinct(failed.map(({ name }) => name));
        return {
          claims: wholly(run.slice(1)),
          evidence: {
            failures: failed.length,
            tools,
            distinctErrors: distinct(failed.map(({ result }) => result)).length,
          },
          summary: `${failed.length} ${listed(tools, 3)} calls failed in a row, with nothing working in between.`,
          suggestion: failed.every(({ kind }) => kind === "edit")
            ? "Have the file read afresh after a failed edit, or ask for a smaller change."
            : "Put the command or setup that worked in CLAUDE.md or AGENTS.md, so it is not guessed again.",
        };
      }),
};
