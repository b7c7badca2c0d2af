import * as v from "valibot";
import { BUCKETS, type LongContext, type Rates, type RateTable } from "../card.js";

// What both feeds' readers share: which models are wanted, and what a believable price is.

const MAX_DOLLARS_PER_MILLION = 10_000;

/** Models billed by more than text tokens, fine-tunes, and open weights that only resellers put a price on. */
const UNWANTED =
  /audio|realtime|image|tts|transcribe|voice|voxtral|-live|omni|ocr|lyria|robotics|moderation|gpt-oss|gemma|\.ft-|^(?:text-)?(?:ada|babbage|curie|davinci)/;

export function isWanted(name: string): boolean {
  return /^[a-z][a-z0-9.-]{0,78}[a-z0-9]$/.test(name) && !UNWANTED.test(name);
}

/** A price in a unit of which `perMillion` make a million tokens. */
export function listedPrice(perMillion: number) {
  return v.pipe(
    v.number(),
    v.transform((dollars) => tidy(dollars * perMillion)),
    v.minValue(0),
    v.maxValue(MAX_DOLLARS_PER_MILLION),
  );
}

/** Drops the noise of binary arithmetic, so that 0.1 * 3 is 0.3. */
export function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

/** Throws an error that says where a feed's content breaks its schema. */
export function parsed<Schema extends v.GenericSchema>(
  schema: Schema,
  content: unknown,
  where: string,
): v.InferOutput<Schema> {
  const result = v.safeParse(schema, content, { abortEarly: true });
  if (result.success) return result.output;
  const key = v.getDotPath(result.issues[0]);
  throw new Error(`${where} has ${key ? `an unexpected value at ${key}` : "an unexpected shape"}`);
}

export function ratesFrom(rate: (bucket: (typeof BUCKETS)[number]) => number | undefined): Rates {
  return Object.fromEntries(BUCKETS.map((bucket) => [bucket, rate(bucket)]).filter(([, value]) => value !== undefined));
}

/** Feeds leave rates out, so only a rate that both sides give can differ. */
export function agree(a: RateTable, b: RateTable): boolean {
  const same = BUCKETS.every((bucket) => a[bucket] === undefined || b[bucket] === undefined || a[bucket] === b[bucket]);
  return same && (!a.longContext || !b.longContext || agree(a.longContext, b.longContext));
}

/** One table from the base rates and the rates above each threshold, which come lowest first. */
export function withLongContexts(base: Rates, [lowest, ...higher]: readonly LongContext[]): RateTable {
  return lowest ? { ...base, longContext: { ...lowest, ...withLongContexts({}, higher) } } : base;
}
