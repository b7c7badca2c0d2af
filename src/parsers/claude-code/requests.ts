import type { Fingerprint, Service, UsageEvent } from "../../core/events.js";
import type { Grade } from "../../core/evidence.js";
import { fromDollars } from "../../core/money.js";
import { NO_TOKENS, promptTokens, type Tokens } from "../../core/tokens.js";
import { bytes, isObject, type JsonObject, object, text } from "../jsonl/fields.js";
import type { Parsed } from "../source.js";
import { keyOf } from "./keys.js";
import { type Line, type Origin, originOf } from "./line.js";
import { Recent, type SavedRecent } from "./recent.js";
import { RequestIdentities, type RequestIdentity, type SavedIdentities } from "./request-identity.js";
import {
  answeringModel,
  extrasOf,
  gradesOf,
  isBlank,
  MAX_STATED_DOLLARS,
  serviceOf,
  tokensOf,
  webSearchesOf,
} from "./usage.js";

const REMEMBERED_SEARCHERS = 16;

/** The request that a line belongs to. */
export interface Request {
  readonly key: Fingerprint;
  readonly service: Service;
  /** Its key is a guess, which the ledger may replace. */
  readonly aliased: boolean;
}

/** One line's account of a request. */
export interface Reading {
  readonly identity: RequestIdentity;
  readonly model: string | null;
  readonly modelGrade: Grade;
  readonly usage: JsonObject;
  readonly tokens: Tokens;
  readonly stopReason: unknown;
  readonly aborted: boolean;
}

interface Draft {
  origin: Origin;
  /** The events that the best line so far gave: the request, then what is billed beside it. */
  event: UsageEvent;
  extras: readonly UsageEvent[];
  webSearches: number;
  aliases: readonly Fingerprint[] | undefined;
}

/** The searches that each call of a request ran, or "counted" when the request has a counter of its own. */
type Searches = Readonly<Record<Fingerprint, number>> | "counted";

export interface SavedRequests {
  readonly identities?: SavedIdentities;
  readonly searches?: SavedRecent<Searches>;
}

/** Joins the lines of each response into one usage event. */
export class Requests {
  private readonly drafts = new Map<Fingerprint, Draft>();
  private latest: Draft | undefined;
  private readonly identities: RequestIdentities;
  private readonly searches: Recent<Searches>;

  constructor(
    private readonly found: Parsed[],
    saved: SavedRequests = {},
  ) {
    this.identities = new RequestIdentities(saved.identities);
    this.searches = new Recent(REMEMBERED_SEARCHERS, saved.searches);
  }

  /** Takes an assistant line. */
  response(line: Line, message: JsonObject): Request {
    const usage = object(message.usage);
    const tokens = this.checked(message.usage, line);
    const identity = this.identities.of(line, bytes(message.id), tokens ?? NO_TOKENS);
    const model = answeringModel(usage, text(message.model));
    const service = tokens
      ? this.add(line, {
          identity,
          model,
          modelGrade: model === null ? "unsupported" : "exact",
          usage,
          tokens,
          stopReason: message.stop_reason,
          aborted: line.record.isAbortedMidStream === true,
        })
      : serviceOf(identity.provider, model, usage, line.record.requestedModel);
    return { key: identity.key, service, aliased: identity.aliases !== undefined };
  }

  /** Null when there is nothing to count. Counts that cannot be true are reported. */
  checked(usage: unknown, { offset }: Line): Tokens | null {
    if (usage === undefined || usage === null) return null;
    const tokens = isObject(usage) ? tokensOf(usage) : null;
    if (!tokens) this.found.push({ kind: "diagnostic", code: "bad-usage", offset });
    return isBlank(object(usage)) ? null : tokens;
  }

  add(line: Line, reading: Reading): Service {
    const { identity, usage, tokens, stopReason } = reading;
    const service = serviceOf(identity.provider, reading.model, usage, line.record.requestedModel);
    // Without a stop reason the output may be the count from the start of the stream.
    const grades = gradesOf(stopReason ? "exact" : "partial", reading.modelGrade);
    let event = usageEvent(identity.key, line, service, tokens, grades, webSearchesOf(usage));
    if (reading.aborted) event = { ...event, status: "aborted" };
    const { costUSD } = line.record;
    if (typeof costUSD === "number" && costUSD > 0 && costUSD < MAX_STATED_DOLLARS) {
      event = { ...event, statedCost: { amount: fromDollars(costUSD), basis: "fallback" } };
    }
    const extras = usage.iterations ? this.extras(line, reading) : [];
    if (stopReason === "refusal" && tokens.output === 0) {
      // A refusal that produced nothing is free.
      this.found.push(...extras);
      return service;
    }
    if (event.webSearches > 0) this.searches.set(identity.key, "counted");
    this.merge(event, extras, identity.aliases);
    return service;
  }

  /** The search tool makes a call of its own that is not logged, so its fee goes to the request that used it. */
  searched(request: Request, origin: Origin, call: Fingerprint, searches: number): void {
    const before = this.searches.get(request.key);
    if (before === "counted") return;
    const calls = { ...before, [call]: searches };
    this.searches.set(request.key, calls);
    const total = Object.values(calls).reduce((sum, each) => sum + each, 0);
    // With no tokens it loses to any line of the request, here or in the ledger, and adds only the fee.
    const fee = usageEvent(request.key, origin, request.service, NO_TOKENS, gradesOf("partial", "exact"), total);
    this.merge(fee, [], request.aliased ? [request.key] : undefined);
  }

  turnOpened(): void {
    this.searches.clear();
  }

  flush(): void {
    for (const { origin, event, extras, webSearches, aliases } of this.drafts.values()) {
      const { scope, turn, time, copy } = origin;
      const whole =
        origin === event && webSearches === event.webSearches
          ? event
          : { ...event, scope, turn, time, copy, webSearches };
      this.found.push(aliases ? { ...whole, aliases } : whole);
      for (const extra of extras) this.found.push({ ...extra, ...originOf(origin) });
    }
    this.drafts.clear();
    this.latest = undefined;
  }

  saved(): SavedRequests {
    return { identities: this.identities.saved(), searches: this.searches.saved() };
  }

  private extras(line: Line, { identity, model, usage }: Reading): UsageEvent[] {
    const events: UsageEvent[] = [];
    const seen = { advisor: 0, compaction: 0, attempt: 0 };
    for (const extra of extrasOf(usage, model, line.record.advisorModel)) {
      const key = keyOf(extra.type, identity.key, seen[extra.type]++);
      const tokens = this.checked(extra.usage, line);
      const service = serviceOf(identity.provider, extra.model, extra.usage, line.record.requestedModel);
      const grades = gradesOf("exact", extra.model === null ? "unsupported" : "exact");
      if (tokens) events.push(usageEvent(key, line, service, tokens, grades, 0));
    }
    return events;
  }

  private merge(event: UsageEvent, extras: readonly UsageEvent[], aliases: readonly Fingerprint[] | undefined): void {
    const draft = this.latest?.event.key === event.key ? this.latest : this.drafts.get(event.key);
    if (!draft) {
      this.latest = { origin: event, event, extras, webSearches: event.webSearches, aliases };
      this.drafts.set(event.key, this.latest);
      return;
    }
    if (isMoreOriginal(event, draft.origin)) draft.origin = event;
    if (compareUsage(event, draft.event) >= 0) {
      draft.event = event;
      draft.extras = extras;
    }
    draft.webSearches = Math.max(draft.webSearches, event.webSearches);
    if (aliases) draft.aliases = [...new Set([...(draft.aliases ?? []), ...aliases])];
  }
}

function usageEvent(
  key: Fingerprint,
  { scope, turn, time, copy }: Origin,
  service: Service,
  tokens: Tokens,
  grades: UsageEvent["grades"],
  webSearches: number,
): UsageEvent {
  return { kind: "usage", key, scope, turn, time, copy, service, tokens, webSearches, grades };
}

// These two orders are the ledger's, so that it does not matter where a log is cut into passages.

export function compareUsage(a: UsageEvent, b: UsageEvent): number {
  return (
    a.tokens.output - b.tokens.output ||
    Number(a.grades.usage === "exact") - Number(b.grades.usage === "exact") ||
    promptTokens(a.tokens) - promptTokens(b.tokens)
  );
}

function isMoreOriginal(a: Origin, b: Origin): boolean {
  const order =
    Number(a.time === null) - Number(b.time === null) ||
    Number(a.scope.thread !== null) - Number(b.scope.thread !== null) ||
    (a.time ?? 0) - (b.time ?? 0) ||
    Number(a.copy) - Number(b.copy);
  return order < 0;
}
