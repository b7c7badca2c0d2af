import { counted } from "../../core/words.js";
import { type Detector, wholly } from "../detector.js";
import { isNudge } from "../nudges.js";
import { callsOf, hasEdit, isLook, runsOf, type Turn } from "../timeline.js";

export const stalledExploration: Detector<"stalled-exploration"> = {
  kind: "worthALook",
  counterfactual: "The nudges that led to no change are not sent.",
  detect: ({ turns }, limits) =>
    runsOf(turns, (last, turn) => isStalled(last) && isStalled(turn))
      .filter((run) => run.length >= limits.min_nudges && run.every(isStalled))
      .map((run) => {
        const steps = run.flatMap((turn) => turn.steps);
        const looks = callsOf(steps).filter(isLook).length;
        return {
          claims: wholly(steps),
          evidence: { nudges: run.length, looks },
          summary: `Told to continue ${counted(run.length, "time")}, it made ${counted(looks, "read or search", "reads and searches")} and changed nothing.`,
          suggestion: "In place of another nudge, name the file to change or ask what is blocking it.",
        };
      }),
};

/** A turn that only talks may be a long answer in parts, and one that delegates may have got work done. */
function isStalled(turn: Turn): boolean {
  if (!isNudge(turn) || turn.commits.length > 0 || turn.steps.some(hasEdit)) return false;
  const calls = callsOf(turn.steps);
  return calls.some(isLook) && !calls.some(({ kind }) => kind === "agent");
}
