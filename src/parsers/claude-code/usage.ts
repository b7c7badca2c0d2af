import type { Service, UsageGrades } from "../../core/events.js";
import type { Grade } from "../../core/evidence.js";
import type { Tokens } from "../../core/tokens.js";
import { array, count, isCount, type JsonObject, object, text } from "../jsonl/fields.js";

export const MAX_STATED_DOLLARS = 100_000;

const STANDARD = "standard";
const UNPINNED = new Set(["global", "not_available"]);
const MAX_SHARED_SERVICES = 256;

const services = new Map<string, Service>();
/** The last service asked for, and the fields that it was made from. They seldom change from line to line. */
let latest:
  | (Record<"provider" | "model" | "speed" | "tier" | "geo" | "requested", unknown> & { service: Service })
  | undefined;

/** Null when a count that is billed cannot be true. */
export function tokensOf(usage: JsonObject): Tokens | null {
  const { ephemeral_5m_input_tokens: short, ephemeral_1h_input_tokens: long } = object(usage.cache_creation);
  const possible =
    isCount(usage.input_tokens) &&
    isCount(usage.cache_read_input_tokens) &&
    isCount(usage.cache_creation_input_tokens) &&
    isCount(usage.output_tokens) &&
    isCount(short) &&
    isCount(long) &&
    isCount(object(usage.server_tool_use).web_search_requests);
  if (!possible) return null;
  // Some clients left the total at 0 beside a split, and older ones wrote no split.
  const written = Math.max(count(usage.cache_creation_input_tokens), count(short) + count(long));
  const output = count(usage.output_tokens);
  return {
    input: count(usage.input_tokens),
    cacheRead: count(usage.cache_read_input_tokens),
    cacheWriteShort: written - count(long),
    cacheWriteLong: count(long),
    output,
    reasoning: Math.min(output, count(object(usage.output_tokens_details).thinking_tokens)),
  };
}

/** A fork's copy of a line can have its four counts zeroed and still keep the cache split. */
export function isBlank(usage: JsonObject): boolean {
  return !(
    usage.input_tokens ||
    usage.output_tokens ||
    usage.cache_read_input_tokens ||
    usage.cache_creation_input_tokens
  );
}

export function webSearchesOf(usage: JsonObject): number {
  return count(object(usage.server_tool_use).web_search_requests);
}

/** `requested` is the id that the client asked for. On Bedrock only that id says in which region the request ran. */
export function serviceOf(
  provider: string | null,
  model: string | null,
  usage: JsonObject,
  requested: unknown,
): Service {
  const { speed, service_tier: tier, inference_geo: geo } = usage;
  const same = latest?.provider === provider && latest.model === model && latest.speed === speed;
  if (!latest || !same || latest.tier !== tier || latest.geo !== geo || latest.requested !== requested) {
    const area = bedrockArea(text(requested) ?? "");
    const service = sharedService(area ? "bedrock" : provider, model, usage, area);
    latest = { provider, model, speed, tier, geo, requested, service };
  }
  return latest.service;
}

/** "us", "eu", "global" and so on, from an id such as "us.anthropic.claude-opus-5", alone or in an ARN. */
function bedrockArea(id: string): string | null {
  if (id.startsWith("arn:aws-us-gov:")) return "us-gov";
  return /(?:^|\/)([a-z]{2}|apac|us-gov|global)\.anthropic\./.exec(id)?.[1] ?? null;
}

function sharedService(provider: string | null, model: string | null, usage: JsonObject, area: string | null): Service {
  const asServed = text(usage.speed) ?? STANDARD;
  const speed = asServed === STANDARD ? (text(usage.service_tier) ?? STANDARD) : asServed;
  const geo = text(usage.inference_geo);
  const region = area ?? (geo === null || UNPINNED.has(geo) ? null : geo);
  const name = `${provider}\0${model}\0${speed}\0${region}`;
  let service = services.get(name);
  if (!service) {
    if (services.size >= MAX_SHARED_SERVICES) services.clear();
    service = { provider, model: model ?? "unknown", speed, region };
    services.set(name, service);
  }
  return service;
}

export function gradesOf(usage: Grade, model: Grade): UsageGrades {
  return { usage, model, tier: "exact" };
}

/** Work inside a request that is billed, but is not in the request's own counts. */
export interface Extra {
  readonly type: "advisor" | "compaction" | "attempt";
  readonly model: string | null;
  readonly usage: JsonObject;
}

/** After a fallback, a request's own counts are those of the model that took over. */
export function answeringModel(usage: JsonObject, asked: string | null): string | null {
  if (!usage.iterations) return asked;
  const fallback = array(usage.iterations).findLast((entry) => object(entry).type === "fallback_message");
  return text(object(fallback).model) ?? asked;
}

export function extrasOf(usage: JsonObject, answering: string | null, advisor: unknown): Extra[] {
  const entries = array(usage.iterations).map(object);
  const fellBack = entries.some((entry) => entry.type === "fallback_message");
  const extras: Extra[] = [];
  for (const entry of entries) {
    if (entry.type === "message" && !fellBack) continue;
    const model = text(entry.model);
    const { inference_geo = usage.inference_geo, service_tier = usage.service_tier, speed = usage.speed } = entry;
    const inherited = { ...entry, inference_geo, service_tier };
    if (entry.type === "advisor_message") {
      extras.push({ type: "advisor", model: model ?? text(advisor), usage: inherited });
    } else if (entry.type === "compaction") {
      extras.push({ type: "compaction", model: model ?? answering, usage: { ...inherited, speed } });
    } else if (fellBack && model !== null && model !== answering && entry.output_tokens) {
      extras.push({ type: "attempt", model, usage: { ...inherited, speed } });
    }
  }
  return extras;
}
