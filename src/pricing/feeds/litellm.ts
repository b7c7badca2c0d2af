import * as v from "valibot";
import type { Bucket, Model, Rates, RateTable, Terms } from "../card.js";
import { isWanted, listedPrice, parsed, ratesFrom, tidy, withLongContexts } from "./listing.js";

/** LiteLLM's providers that sell their own models, and our name for each. */
const VENDORS = new Map([
  ["anthropic", "anthropic"],
  ["openai", "openai"],
  ["gemini", "google"],
  ["deepseek", "deepseek"],
  ["xai", "xai"],
  ["mistral", "mistral"],
  ["moonshot", "moonshot"],
  ["zai", "zai"],
  ["minimax", "minimax"],
  ["dashscope", "alibaba"],
  ["xiaomi_mimo", "xiaomi"],
]);

const KEYS: Readonly<Record<Bucket, readonly string[]>> = {
  input: ["input_cost_per_token"],
  cacheRead: ["cache_read_input_token_cost", "input_cost_per_token_cache_hit"],
  cacheWriteShort: ["cache_creation_input_token_cost"],
  cacheWriteLong: ["cache_creation_input_token_cost_above_1hr", "cache_creation_input_token_cost_above_12hr"],
  output: ["output_cost_per_token"],
};
const TIER_SUFFIXES = { fast: "_priority", flex: "_flex", batch: "_batches" };

/** The dearest tier that any vendor sells costs 6 times the standard one, so a tier beyond this is passed over. */
const MAX_FACTOR = 10;
/** A list that states a factor beyond this outright is refused as malformed. */
const MAX_STATED_FACTOR = 20;

const perToken = v.nullish(listedPrice(1_000_000));
const factor = v.optional(v.pipe(v.number(), v.gtValue(0), v.maxValue(MAX_STATED_FACTOR)));
const extras = v.object({
  provider_specific_entry: v.nullish(v.object({ fast: factor, us: factor })),
  regional_processing_uplift_multiplier_us: factor,
  search_context_cost_per_query: v.nullish(v.object({ search_context_size_medium: v.optional(listedPrice(1000)) })),
});
const size = v.pipe(v.number(), v.integer(), v.minValue(0));
const ranges = v.nullish(v.array(v.looseObject({ range: v.tuple([size, size]) })));
const kind = v.looseObject({ litellm_provider: v.string(), mode: v.picklist(["chat", "responses"]) });

/** Reads LiteLLM's price list, which has no dates. Throws if the content is not that. */
export function readLitellm(content: unknown, source: string): Model[] {
  const models = new Map<string, Model>();
  for (const [key, entry] of Object.entries(parsed(v.record(v.string(), v.unknown()), content, "the list of models"))) {
    if (!v.is(kind, entry)) continue;
    const vendor = VENDORS.get(entry.litellm_provider);
    const id = key.toLowerCase().replace(`${entry.litellm_provider}/`, "");
    // Alibaba also resells other vendors' models, at prices that are not theirs.
    if (!vendor || !isWanted(id) || (vendor === "alibaba" && !id.startsWith("qw"))) continue;
    const terms = termsOf(entry, id);
    // A price of 0 here stands as often for "unknown" as for "free".
    if (terms.input && terms.output) models.set(id, { id, vendor, sources: [source], periods: [terms] });
  }
  return [...models.values()];
}

/** The rates whose keys end in `suffix`. */
function ratesOf(entry: Record<string, unknown>, suffix: string, id: string): Rates {
  const price = (key: string) => parsed(perToken, entry[key], `${id}'s ${key}`) || undefined;
  return ratesFrom((bucket) => KEYS[bucket].map((key) => price(key + suffix)).find(Boolean));
}

/** LiteLLM gives a threshold in a key's ending, or for Qwen as a list of ranges of prompt size. */
function tableOf(entry: Record<string, unknown>, id: string): RateTable {
  const [first, ...rest] = (parsed(ranges, entry.tiered_pricing, `${id}'s tiered_pricing`) ?? [])
    .map((tier) => ({ above: tier.range[0], ...ratesOf(tier, "", id) }))
    .sort((a, b) => a.above - b.above);
  if (first)
    return withLongContexts(
      ratesFrom((bucket) => first[bucket]),
      rest,
    );
  const longContexts = Object.keys(entry).flatMap((key) => {
    const [, suffix, thousands] = /^input_cost_per_token(_above_(\d+)k_tokens)$/.exec(key) ?? [];
    return suffix ? { above: Number(thousands) * 1000, ...ratesOf(entry, suffix, id) } : [];
  });
  return withLongContexts(
    ratesOf(entry, "", id),
    longContexts.sort((a, b) => a.above - b.above),
  );
}

/** The list has typing errors, so a tier counts only if it is believable and scales input and output alike. */
function factorBetween(standard: Rates, tier: Rates): number | undefined {
  if (!tier.input || !standard.input) return undefined;
  const found = tidy(tier.input / standard.input);
  const onOutput = tier.output && standard.output ? tier.output / standard.output : found;
  return found <= MAX_FACTOR && found >= 1 / MAX_FACTOR && Math.abs(onOutput / found - 1) < 0.05 ? found : undefined;
}

function termsOf(entry: Record<string, unknown>, id: string): Terms {
  const standard = tableOf(entry, id);
  const extra = parsed(extras, entry, id);

  const speeds: Record<string, number> = {};
  for (const [tier, suffix] of Object.entries(TIER_SUFFIXES)) {
    const found = factorBetween(standard, ratesOf(entry, suffix, id));
    if (found) speeds[tier] = found;
  }
  if (extra.provider_specific_entry?.fast) speeds.fast = extra.provider_specific_entry.fast;
  return {
    ...standard,
    speeds,
    regional: extra.provider_specific_entry?.us ?? extra.regional_processing_uplift_multiplier_us,
    webSearch: extra.search_context_cost_per_query?.search_context_size_medium,
    // One undated list that disagrees with the vendors on several models is not enough for "exact".
    assumed: ["rates"],
  };
}
