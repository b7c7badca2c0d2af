// The `result` message that ends each turn of a headless run. It has two accounts of the usage: `usage` is this
// turn's main loop alone, and `modelUsage` adds subagents and the client's own calls, by model. In newer clients
// `modelUsage` is a running total, which a resumed or forked session carries on from the runs before it.
import type { StatedCost } from "../../../core/events.js";
import { fromDollars } from "../../../core/money.js";
import { promptTokens, type Tokens, tokensBeyond, totalTokens } from "../../../core/tokens.js";
import { count, isObject, type JsonObject, numeric, object, text } from "../../jsonl/fields.js";
import type { ModelUsage } from "../../source.js";
import { MAX_STATED_DOLLARS, serviceOf, tokensOf, webSearchesOf } from "../usage.js";

export interface ModelTotal extends ModelUsage {
  /** The client's own estimate; null when it had no price for the model. */
  readonly dollars: number | null;
}

/** It is stored in the ledger and in backups, so a field keeps its meaning for good. */
export interface RunTotals {
  readonly models: readonly ModelTotal[];
  /** What this turn added to `models`, where the client says so. */
  readonly added: readonly ModelTotal[] | null;
  readonly mainLoop: ModelUsage;
  /** `models` is seen to hold earlier runs. */
  readonly isContinued: boolean;
  /** How the main loop was served. */
  readonly speed: string;
  readonly region: string | null;
}

/** Null when a count cannot be true. `hadSideWork` says that the stream showed a subagent or a compaction. */
export function readResult(result: JsonObject, hadSideWork: boolean): RunTotals | null {
  const usage = object(result.usage);
  const tokens = tokensOf(usage);
  const listed = readModels(result.modelUsage);
  if (!tokens || !listed) return null;
  const webSearches = webSearchesOf(usage);
  // Early clients gave no totals by model.
  const whole = { model: "unknown", tokens, webSearches, dollars: dollarsIn(result.total_cost_usd) };
  const all = listed.length > 0 ? listed : [whole];
  const main = mainModel(all, tokens) ?? whole;
  const sinceLast = result.model_usage_since_last_result;
  const { speed, region } = serviceOf(null, main.model, usage, null);
  const spentMore = promptTokens(main.tokens) > promptTokens(tokens) && promptTokens(tokens) > 0;
  const hadSubagents = hadSideWork || count(object(result.subagent_stats).spawned) > 0;
  return {
    models: all.map((total) => (total === main ? withLongWrites(total, tokens.cacheWriteLong) : total)),
    added: isObject(sinceLast) ? readModels(sinceLast) : null,
    mainLoop: { model: main.model, tokens, webSearches },
    // With nothing running side by side, only earlier runs can make the time in the API longer than the run.
    isContinued: spentMore && !hadSubagents && numeric(result.duration_api_ms) > numeric(result.duration_ms),
    speed,
    region,
  };
}

/** One form for a model's name in a reply and in the totals, which use the id that was asked for. */
export function bareModel(name: string): string {
  return name.toLowerCase().replace(/^.*(?:\/|anthropic\.)|\[.*\]$|@.*$|-20\d{6}|(?<=claude-.*)-v\d(?::\d)?/g, "");
}

/** These tokens' share of the client's estimate, which serves only when the model has no rates. */
export function estimateFor(tokens: Tokens, total: ModelTotal | undefined): StatedCost | undefined {
  if (!total?.dollars || totalTokens(total.tokens) === 0) return undefined;
  const amount = (fromDollars(total.dollars) * BigInt(totalTokens(tokens))) / BigInt(totalTokens(total.tokens));
  return { amount, basis: "fallback" };
}

function readModels(byModel: unknown): ModelTotal[] | null {
  const totals = Object.entries(object(byModel)).map(([name, listed]) => {
    const entry = object(listed);
    const tokens = tokensOf({
      input_tokens: entry.inputTokens,
      cache_read_input_tokens: entry.cacheReadInputTokens,
      cache_creation_input_tokens: entry.cacheCreationInputTokens,
      cache_creation: { ephemeral_1h_input_tokens: entry.cacheCreationEphemeral1hInputTokens },
      output_tokens: entry.outputTokens,
      output_tokens_details: { thinking_tokens: entry.thinkingTokens },
    });
    // The client prices a model that it does not know as its default one, which says nothing.
    const isPriced = entry.costBasis === undefined ? name.includes("claude") : entry.costBasis !== "unknown";
    const dollars = isPriced ? dollarsIn(entry.costUSD) : null;
    // The ARN of an application's profile names no model.
    const model = (name.startsWith("arn:") && !name.includes("claude") && text(entry.canonicalModel)) || text(name);
    return tokens && { model: model ?? "unknown", tokens, webSearches: count(entry.webSearchRequests), dollars };
  });
  return totals.every((total) => total !== null) ? totals : null;
}

function dollarsIn(value: unknown): number | null {
  return typeof value === "number" && value > 0 && value < MAX_STATED_DOLLARS ? value : null;
}

/** The model whose total comes closest to holding the main loop, and then has the least to spare. */
function mainModel(totals: readonly ModelTotal[], mainLoop: Tokens): ModelTotal | undefined {
  const missing = ({ tokens }: ModelTotal) => totalTokens(tokensBeyond(mainLoop, tokens));
  return totals.toSorted((a, b) => missing(a) - missing(b) || totalTokens(a.tokens) - totalTokens(b.tokens))[0];
}

/** Older clients say only for the main loop how many cache writes were for an hour. */
function withLongWrites(total: ModelTotal, atLeast: number): ModelTotal {
  const { cacheWriteShort, cacheWriteLong } = total.tokens;
  const moved = Math.min(cacheWriteShort, Math.max(0, atLeast - cacheWriteLong));
  const writes = { cacheWriteShort: cacheWriteShort - moved, cacheWriteLong: cacheWriteLong + moved };
  return { ...total, tokens: { ...total.tokens, ...writes } };
}
