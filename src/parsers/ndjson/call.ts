import type { EventTime, Service, UsageEvent } from "../../core/events.js";
import { GRADES, type Grade, weakest } from "../../core/evidence.js";
import { fromDollars, type Money } from "../../core/money.js";
import { NO_TOKENS, type Tokens, totalTokens } from "../../core/tokens.js";
import { isObject } from "../jsonl/fields.js";
import { countsIn } from "./counts.js";
import { amountIn, countIn, type Field, Fields, refusal } from "./fields.js";
import { responseOfChunks } from "./stream.js";
import { timeIn } from "./timestamp.js";

/** What a record says of one call to a model. It holds no prompt, reply or error text. */
export interface Call {
  /** The application's own id, which a retry repeats. */
  readonly requestId: string | null;
  readonly responseId: string | null;
  readonly time: EventTime;
  readonly service: Service;
  readonly tokens: Tokens;
  readonly webSearches: number;
  /** "unsupported" when it has no counts. */
  readonly grade: Grade;
  readonly cost: Money | null;
  readonly status: NonNullable<UsageEvent["status"]>;
  readonly latencyMs: number | undefined;
  readonly project: string | null;
  readonly branch: string | null;
  readonly session: string | null;
  readonly user: string | undefined;
  readonly tags: Readonly<Record<string, string>> | undefined;
}

export const UNKNOWN_MODEL = "unknown";

const WRAPPERS = ["response", "body", "result", "message", "completion", "data", "chunks"];
const USAGE = ["usage", "usagemetadata", "tokenusage", "tokens"];
const MODEL = ["model", "modelversion", "modelname", "modelid"];
const TIME = ["timestamp", "time", "ts", "datetime", "createdat", "created", "createtime", "starttime", "date"];
const MAX_DEPTH = 3;
/** A longer value is prose, not a name. */
const MAX_NAME_CHARACTERS = 512;
const MAX_DOLLARS = 1_000_000;
const MAX_LATENCY_MS = 1_000_000_000;

/** Throws a Refusal when a field is there but cannot be trusted. */
export function callIn(record: unknown): Call {
  const line = new Fields(record);
  const layers = [line, ...responsesIn(line, MAX_DEPTH)];
  // The line speaks for the application, and the response for what was served.
  const inward = (...keys: string[]) => firstOf(layers, keys);
  const served = layers.toReversed();
  const response = served[0] ?? line;
  const model = nameIn(firstOf([...served, line.inner("request")], MODEL)) ?? UNKNOWN_MODEL;
  const { usage, counts } = usageIn(served, model);
  const status = layers.map(statusIn).find((each) => each !== "ok") ?? "ok";
  const isFree = status === "error" && totalTokens(counts?.tokens ?? NO_TOKENS) === 0;
  const admitted = GRADES.find((grade) => grade === inward("evidence")?.value) ?? "exact";
  const [time, latency] = [inward(...TIME), inward("latencyms", "durationms", "responsetimems", "elapsedms")];
  const ownId = nameIn(line.field("id"));
  const isBare = response === line && (isResponse(line) || line.field("object", "stopreason") !== undefined);
  return {
    requestId: nameIn(line.field("requestid", "idempotencykey")) ?? (isBare ? null : ownId),
    responseId: nameIn(response.field("responseid", "id")),
    time: time ? timeIn(time) : null,
    service: {
      provider: nameIn(inward("provider", "vendor"))?.toLowerCase() ?? null,
      model,
      speed: ownId?.startsWith("batch_req_") ? "batch" : speedIn([usage, ...served], model),
      region: regionIn(firstOf([usage, ...served], ["inferencegeo"])),
    },
    tokens: counts?.tokens ?? NO_TOKENS,
    webSearches: searchesIn(usage, response, model),
    grade: isFree ? "exact" : weakest(counts?.grade ?? "unsupported", admitted),
    cost: costIn([...layers, usage]) ?? (isFree ? 0n : null),
    status,
    latencyMs: latency && amountIn(latency, /ms$/i, MAX_LATENCY_MS),
    project: nameIn(line.field("project", "projectname", "projectid", "cwd")),
    branch: nameIn(line.field("branch", "gitbranch")),
    session: nameIn(line.field("session", "sessionid", "conversationid")),
    user: userIn(layers) ?? undefined,
    tags: tagsIn(line.value("tags", "labels")),
  };
}

function firstOf(layers: readonly Fields[], keys: readonly string[]): Field | undefined {
  for (const layer of layers) {
    const field = layer.field(...keys);
    if (field) return field;
  }
  return undefined;
}

function isResponse(fields: Fields): boolean {
  return fields.field("choices", "candidates") !== undefined || fields.word("type") === "message";
}

/** From the outside in. A wrapper may also hold the model's own JSON answer, whose fields mean nothing to us. */
function responsesIn(outer: Fields, depth: number): Fields[] {
  for (const key of depth > 0 ? WRAPPERS : []) {
    const value = outer.value(key);
    if (typeof value !== "object") continue;
    const inner = new Fields(Array.isArray(value) ? responseOfChunks(value) : value);
    const deeper = responsesIn(inner, depth - 1);
    const isVendors =
      isResponse(inner) ||
      /^(?:response|chat\.completion)/.test(inner.word("object")) ||
      isObject(inner.value("usage", "usagemetadata")) ||
      inner.inner("error").field("type", "code") !== undefined;
    if (isVendors || deeper.length > 0) return [inner, ...deeper];
  }
  return [];
}

function usageIn(layers: readonly Fields[], model: string) {
  for (const layer of layers) {
    for (const usage of [layer.inner(...USAGE), layer]) {
      const counts = usage.isEmpty ? null : countsIn(usage, usage !== layer, model);
      if (counts) return { usage, counts };
    }
  }
  return { usage: new Fields(null), counts: null };
}

function nameIn(field: Field | undefined): string | null {
  const value = field?.value;
  if (typeof value === "number" || typeof value === "boolean" || typeof value === "bigint") return String(value);
  return typeof value === "string" && value.length <= MAX_NAME_CHARACTERS && !value.includes("\n")
    ? value.normalize()
    : null;
}

/** Beside `system` or `assistant`, `user` is what the person wrote. */
function userIn(layers: readonly Fields[]): string | null {
  const isPrompt = typeof firstOf(layers, ["system", "assistant"])?.value === "string";
  const field = firstOf(layers, [...(isPrompt ? [] : ["user"]), "userid", "username", "useremail"]);
  return nameIn(isObject(field?.value) ? new Fields(field.value).field("id", "email", "name") : field);
}

function statusIn(layer: Fields): Call["status"] {
  const status = String(nameIn(layer.field("status", "statuscode", "httpstatus"))).toLowerCase();
  if (/^(?:abort|cancel)/.test(status)) return "aborted";
  const error = layer.value("error", "iserror", "errormessage", "errortype", "errorcode", "exception") ?? false;
  const hasError =
    typeof error === "object"
      ? error instanceof Error || Object.keys(error as object).length > 0
      : !/^(?:false|no|0|null|none|nil|n\/a|-)$/i.test(String(error));
  const isDenied = /^(?:false|no|0)$/i.test(String(nameIn(layer.field("success", "ok"))));
  return hasError || isDenied || /^(?:err|fail|time|rate.?limit|[45]\d\d\b)/.test(status) ? "error" : "ok";
}

function speedIn(layers: readonly Fields[], model: string): string {
  const tiers = layers
    .flatMap((layer) => [layer.word("speed"), layer.word("servicetier"), layer.word("traffictype")])
    .filter(Boolean)
    .map((word) => word.replace(/^on_demand_?|^.*unspecified$/, ""));
  const tier = tiers.find((word) => /^[a-z_]{1,32}$/.test(word) && !/^(?:standard|default|auto)$/.test(word));
  // Only Anthropic's priority tier is something other than its fast one.
  return tier === "priority" && !/claude/i.test(model) ? "fast" : (tier ?? "standard");
}

function regionIn(field: Field | undefined): string | null {
  const region = nameIn(field)?.toLowerCase() ?? null;
  return region === "global" || region === "not_available" ? null : region;
}

function searchesIn(usage: Fields, response: Fields, model: string): number {
  const stated = countIn(usage.inner("servertooluse").field("websearchrequests") ?? response.field("websearches"));
  if (stated !== undefined) return stated;
  const isSearch = (item: Fields) =>
    item.word("type") === "web_search_call" &&
    item.word("status") !== "failed" &&
    /^(?:search)?$/.test(item.inner("action").word("type"));
  const queries = response
    .list("candidates")
    .flatMap((each) => each.inner("groundingmetadata").list("websearchqueries"));
  // Before Gemini 3 the fee is for the grounded prompt, however many queries it makes.
  const grounded = /gemini-[12]\b/i.test(model) ? Math.min(1, queries.length) : queries.length;
  return response.list("output").filter(isSearch).length + grounded;
}

function costIn(layers: readonly Fields[]): Money | null {
  const found = firstOf(layers, ["costusd", "totalcostusd", "cost", "totalcost", "responsecost"]);
  const parts = new Fields(found?.value);
  const cost = parts.field("total", "usd", "amount") ?? found;
  if (!cost) return null;
  const currency = firstOf([parts, ...layers], ["currency"]);
  if (currency && !/usd$/i.test(cost.name) && nameIn(currency)?.toUpperCase() !== "USD")
    throw refusal(currency, "is not USD", "Give the cost in US dollars, or leave it out.");
  const dollars = amountIn(cost, /^(?:US)?\$|^USD|(?:\$|USD)$/i, MAX_DOLLARS);
  return dollars === undefined ? null : fromDollars(dollars);
}

/** An object, or a list of "key=value", "key:value" and plain words. */
function tagsIn(value: unknown): Call["tags"] {
  const items: unknown[] = typeof value === "string" ? value.split(",") : Array.isArray(value) ? value : [];
  const pairs = isObject(value)
    ? Object.entries(value)
    : items.map((item): [string, unknown] => {
        const parts = new Fields(item);
        if (!parts.isEmpty) return [nameIn(parts.field("key", "name")) ?? "", parts.value("value")];
        const [, key = "", text = "true"] =
          /^([^=:]*)(?:[=:](.*))?$/s.exec(nameIn({ name: "", value: item }) ?? "") ?? [];
        return [key, text];
      });
  const tags = pairs.flatMap(([name, raw]) => {
    const key = nameIn({ name, value: name.trim() });
    const text = nameIn({ name, value: typeof raw === "string" ? raw.trim() : raw });
    return key && text ? [[key, text] as const] : [];
  });
  return tags.length > 0 ? Object.fromEntries(tags) : undefined;
}
