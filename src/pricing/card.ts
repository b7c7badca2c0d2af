/** A UTC day, "YYYY-MM-DD". Days sort as text. */
export type Day = string;

export const BUCKETS = ["input", "cacheRead", "cacheWriteShort", "cacheWriteLong", "output"] as const;
export type Bucket = (typeof BUCKETS)[number];

/** US dollars per million tokens. A missing bucket has no published rate. */
export type Rates = { readonly [bucket in Bucket]?: number };

/** Its own `longContext` is the next step up, for a model with several thresholds. */
export interface LongContext extends RateTable {
  /** A prompt of more tokens than this moves the whole request to these rates. */
  readonly above: number;
}

export interface RateTable extends Rates {
  readonly longContext?: LongContext;
}

export interface PeakHours {
  readonly factor: number;
  /** Hours of the UTC day, by the time at which each starts. */
  readonly hours: readonly number[];
  readonly weekends: boolean;
  readonly holidays: readonly Day[];
}

/** All that decides a model's price for a while. Without an input and an output rate it is unpriced. */
export interface Terms extends RateTable {
  /** A cache write that has no rate of its own is known to cost what input does. */
  readonly freeCacheWrites?: boolean;
  /** By tier: a factor on every token rate, or rates of its own. */
  readonly speeds?: Readonly<Record<string, number | RateTable>>;
  /** The factor for a request pinned to a region on the vendor's own API. */
  readonly regional?: number;
  /** The same on Bedrock and Vertex, where it differs. */
  readonly cloudRegional?: number;
  /** US dollars per thousand searches. */
  readonly webSearch?: number;
  readonly peak?: PeakHours;
  /** What is unconfirmed: "rates" for everything, a key of these terms, a tier, or "<tier>+longContext". */
  readonly assumed?: readonly string[];
}

/** Lasts until the next period starts. A model's first period has no start. */
export interface Period extends Terms {
  readonly from?: Day;
}

export interface Model {
  readonly id: string;
  readonly vendor: string;
  /** Other names that no spelling rule leads from. */
  readonly aliases?: readonly string[];
  /** Keys of the card's sources. */
  readonly sources: readonly string[];
  readonly notes?: readonly string[];
  readonly periods: readonly Period[];
  /** Rates that feeds are known to list wrongly, which a refresh must not bring back. */
  readonly rejected?: readonly Rates[];
}

export interface Source {
  readonly title: string;
  readonly date: Day;
}

export interface RateCard {
  /** The day of the newest evidence. */
  readonly checked: Day;
  readonly sources: Readonly<Record<string, Source>>;
  readonly models: readonly Model[];
}

/** The rates above each of a table's thresholds, lowest first. */
export function longContextsOf({ longContext }: RateTable): LongContext[] {
  return longContext ? [longContext, ...longContextsOf(longContext)] : [];
}

export const DAY_MS = 86_400_000;

export function dayOf(time: number): Day {
  return new Date(time).toISOString().slice(0, 10);
}

export function addDays(day: Day, days: number): Day {
  return dayOf(Date.parse(day) + days * DAY_MS);
}

export function laterDay(a: Day, b: Day): Day {
  return Date.parse(a) > Date.parse(b) ? a : b;
}
