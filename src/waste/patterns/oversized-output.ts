import { counted } from "../../core/words.js";
import { carried } from "../carrying.js";
import type { Detector, Suspicion } from "../detector.js";
import { filesEdited, type Step } from "../timeline.js";
import { fileName, kilobytes } from "../wording.js";

export const oversizedOutput: Detector<"oversized-output"> = {
  kind: "worthALook",
  counterfactual: "The result is cut to the allowed size, in every prompt that carried it.",
  isEstimate: true,
  detect({ threads, steps }, limits) {
    const found: Suspicion[] = [];
    for (const context of threads.flatMap(({ contexts }) => contexts)) {
      for (let at = 0; at < context.length; at++) {
        for (const call of (context[at] as Step).calls) {
          const { kind, name, path, bytes } = call;
          if (bytes < limits.min_bytes || kind === "agent" || kind === "edit") continue;
          // A file, or a diff that a command prints, is what was asked for, so it takes more to be too much.
          const isDocument = kind === "read" || (kind === "shell" && call.outcome !== "error");
          if (isDocument && (bytes < limits.min_document_bytes || (path && filesEdited(steps).includes(path))))
            continue;
          const claims = carried(context, at, bytes - limits.allowed_bytes);
          found.push({
            claims,
            call,
            evidence: { tool: name, path, bytes, carriedFor: claims.length },
            summary: `${name}${path ? ` on ${fileName(path)}` : ""} returned ${kilobytes(bytes)}, which ${counted(claims.length, "later request")} carried.`,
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
