import { fromDollars } from "../../core/money.js";
import { counted } from "../../core/words.js";
import { type Detector, type ListedCommit, wholly } from "../detector.js";
import { DAY_MS } from "../outcome.js";
import { filesEdited, hasEdit, lastOf, type Step } from "../timeline.js";
import { fileNames } from "../wording.js";

export const abandonedSession: Detector<"abandoned-session"> = {
  kind: "worthALook",
  counterfactual: "The turns whose edits were never committed are not run.",
  needsGit: ({ steps, commits }, limits, now) =>
    commits.length === 0 &&
    steps.some(hasEdit) &&
    now - lastOf(steps).time >= limits.idle_days * DAY_MS &&
    steps.reduce((sum, { cost }) => sum + cost, 0n) >= fromDollars(limits.min_cost),
  detect({ steps }, limits, { now, git }) {
    if (!git) return [];
    const { landingsOf, commitsIn } = git;
    if (steps.some(({ request }) => landingsOf(request).some(({ change }) => change))) return [];
    const isPending = ({ request }: Step) => landingsOf(request).some(({ reason }) => reason === "not committed yet");
    const pending = steps.filter(isPending);
    // Questions asked along the way were answered.
    const editing = new Set(pending.filter(hasEdit).map(({ request }) => request.turn));
    const lost = pending.filter(({ request }) => editing.has(request.turn));
    if (lost.length === 0) return [];
    const files = filesEdited(lost);
    const { request, time } = lastOf(lost);
    // Attribution passes over a commit that mixes several pieces of work, but it may well hold this one.
    const mayHoldIt = (commit: ListedCommit) =>
      commit.authoredAt >= time &&
      commit.authoredAt <= time + limits.idle_days * DAY_MS &&
      files.filter((path) => commit.files.some((file) => path.replaceAll("\\", "/").endsWith(`/${file}`))).length >
        files.length / 2;
    if (landingsOf(request).some(({ project }) => commitsIn(project).some(mayHoldIt))) return [];
    const idleDays = Math.floor((now - lastOf(steps).time) / DAY_MS);
    return [
      {
        claims: wholly(lost),
        evidence: { files, idleDays },
        summary: `Edits to ${fileNames(files)} are in no commit, ${counted(idleDays, "day")} after the session ended.`,
        suggestion: "Commit what is worth keeping. Next time, try the idea on a small piece first.",
      },
    ];
  },
};
