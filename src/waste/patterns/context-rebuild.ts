import { withCommas } from "../../core/words.js";
import type { Detector, Suspicion } from "../detector.js";
import { firstOf, type Step } from "../timeline.js";
import { timeSpan } from "../wording.js";

const MINUTE_MS = 60_000;

export const contextRebuild: Detector<"context-rebuild"> = {
  kind: "avoidable",
  counterfactual: "The context that was sent again is read from the cache.",
  detect({ threads }, limits, { pricer }) {
    const found: Suspicion[] = [];
    const modelOf = ({ request }: Step) => pricer.modelName(request.service.model);
    for (const context of threads.flatMap(({ contexts }) => contexts)) {
      let isCaching = false;
      let turnStart = firstOf(context);
      let lifetime = limits.idle_minutes;
      for (let at = 1; at < context.length; at++) {
        const last = context[at - 1] as Step;
        const step = context[at] as Step;
        if (last.request.turn !== turnStart.request.turn) turnStart = last;
        const earlier = last.request.tokens;
        isCaching ||= last.context > earlier.input;
        if (earlier.cacheWriteLong > 0) lifetime = limits.long_idle_minutes;
        else if (earlier.cacheWriteShort > 0) lifetime = limits.idle_minutes;
        // Where writes are billed, what the last request sent as plain input was never in the cache.
        const held = last.context - (earlier.cacheWriteLong + earlier.cacheWriteShort > 0 ? earlier.input : 0);
        // A prompt that shrank has lost the last turn's reasoning, and the cache would have missed from there anyway.
        const shared = step.context < last.context ? Math.min(turnStart.context, step.context) : step.context;
        const tokens = Math.min(held, shared) - step.request.tokens.cacheRead;
        if (!isCaching || tokens < limits.min_tokens) continue;
        const idleMinutes = (step.time - last.time) / MINUTE_MS;
        const [from, to] = [modelOf(last), modelOf(step)];
        const claims = [{ step, change: "cached", tokens } as const];
        const resent = `${withCommas(tokens)} tokens of context were paid for again`;
        const isNewTurn = last.request.turn !== step.request.turn;
        // Within a turn it is the client that calls on another model, as an advisor or a fallback.
        if (from !== to && isNewTurn) {
          found.push({
            claims,
            evidence: { cause: "model-switch", tokens, idleMinutes: Math.round(idleMinutes), from, to },
            summary: `After ${idleMinutes >= lifetime ? "a pause and " : ""}a switch from ${from} to ${to}, ${resent}.`,
            suggestion: "Choose the model when a session starts, or run /compact before switching.",
          });
        } else if (from === to && idleMinutes >= lifetime) {
          found.push({
            claims,
            evidence: { cause: "pause", tokens, idleMinutes: Math.round(idleMinutes) },
            summary: `The cache expired in a pause of ${timeSpan(idleMinutes)}, and ${resent}.`,
            suggestion: isNewTurn
              ? "Run /compact before a break, or start a new session after it."
              : "Allow routine commands in advance, and run slow ones in the background.",
          });
        }
      }
    }
    return found;
  },
};
