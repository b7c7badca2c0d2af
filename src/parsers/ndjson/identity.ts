import type { EventTime, Fingerprint } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";
import { totalTokens } from "../../core/tokens.js";
import { isObject } from "../jsonl/fields.js";
import type { Call } from "./call.js";

// The ledger keeps these keys, so what goes into them must never change.

const REMEMBERED = 1000;
/** Anything deeper is left out of a digest, so that no line can overflow the stack. */
const MAX_DEPTH = 64;

/** A long id is taken to be unique everywhere. A short one may be a counter. */
export function isUniqueId(id: string): boolean {
  return id.length >= 16;
}

/** Null for a call with no id. */
export function keyOfCall({ requestId, responseId, project, time, tokens }: Call): Fingerprint | null {
  const id = requestId ?? responseId;
  if (id === null) return null;
  if (isUniqueId(id)) return fingerprint("ndjson", "id", id);
  if (requestId !== null) return fingerprint("ndjson", "request", id, project);
  // Local servers number their responses from a small range.
  return fingerprint("ndjson", "response", id, time, totalTokens(tokens));
}

/** The same however the record is spaced, encoded or ordered. */
export function digestOf(record: unknown): Fingerprint {
  return fingerprint(JSON.stringify(sorted(record, MAX_DEPTH)));
}

function sorted(value: unknown, depth: number): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (depth === 0) return null;
  if (!isObject(value)) return (value as unknown[]).map((item) => sorted(item, depth - 1));
  const names = Object.keys(value).sort();
  return ["{", ...names.map((name) => [name, sorted(value[name], depth - 1)])];
}

export interface SavedRepeats {
  readonly recent: [digest: Fingerprint, [count: number, time: number]][];
  readonly forgottenUpTo: number;
}

/**
 * Numbers the identical records of one file, which tells them apart when they have no id. Only the
 * latest are saved: a record that is later than all the others cannot be a repeat of one of them.
 */
export class Repeats {
  private readonly recent: Map<Fingerprint, [count: number, time: number]>;
  private readonly forgottenUpTo: number;
  /** Of the records before the point that was saved; null until that is needed. */
  private counts: Map<Fingerprint, number> | null = null;

  /** `earlier` gives the digests of the records before the point that was saved. */
  constructor(
    saved: SavedRepeats | null,
    private readonly earlier: () => Iterable<Fingerprint>,
  ) {
    this.recent = new Map(saved?.recent);
    this.forgottenUpTo = saved?.forgottenUpTo ?? -1;
  }

  keyOfNext(digest: Fingerprint, time: EventTime): Fingerprint {
    const known = this.recent.get(digest)?.[0] ?? ((time ?? 0) > this.forgottenUpTo ? 0 : undefined);
    const before = known ?? this.allCounts().get(digest) ?? 0;
    this.recent.set(digest, [before + 1, time ?? 0]);
    return fingerprint("ndjson", "record", digest, before);
  }

  saved(): SavedRepeats {
    const recent = [...this.recent];
    let { forgottenUpTo } = this;
    for (const [, [, time]] of recent.slice(0, -REMEMBERED)) forgottenUpTo = Math.max(forgottenUpTo, time);
    return { recent: recent.slice(-REMEMBERED), forgottenUpTo };
  }

  private allCounts(): Map<Fingerprint, number> {
    if (this.counts) return this.counts;
    this.counts = new Map();
    for (const digest of this.earlier()) this.counts.set(digest, (this.counts.get(digest) ?? 0) + 1);
    return this.counts;
  }
}
