import type { Landmark } from "../../ledger/read/session-reader.js";
import { type Detector, type Suspicion, wholly } from "../detector.js";
import { isNudge } from "../nudges.js";
import { callsOf, filesEdited, hasEdit, isEdit, type Step, type Timeline, type Turn } from "../timeline.js";
import { fileNames } from "../wording.js";

const FATES = {
  undone: "were undone",
  reverted: "were committed and then reverted",
  interrupted: "were interrupted, and then largely replaced",
};

export const wrongApproach: Detector<"wrong-approach"> = {
  kind: "worthALook",
  counterfactual: "The work that was thrown away is not done.",
  detect: (timeline, limits) => [
    ...timeline.turns.flatMap((turn, at) => stopped(turn, timeline.turns[at + 1], limits.min_rework_share)),
    ...reverted(timeline),
  ],
};

function stopped(turn: Turn, next: Turn | undefined, leastRework: number): Suspicion[] {
  const { steps, commits, interruptions } = turn;
  if (interruptions.length === 0 && commits.length === 0) return [];
  const undone = commits.filter((commit) => commit.undone);
  if (undone.length > 0) {
    // Each reply has its own automatic commit, and only some may have been taken back.
    return undone.length === commits.length ? thrownAway("undone", steps) : [];
  }
  if (commits.length > 0) return [];
  if (interruptions.some(({ cause }) => cause === "rollback")) return thrownAway("undone", steps);
  if (!next?.prompt || isNudge(next)) return [];
  // Most interruptions only add a detail. The work was wrong if the next turn took much of it out again.
  const edits = callsOf(steps).filter(isEdit);
  const rework = callsOf(next.steps).filter((call) => isEdit(call) && edits.some(({ path }) => path === call.path));
  const added = edits.reduce((sum, edit) => sum + edit.added, 0);
  if (added === 0 || rework.reduce((sum, edit) => sum + edit.removed, 0) < added * leastRework) return [];
  return thrownAway("interrupted", steps.slice(steps.findIndex(hasEdit)));
}

/** Commits of the session that a later one of its commits reverts. */
function reverted({ commits, steps }: Timeline): Suspicion[] {
  const isReverted = ({ subject, time }: Landmark<"commit">) =>
    subject !== null && commits.some((later) => later.time > time && later.subject === `Revert "${subject}"`);
  if (!commits.some(({ subject }) => subject?.startsWith('Revert "'))) return [];
  return commits.flatMap((commit, at) => {
    if (!isReverted(commit)) return [];
    const since = commits[at - 1]?.time ?? 0;
    const leadUp = steps.filter(({ time }) => time > since && time <= commit.time);
    const editing = new Set(leadUp.filter(hasEdit).map(({ request }) => request.turn));
    return thrownAway(
      "reverted",
      leadUp.filter(({ request }) => editing.has(request.turn)),
    );
  });
}

function thrownAway(fate: keyof typeof FATES, steps: readonly Step[]): Suspicion[] {
  const files = filesEdited(steps);
  if (files.length === 0) return [];
  return [
    {
      claims: wholly(steps),
      evidence: { fate, files },
      summary: `Edits to ${fileNames(files)} ${FATES[fate]}.`,
      suggestion: "Ask for a plan first, and correct it before any file is changed.",
    },
  ];
}
