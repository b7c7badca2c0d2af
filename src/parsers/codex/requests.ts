import type { Fingerprint } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";
import { isCount, type JsonObject, object, text } from "../jsonl/fields.js";
import { quickFingerprint } from "../quick-fingerprint.js";
import { type Counts, isAmong, isZero, minus, readCounts, spelled, tokensOf } from "./counts.js";
import { provenanceOf } from "./lineage.js";
import type { Settings } from "./settings.js";
import type { Thread } from "./thread.js";

// A request can be logged twice: as a record with a response id, and as a snapshot of the running
// total, which is also written again whenever anything else about the thread changes.

/** Older repeats are caught by their key. */
const RECENT_TOTALS = 32;

export interface RequestsState {
  /** A record has counted the request that the next new snapshot shows. */
  recorded: boolean;
  readonly totals: Counts[];
  /** Made since the last request was logged. */
  webSearches: number;
  /** The size of the last request's prompt. */
  context: number | null;
}

export function newRequests(): RequestsState {
  return { recorded: false, totals: [], webSearches: 0, context: null };
}

/** Each `take` method returns the key of the request it counted, if any. */
export class Requests {
  constructor(
    readonly state: RequestsState,
    private readonly thread: Thread,
    private readonly settings: Settings,
  ) {}

  takeRecord(record: JsonObject): Fingerprint | null {
    const { thread } = this;
    const writer = text(record.thread_id);
    thread.noteWriter(writer);
    if (thread.imported) return null;
    const usage = this.requestCounts(record.usage);
    if (!usage || isZero(usage)) return null;
    this.state.recorded = true;
    const id = text(record.response_id);
    // Only OpenAI's ids are unique. A gateway may give every response the same one, or none.
    const key = id?.startsWith("resp_")
      ? (isAscii(id) ? quickFingerprint : fingerprint)("codex", "response", id)
      : fingerprint("codex", "response", id ?? this.standInFor(record), writer ?? thread.id, usage.join());
    return this.count(key, usage, record, record.service_tier ?? object(record.usage).service_tier);
  }

  takeSnapshot(event: JsonObject): Fingerprint | null {
    const { state, thread } = this;
    const info = object(event.info);
    const sum = readCounts(info.total_token_usage);
    const total = sum && !isZero(sum) ? sum : null;
    if (total && isAmong(total, state.totals)) return null;
    const stated = (info.last_token_usage ?? null) !== null;
    const last = stated ? this.requestCounts(info.last_token_usage) : null;
    if (last ? isZero(last) : total === null) return null;

    const { recorded } = state;
    const explained = recorded || total === null || (last ? this.addsUp(total, last) : stated);
    if (!explained && thread.isOwnWork) thread.report("counter-mismatch");
    if (total && state.totals.push(total) > RECENT_TOTALS) state.totals.shift();
    state.recorded = false;
    if (thread.imported) return null;

    const reading = total && spelled(total);
    // With no running total, only its time tells a request from the next.
    const seen = reading ?? `last ${last?.join()}`;
    let request: Fingerprint | null = null;
    if (!recorded) {
      if (!last) return null;
      const key = quickFingerprint("codex", "snapshot", thread.idFingerprint, reading ?? `${seen} ${thread.time}`);
      request = this.count(key, last, info, event.service_tier ?? info.service_tier);
    }
    const { scope, inheritance } = thread.state;
    const inherited = inheritance !== null;
    thread.emit({ kind: "reading", scope, reading: quickFingerprint("codex", "total", seen), request, inherited });
    return request;
  }

  private requestCounts(usage: unknown): Counts | null {
    const counts = readCounts(usage);
    if (counts?.every(isCount)) return counts;
    this.thread.report("bad-usage");
    return null;
  }

  /** A counter may start high, restart from zero, or alternate with a second one. */
  private addsUp(total: Counts, last: Counts): boolean {
    const { totals } = this.state;
    const before = minus(total, last);
    return totals.length === 0 || isZero(before) || isAmong(before, totals);
  }

  private standInFor(record: JsonObject): string | number | null {
    return readCounts(record.thread_token_usage)?.join() ?? this.thread.time;
  }

  private count(key: Fingerprint, counts: Counts, line: JsonObject, tier: unknown): Fingerprint {
    const { state, thread } = this;
    const { scope, turn, inheritance } = thread.state;
    const { service, grades } = this.settings.termsOf(line, tier);
    const provenance = provenanceOf(inheritance, thread.time);
    thread.emit({
      kind: "usage",
      key,
      scope,
      turn,
      time: provenance === "restamped" ? null : thread.time,
      copy: provenance !== "own",
      service,
      tokens: tokensOf(counts),
      webSearches: state.webSearches,
      grades,
    });
    state.webSearches = 0;
    state.context = counts[0];
    return key;
  }
}

function isAscii(id: string): boolean {
  return !/[\u0080-\uffff]/.test(id);
}
