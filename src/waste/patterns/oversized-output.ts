import { counted } from "../../core/words.js";
import { carried } from "../carrying.js";
import type { Detector, Suspicion } from "../detector.js";
import type { Step } from "../timeline.js";
import { fileName, kilobytes } from "../wording.js";

export const oversizedOutput: Detector<"oversized-output"> = {
  kind: "worthALook",
  counterfactual: "The result is cut to the allowed size, in every prompt that carried it.",
  isEstimate: true,
  detect({ threads }, limits) {
    const found: Suspicion[] = [];
    for (const context of threads.flatMap(({ contexts }) => contexts)) {
      for (let at = 0; at < context.length; at++) {
        for (const call of (context[at] as Step).calls) {
          const { kind, name, path, bytes } = call;
          // A file or a subagent's report is what was asked for.
          if (bytes < limits.min_bytes || kind === "read" || kind === "agent") continue;
          const claims = carried(context, at, bytes - limits.allowed_bytes);
          found.push({
            claims,
            call,
            evidence: { tool: name, path, bytes, carriedFor: claims.length },
            summary: `${name}${path ? ` in ${fileName(path)}` : ""} returned ${kilobytes(bytes)}, which ${counted(claims.length, "later request")} carried.`,
            suggestion:
              kind === "search"
                ? "Narrow the search to a folder, or list the matching files first."
                : "Filter long output with tail, grep or a quiet flag, or leave it to a subagent.",
          });
        }
      }
    }
    return found;
  },
};
