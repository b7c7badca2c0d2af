import { distinct } from "../../core/collections.js";
import { counted } from "../../core/words.js";
import { type Detector, wholly } from "../detector.js";
import { callsOf, hasEdit, isLook } from "../timeline.js";

export const excessiveExploration: Detector<"excessive-exploration"> = {
  kind: "worthALook",
  counterfactual: "The first edit comes after the allowed number of looks.",
  detect: ({ turns }, limits) =>
    turns.flatMap(({ steps }) => {
      // A turn with no edit is a question or a review, where reading is the work.
      const firstEdit = steps.findIndex(hasEdit);
      if (firstEdit <= limits.allowed_requests) return [];
      const looking = steps.slice(0, firstEdit).filter(({ calls }) => calls.length > 0 && calls.every(isLook));
      if (looking.length <= limits.allowed_requests) return [];
      const filesRead = distinct(callsOf(looking).map(({ kind, path }) => (kind === "read" ? path : null))).length;
      return {
        claims: wholly(looking.slice(limits.allowed_requests)),
        evidence: { looks: looking.length, filesRead },
        summary: `${looking.length} requests only read and searched, through ${counted(filesRead, "file")}, before the first edit.`,
        suggestion: "Name the files to change in the prompt, or describe the layout in CLAUDE.md or AGENTS.md.",
      };
    }),
};
