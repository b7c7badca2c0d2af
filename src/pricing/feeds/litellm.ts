import * as v from "valibot";
import type { Bucket, Model, Terms } from "../card.js";
import { isWanted, listedPrice, parsed, ratesFrom, tidy } from "./listing.js";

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
]);

const KEYS: Readonly<Record<Bucket, readonly string[]>> = {
  input: ["input_cost_per_token"],
  cacheRead: ["cache_read_input_token_cost"],
  cacheWriteShort: ["cache_creation_input_token_cost"],
  cacheWriteLong: ["cache_creation_input_token_cost_above_1hr", "cache_creation_input_token_cost_above_12hr"],
  output: ["output_cost_per_token"],
};
const TIER_SUFFIXES = { fast: "_priority", flex: "_flex", batch: "_batches" };

const perToken = v.nullish(listedPrice(1_000_000));
const factor = v.optional(v.pipe(v.number(), v.gtValue(0), v.maxValue(100)));
const extras = v.object({
  provider_specific_entry: v.nullish(v.object({ fast: factor, us: factor })),
  regional_processing_uplift_multiplier_us: factor,
  search_context_cost_per_query: v.nullish(v.object({ search_context_size_medium: v.optional(listedPrice(1000)) })),
});
const kind = v.looseObject({ litellm_provider: v.string(), mode: v.picklist(["chat", "responses"]) });

/** Reads LiteLLM's price list, which has no dates. Throws if the content is not that. */
export function readLitellm(content: unknown, source: string): Model[] {
  const models = new Map<string, Model>();
  for (const [key, entry] of Object.entries(parsed(v.record(v.string(), v.unknown()), content, "the list of models"))) {
    if (!v.is(kind, entry)) continue;
    const vendor = VENDORS.get(entry.litellm_provider);
    const id = key.toLowerCase().replace(`${entry.litellm_provider}/`, "");
    if (!vendor || !isWanted(id)) continue;
    const terms = termsOf(entry, id);
    // A price of 0 here stands as often for "unknown" as for "free".
    if (terms.input && terms.output) models.set(id, { id, vendor, sources: [source], periods: [terms] });
  }
  return [...models.values()];
}

function termsOf(entry: Record<string, unknown>, id: string): Terms {
  const price = (key: string) => parsed(perToken, entry[key], `${id}'s ${key}`) || undefined;
  const rates = (suffix: string) => ratesFrom((bucket) => KEYS[bucket].map((key) => price(key + suffix)).find(Boolean));
  const standard = rates("");
  const cliff = Object.keys(entry)
    .map((key) => /^input_cost_per_token(_above_(\d+)k_tokens)$/.exec(key))
    .find(Boolean);
  const extra = parsed(extras, entry, id);

  const speeds: Record<string, number> = {};
  for (const [tier, suffix] of Object.entries(TIER_SUFFIXES)) {
    const { input } = rates(suffix);
    if (input && standard.input) speeds[tier] = tidy(input / standard.input);
  }
  if (extra.provider_specific_entry?.fast) speeds.fast = extra.provider_specific_entry.fast;
  return {
    ...standard,
    longContext: cliff ? { above: Number(cliff[2]) * 1000, ...rates(cliff[1] ?? "") } : undefined,
    speeds,
    regional: extra.provider_specific_entry?.us ?? extra.regional_processing_uplift_multiplier_us,
    webSearch: extra.search_context_cost_per_query?.search_context_size_medium,
    // One undated list that disagrees with the vendors on several models is not enough for "exact".
    assumed: ["rates"],
  };
}
