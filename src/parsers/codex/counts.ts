import type { Tokens } from "../../core/tokens.js";
import { isObject } from "../jsonl/fields.js";

/** As Codex logs them: cached and written tokens are inside input, and reasoning is inside output. */
export type Counts = readonly [input: number, cached: number, written: number, output: number, reasoning: number];

/** Null when the value is not a usage object or holds an impossible count. `total_tokens` is not dependable. */
export function readCounts(usage: unknown): Counts | null {
  if (!isObject(usage)) return null;
  const counts = [
    usage.input_tokens ?? 0,
    usage.cached_input_tokens ?? 0,
    usage.cache_write_input_tokens ?? 0,
    usage.output_tokens ?? 0,
    usage.reasoning_output_tokens ?? 0,
  ] as const;
  for (const value of counts) if (!Number.isSafeInteger(value) || (value as number) < 0) return null;
  return counts as Counts;
}

export function isZero(counts: Counts): boolean {
  return counts[0] === 0 && counts[1] === 0 && counts[2] === 0 && counts[3] === 0 && counts[4] === 0;
}

export function isAmong(counts: Counts, others: readonly Counts[]): boolean {
  for (let at = others.length - 1; at >= 0; at--) {
    const other = others[at] as Counts;
    if (other[0] === counts[0] && isZero(minus(other, counts))) return true;
  }
  return false;
}

/** As `join` gives it, in half the time. */
export function spelled(counts: Counts): string {
  return `${counts[0]},${counts[1]},${counts[2]},${counts[3]},${counts[4]}`;
}

export function minus(a: Counts, b: Counts): Counts {
  return [a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4]];
}

export function tokensOf([input, cached, written, output, reasoning]: Counts): Tokens {
  return {
    input: Math.max(0, input - cached - written),
    cacheRead: cached,
    cacheWriteShort: written,
    cacheWriteLong: 0,
    output,
    reasoning: Math.min(reasoning, output),
  };
}
