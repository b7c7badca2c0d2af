import { counted, withCommas } from "../../core/words.js";
import type { Claim } from "../claims.js";
import type { Detector } from "../detector.js";

export const longContextPremium: Detector<"long-context-premium"> = {
  kind: "avoidable",
  counterfactual: "The same tokens are billed at the model's ordinary rates.",
  detect: ({ threads }, _, { pricer }) =>
    threads
      .flatMap(({ contexts }) => contexts)
      .flatMap((context) => {
        // A first prompt that is already too long had nothing to compact.
        const long = context.filter(
          (step, at) => at > 0 && pricer.tariff(step.request.service, step.time, step.context)?.longContext,
        );
        if (long.length === 0) return [];
        const claims = long.flatMap((step): Claim[] => {
          const tariff = pricer.tariff(step.request.service, step.time, 0);
          return tariff ? [{ step, change: "repriced", tariff }] : [];
        });
        const largestPrompt = long.reduce((most, step) => Math.max(most, step.context), 0);
        return {
          claims,
          evidence: { longRequests: long.length, largestPrompt },
          summary: `The context grew to ${withCommas(largestPrompt)} tokens, and ${counted(long.length, "request")} paid long-context rates.`,
          suggestion: "Run /compact, or start a new session, before the context reaches the higher rates.",
        };
      }),
};
