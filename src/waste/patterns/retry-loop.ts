import { groupBy } from "../../core/collections.js";
import { type Detector, wholly } from "../detector.js";
import { isNudge } from "../nudges.js";
import { filesEdited, runsOf, type Turn } from "../timeline.js";
import { fileNames } from "../wording.js";

export const retryLoop: Detector<"retry-loop"> = {
  kind: "worthALook",
  counterfactual: "Only the last attempt is made.",
  detect({ turns }, limits) {
    const asked = turns
      .map((turn, at) => ({ turn, at }))
      .filter(({ turn }) => isRequest(turn) && (turn.prompt?.characters ?? 0) >= limits.min_characters);
    return [...groupBy(asked, ({ turn }) => turn.prompt?.fingerprint).values()]
      .flatMap((same) =>
        runsOf(same, (last, next) => {
          if (next.at - last.at - 1 > limits.max_gap_turns) return false;
          // A request that led to a commit was met, and asking again is a new round of work.
          if (turns.slice(last.at, next.at).some(hasKeptCommit)) return false;
          const files = filesEdited(last.turn.steps);
          return filesEdited(next.turn.steps).some((file) => files.includes(file));
        }),
      )
      .filter((run) => run.length >= limits.min_attempts)
      .map((run) => {
        const steps = run.slice(0, -1).flatMap(({ turn }) => turn.steps);
        const files = filesEdited(steps);
        return {
          claims: wholly(steps),
          evidence: { attempts: run.length, files },
          summary: `The same request was made ${run.length} times, with edits to ${fileNames(files)} each time.`,
          suggestion: "Say what was wrong with the last attempt, or give a failing test, rather than asking again.",
        };
      });
  },
};

function isRequest(turn: Turn): boolean {
  return turn.prompt !== undefined && turn.prompt.origin !== "command" && !isNudge(turn);
}

/** An automatic commit follows every edit, good or bad. */
function hasKeptCommit({ commits }: Turn): boolean {
  return commits.some(({ automatic, undone }) => !automatic && !undone);
}
