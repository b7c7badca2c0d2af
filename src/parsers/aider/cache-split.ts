import { groupBy } from "../../core/collections.js";
import { NO_TOKENS, type Tokens } from "../../core/tokens.js";
import type { UsageLine } from "./observed.js";

/** How many times `sent` holds the cache writes, and the cache hits. */
type Overlap = readonly [writes: number, hits: number];

const ONCE: Overlap = [1, 1];

/**
 * The tokens of one session's requests. How often `sent` holds the cache counts rests on a LiteLLM
 * version that is not printed, so this takes out the most that leaves no request's input below zero.
 */
export function splitTokens(lines: readonly UsageLine[]): Tokens[] {
  const overlaps = new Map(
    [...groupBy(lines, ({ model }) => model)].map(([model, own]) => {
      const possible = possibleOverlaps(own);
      const fits = (overlap: Overlap) => own.every((line) => uncached(line, overlap) >= -slackOf(line, overlap));
      return [model, possible.find(fits) ?? possible.at(-1)];
    }),
  );
  return lines.map((line) => ({
    ...NO_TOKENS,
    input: Math.max(0, uncached(line, overlaps.get(line.model) ?? ONCE)),
    cacheRead: line.cacheHit.value,
    cacheWriteShort: line.cacheWrite.value,
    output: line.received.value,
  }));
}

/** Largest first. */
function possibleOverlaps(lines: readonly UsageLine[]): Overlap[] {
  const release = lines[0]?.release ?? Number.POSITIVE_INFINITY;
  // Development builds before 0.51 left them out.
  if (release < 51) return [ONCE, [0, 0]];
  const isAnthropicStyle = lines.some(({ model, cacheWrite }) => cacheWrite.value > 0 || /claude/i.test(model ?? ""));
  if (release === 51 || !isAnthropicStyle) return [ONCE];
  return [release < 63 ? [2, 2] : [2, 1], ONCE];
}

function uncached({ sent, cacheWrite, cacheHit }: UsageLine, [writes, hits]: Overlap): number {
  return sent.value - writes * cacheWrite.value - hits * cacheHit.value;
}

function slackOf({ sent, cacheWrite, cacheHit }: UsageLine, [writes, hits]: Overlap): number {
  return sent.slack + writes * cacheWrite.slack + hits * cacheHit.slack;
}
