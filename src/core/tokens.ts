/** The first five buckets are disjoint; `reasoning` is a part of `output`. */
export interface Tokens {
  readonly input: number;
  readonly cacheRead: number;
  readonly cacheWriteShort: number;
  readonly cacheWriteLong: number;
  readonly output: number;
  readonly reasoning: number;
}

export const NO_TOKENS: Tokens = Object.freeze({
  input: 0,
  cacheRead: 0,
  cacheWriteShort: 0,
  cacheWriteLong: 0,
  output: 0,
  reasoning: 0,
});

export function promptTokens(tokens: Tokens): number {
  return tokens.input + tokens.cacheRead + tokens.cacheWriteShort + tokens.cacheWriteLong;
}

export function totalTokens(tokens: Tokens): number {
  return promptTokens(tokens) + tokens.output;
}

/** What `a` holds beyond `b`. Cache writes are compared as one sum, because not every record says how long they last. */
export function tokensBeyond(a: Tokens, b: Tokens): Tokens {
  const beyond = (bucket: keyof Tokens) => Math.max(0, a[bucket] - b[bucket]);
  const written = Math.max(0, a.cacheWriteShort + a.cacheWriteLong - b.cacheWriteShort - b.cacheWriteLong);
  const cacheWriteLong = Math.min(written, beyond("cacheWriteLong"));
  return {
    input: beyond("input"),
    cacheRead: beyond("cacheRead"),
    cacheWriteShort: written - cacheWriteLong,
    cacheWriteLong,
    output: beyond("output"),
    reasoning: Math.min(beyond("output"), beyond("reasoning")),
  };
}

export function addTokens(a: Tokens, b: Tokens): Tokens {
  return {
    input: a.input + b.input,
    cacheRead: a.cacheRead + b.cacheRead,
    cacheWriteShort: a.cacheWriteShort + b.cacheWriteShort,
    cacheWriteLong: a.cacheWriteLong + b.cacheWriteLong,
    output: a.output + b.output,
    reasoning: a.reasoning + b.reasoning,
  };
}
