import { gunzipSync, gzipSync } from "node:zlib";
import * as v from "valibot";
import { compareText, groupBy } from "../core/collections.js";
import { GRADES } from "../core/evidence.js";
import { MATCHES, REASONS, type ShareLink } from "../git/landing.js";
import { costFromStored, storedCost } from "../ledger/columns.js";
import type { TeamRecord } from "./records.js";

// The files under a machine's ref. Other versions of spendlog read them, so a field keeps its meaning
// for good: add optional fields, or start another folder. docs/team.md describes the format.

export const PAYLOAD_FOLDER = "v1";

export const MOST = {
  files: 5000,
  /** Packed or unpacked. */
  fileBytes: 8 << 20,
  refBytes: 128 << 20,
  inflatedRefBytes: 512 << 20,
  requestsInFile: 10_000,
  requestsInRef: 2_000_000,
  /** Billionths of a dollar. With `files`, it keeps every sum within 64 bits. */
  statedCostInFile: 1e15,
  tokens: 1e10,
  characters: 1000,
  tags: 100,
  shares: 500,
} as const;

const DAY_MS = 86_400_000;
const LAST_TIME = Date.UTC(2200, 0);

/** Its message completes "Skipped this ref: ...". */
export class PayloadError extends Error {}

/** The repository is the one that holds the ref, so no project is named. */
export type RefRecord = Omit<TeamRecord, "project" | "shares"> & { readonly shares: readonly ShareLink[] };

const text = v.pipe(v.string(), v.maxLength(MOST.characters));
const whole = (least: number, most: number) => v.pipe(v.number(), v.integer(), v.minValue(least), v.maxValue(most));
const key = v.pipe(v.string(), v.regex(/^[0-9a-f]{16}$/));
const grade = v.picklist(GRADES);
/** A word that a later version has added reads as none. */
const oneOf = <const Words extends readonly string[]>(words: Words) => v.fallback(v.nullable(v.picklist(words)), null);
const tokens = whole(0, MOST.tokens);
const pullNumber = whole(1, 1e9);

const share = v.object({
  weight: whole(1, 1e9),
  commit: v.nullable(
    v.object({
      sha: v.pipe(v.string(), v.regex(/^[0-9a-f]{4,64}$/)),
      authoredAt: whole(0, LAST_TIME),
      subjectFingerprint: v.nullable(key),
      terse: v.boolean(),
    }),
  ),
  branch: v.nullable(text),
  pull: v.nullable(pullNumber),
  matchedBy: oneOf(MATCHES),
  reason: oneOf(REASONS),
});

const heading = v.object({
  source: v.pipe(v.string(), v.regex(/^[a-z][a-z0-9-]{0,39}$/)),
  session: text,
  user: v.pipe(text, v.nonEmpty()),
  service: v.object({
    provider: v.nullable(text),
    model: text,
    speed: text,
    region: v.nullable(text),
    pooled: v.boolean(),
  }),
  grades: v.object({ usage: grade, model: grade, tier: grade }),
  tags: v.pipe(v.record(text, text), v.maxEntries(MOST.tags)),
  statedBasis: v.nullable(v.picklist(["charge", "fallback"])),
  shares: v.pipe(v.array(share), v.nonEmpty(), v.maxLength(MOST.shares)),
});
type Heading = v.InferOutput<typeof heading>;

/** Key, time within the day, the six token counts, web searches and stated cost. */
const row = v.pipe(
  // biome-ignore format: one cell a column
  v.tuple([
    key, whole(0, DAY_MS - 1), tokens, tokens, tokens, tokens, tokens, tokens, whole(0, 1e6),
    v.nullable(whole(0, MOST.statedCostInFile)),
  ]),
  v.check((cells) => cells[7] <= cells[6], "reasoning exceeds output"),
);

const isDay = (day: string) => Date.parse(day) >= 0 && Date.parse(day) < LAST_TIME;
const file = v.object({
  day: v.nullable(v.pipe(v.string(), v.isoDate(), v.check(isDay, "no such day"))),
  groups: v.array(v.object({ ...heading.entries, requests: v.array(row) })),
});

function headingOf({ source, session, user, service, grades, tags, statedCost, shares }: RefRecord): Heading {
  return {
    ...{ source, session, user, service, grades, tags, statedBasis: statedCost?.basis ?? null },
    shares: shares.map(({ weight, commit, branch, pull, matchedBy, reason }) => {
      return { weight, commit, branch, pull, matchedBy, reason };
    }),
  };
}

function rowOf({ key, time, tokens, webSearches, statedCost }: RefRecord): unknown[] {
  const { input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning } = tokens;
  const counts = [input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning, webSearches];
  return [key, (time ?? 0) % DAY_MS, ...counts, statedCost && Number(storedCost(statedCost.amount))];
}

/** Tells the records that a reader would accept. One that it would not must not cost a team all the others. */
export function fitTest(): (record: RefRecord) => boolean {
  let last = { heading: "", fits: false };
  return (record) => {
    const own = headingOf(record);
    const written = JSON.stringify(own);
    if (written !== last.heading) last = { heading: written, fits: v.is(heading, own) };
    const time = record.time ?? 0;
    return last.fits && time >= 0 && time < LAST_TIME && v.is(row, rowOf(record));
  };
}

/** Cuts what describes a request down to the limits, since its spend matters more. */
export function shortened(record: RefRecord): RefRecord {
  const cut = (name: string) => name.slice(0, MOST.characters);
  const { session, user, service, tags, shares } = record;
  const { provider, model, speed, region } = service;
  const heaviest = shares.toSorted((a, b) => b.weight - a.weight).slice(0, MOST.shares);
  return {
    ...{ ...record, session: cut(session), user: cut(user) },
    service: {
      ...service,
      provider: provider && cut(provider),
      model: cut(model),
      speed: cut(speed),
      region: region && cut(region),
    },
    tags: Object.fromEntries(
      Object.entries(tags)
        .slice(0, MOST.tags)
        .map((tag) => tag.map(cut)),
    ),
    shares: heaviest.map(({ commit, branch, ...share }) => ({
      ...share,
      commit: commit && { ...commit, authoredAt: Math.min(Math.max(commit.authoredAt, 0), LAST_TIME) },
      branch: branch && cut(branch),
      pull: v.is(pullNumber, share.pull) ? share.pull : null,
    })),
  };
}

/** The JSON of each file, by path. The same records always give the same text, so an unchanged day is stored once. */
export function payloadOf(records: Iterable<RefRecord>): Map<string, string> {
  const files = new Map<string, string>();
  for (const [number, ofDay] of groupBy(records, ({ time }) => (time === null ? null : Math.floor(time / DAY_MS)))) {
    const day = number === null ? null : new Date(number * DAY_MS).toISOString().slice(0, 10);
    const name = `${PAYLOAD_FOLDER}/${day?.replace(/-(?=\d+$)/, "/") ?? "undated"}`;
    ofDay.sort((a, b) => (a.time ?? 0) - (b.time ?? 0) || compareText(a.key, b.key));
    for (const [index, content] of partsOf(day, ofDay).entries())
      files.set(`${name}${index === 0 ? "" : `-${index + 1}`}.json.gz`, content);
  }
  return new Map([...files].sort(([a], [b]) => compareText(a, b)));
}

/** A day that is too much for one file is halved until it fits. */
function partsOf(day: string | null, records: readonly RefRecord[]): string[] {
  if (records.length <= MOST.requestsInFile && statedCostOf(records) <= MOST.statedCostInFile) {
    const groups = [...groupBy(records, (record) => JSON.stringify(headingOf(record))).values()];
    const content = JSON.stringify({
      day,
      groups: groups.map((group) => ({ ...headingOf(group[0] as RefRecord), requests: group.map(rowOf) })),
    });
    if (Buffer.byteLength(content) < MOST.fileBytes) return [content];
  }
  const half = Math.ceil(records.length / 2);
  return [...partsOf(day, records.slice(0, half)), ...partsOf(day, records.slice(half))];
}

function statedCostOf(records: readonly RefRecord[]): number {
  return Number(storedCost(records.reduce((sum, { statedCost }) => sum + (statedCost?.amount ?? 0n), 0n)));
}

export function deflated(content: string): Buffer {
  return gzipSync(content, { level: 9 });
}

/** Reads the files of one ref, and keeps count of what they add up to. */
export class PayloadReader {
  private bytes = 0;
  private requests = 0;

  inflate(path: string, blob: Buffer): string {
    let content: Buffer;
    try {
      content = gunzipSync(blob, { maxOutputLength: MOST.fileBytes });
    } catch (error) {
      throw new PayloadError(`${path} ${error instanceof RangeError ? "unpacks to too much" : "is not gzip"}`);
    }
    this.bytes += content.length;
    if (this.bytes > MOST.inflatedRefBytes) throw new PayloadError("its files unpack to too much");
    return content.toString();
  }

  records(path: string, content: string): RefRecord[] {
    const result = v.safeParse(file, jsonOf(path, content), { abortEarly: true });
    // The issue's own message would repeat the value, which is anybody's text.
    if (!result.success)
      throw new PayloadError(`${path} has a bad ${v.getDotPath(result.issues[0])?.slice(0, 60) ?? "form"}`);
    const { day, groups } = result.output;
    const start = day === null ? null : Date.parse(day);
    const records = groups.flatMap(({ requests, statedBasis, ...common }) =>
      requests.map(
        ([key, time, input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning, webSearches, cost]) => ({
          ...common,
          key,
          time: start === null ? null : start + time,
          tokens: { input, cacheRead, cacheWriteShort, cacheWriteLong, output, reasoning },
          webSearches,
          statedCost: cost === null ? null : { amount: costFromStored(cost), basis: statedBasis ?? "charge" },
        }),
      ),
    );
    this.requests += records.length;
    if (records.length > MOST.requestsInFile || this.requests > MOST.requestsInRef)
      throw new PayloadError("it holds too many requests");
    if (statedCostOf(records) > MOST.statedCostInFile) throw new PayloadError(`${path} states too high a cost`);
    return records;
  }
}

function jsonOf(path: string, content: string): unknown {
  try {
    return JSON.parse(content);
  } catch {
    throw new PayloadError(`${path} is not JSON`);
  }
}
