import { counted } from "../../core/words.js";
import { SQUASH_WAIT_MS } from "../../git/attribution/edit-matches.js";
import type { Commit } from "../../git/repository.js";
import { type Detector, wholly } from "../detector.js";
import { DAY_MS } from "../outcome.js";
import { filesEdited, firstOf, isEdit, lastOf } from "../timeline.js";
import { fileNames } from "../wording.js";

/** Git keeps whole seconds. */
const ROUNDING_MS = 1000;

export const abandonedSession: Detector<"abandoned-session"> = {
  kind: "worthALook",
  counterfactual: "The turns whose edits were never committed are not run.",
  filesToTrace: ({ steps, commits }, limits, now) =>
    commits.length === 0 && steps.length > 0 && now - lastOf(steps).time >= limits.idle_days * DAY_MS
      ? filesEdited(steps)
      : [],
  detect({ steps }, limits, { now, histories }) {
    if (histories.size === 0) return [];
    const editing = steps.filter(({ calls }) => calls.some((call) => isEdit(call) && histories.has(call.path ?? "")));
    const [start, end] = [firstOf(editing).time - ROUNDING_MS, lastOf(steps).time];
    // Whoever made it and whatever else it holds, a commit to any of the files gives the benefit of the doubt.
    const mayHoldEdits = ({ authoredAt, committedAt, merges }: Commit) =>
      [authoredAt, committedAt].some(
        (time) => time >= start && time - end <= Math.max(limits.idle_days * DAY_MS, merges ? SQUASH_WAIT_MS : 0),
      );
    if ([...histories.values()].some((commits) => commits.some(mayHoldEdits))) return [];
    // Questions asked along the way were answered.
    const turns = new Set(editing.map(({ request }) => request.turn));
    const files = [...histories.keys()];
    const idleDays = Math.floor((now - end) / DAY_MS);
    return [
      {
        claims: wholly(steps.filter(({ request }) => turns.has(request.turn))),
        evidence: { files, idleDays },
        summary: `Edits to ${fileNames(files)} reached no commit, and the session ended ${counted(idleDays, "day")} ago.`,
        suggestion: "Commit what is worth keeping. Next time, try the idea on a small piece first.",
      },
    ];
  },
};
