import { counted } from "../../core/words.js";
import { type Detector, wholly } from "../detector.js";
import { isEdit } from "../timeline.js";
import { fileNames } from "../wording.js";

export const abandonedSession: Detector<"abandoned-session"> = {
  kind: "worthALook",
  counterfactual: "The turns whose edits were never committed are not run.",
  detect({ steps }, _, { abandonment }) {
    if (!abandonment) return [];
    const { files, idleDays } = abandonment;
    const lost = new Set<string | null>(files);
    const editing = steps.filter(({ calls }) => calls.some((call) => isEdit(call) && lost.has(call.path)));
    // Questions asked along the way were answered.
    const turns = new Set(editing.map(({ request }) => request.turn));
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
