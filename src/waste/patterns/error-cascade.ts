import { distinct } from "../../core/collections.js";
import { listed } from "../../core/words.js";
import type { Call } from "../../ledger/read/session-reader.js";
import { type Detector, wholly } from "../detector.js";
import { callsOf, runsOf, type Step } from "../timeline.js";

const hasFailed = ({ outcome }: Call) => outcome === "error";

/** A command that fails with a long report, as tests and linters do, has done its job, unless it is only run again. */
function hasStumbled({ calls }: Step, neighbour: Step, mostBytes: number): boolean {
  if (!calls.some(hasFailed)) return false;
  const isStumble = ({ outcome, kind, bytes, result }: Call) =>
    outcome === "error" &&
    (kind !== "shell" || bytes <= mostBytes || neighbour.calls.some((call) => call.result === result));
  return calls.some(isStumble) && !calls.some(({ outcome }) => outcome === "ok");
}

export const errorCascade: Detector<"error-cascade"> = {
  kind: "worthALook",
  counterfactual: "The first failure is followed by the call that worked.",
  detect: ({ threads }, limits) =>
    threads
      .flatMap(({ steps }) =>
        runsOf(
          steps,
          (last, step) =>
            hasStumbled(last, step, limits.max_error_bytes) &&
            hasStumbled(step, last, limits.max_error_bytes) &&
            last.request.turn === step.request.turn,
        ),
      )
      .filter((run) => run.length >= limits.min_requests)
      .map((run) => {
        const failed = callsOf(run).filter(hasFailed);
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
