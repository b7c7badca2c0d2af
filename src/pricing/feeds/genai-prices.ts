import * as v from "valibot";
import type { Bucket, Day, Model, Period, RateTable, Terms } from "../card.js";
import { amend, assuming, periodOn } from "../periods.js";
import { nameKey, readings } from "../spellings.js";
import { isWanted, listedPrice, parsed, ratesFrom, tidy, withLongContexts } from "./listing.js";

/** The catalogue's providers that sell their own models, and our name for each. */
const VENDORS = new Map([
  ["anthropic", "anthropic"],
  ["openai", "openai"],
  ["google", "google"],
  ["deepseek", "deepseek"],
  ["x-ai", "xai"],
  ["mistral", "mistral"],
  ["moonshotai", "moonshot"],
  ["zai", "zai"],
  ["minimax", "minimax"],
  ["meta", "meta"],
  ["cursor", "cursor"],
]);

/** The catalogue folds these into a model with the same price, but people know them as models of their own. */
const OWN_MODEL = /-codex(?:-max)?$|^minimax-m\d\.\d$/;

const dollars = listedPrice(1);
const tiers = v.array(v.object({ start: v.pipe(v.number(), v.integer(), v.minValue(0)), price: dollars }));
const tiered = v.nullish(v.union([dollars, v.object({ base: dollars, tiers })]));
const prices = v.object({
  input_mtok: tiered,
  cache_read_mtok: tiered,
  cache_write_mtok: tiered,
  cache_write_1h_mtok: tiered,
  output_mtok: tiered,
  web_searches_kcount: v.nullish(dollars),
});
const day = v.pipe(
  v.string(),
  v.isoDate(),
  v.check((text) => new Date(text).toJSON()?.startsWith(text)),
);
const constraint = v.nullish(v.object({ start_date: v.optional(day) }));
const listing = v.object({
  match: v.optional(v.unknown()),
  prices: v.lazy((value) => (Array.isArray(value) ? v.array(v.object({ constraint, prices })) : prices)),
  price_variants: v.nullish(v.array(v.object({ when: v.record(v.string(), v.unknown()), constraint, prices }))),
});
const catalogue = v.array(v.object({ id: v.string(), models: v.array(v.looseObject({ id: v.string() })) }));

type Prices = v.InferOutput<typeof prices>;
type Listing = v.InferOutput<typeof listing>;

const KEYS = {
  input: "input_mtok",
  cacheRead: "cache_read_mtok",
  cacheWriteShort: "cache_write_mtok",
  cacheWriteLong: "cache_write_1h_mtok",
  output: "output_mtok",
} as const satisfies Record<Bucket, keyof Prices>;

/** Reads the genai-prices catalogue, from its package or its feed. Throws if the content is not that. */
export function readGenaiPrices(content: unknown, source: string): Model[] {
  return parsed(catalogue, content, "the list of providers").flatMap((provider) => {
    if (provider.id === "openrouter") return xiaomiModels(provider.models, source);
    const vendor = VENDORS.get(provider.id);
    if (!vendor) return [];
    const ids = new Set(provider.models.map((entry) => nameKey(idOf(entry))));
    const models = provider.models.flatMap((entry) => {
      const id = idOf(entry);
      if (!isWanted(id) || (id.startsWith("claude-") && vendor !== "anthropic")) return [];
      return modelsOf({ id, vendor, sources: [source] }, parsed(listing, entry, id), ids);
    });
    return vendor === "cursor" ? asCursorSellsThem(models) : models;
  });
}

function idOf(entry: { id: string }): string {
  return entry.id.toLowerCase().replace(/(?<=^claude-.+)-(?:0|latest)$/, "");
}

function modelsOf(base: Omit<Model, "periods">, entry: Listing, ids: ReadonlySet<string>): Model[] {
  const periods = periodsOf(entry, base.id);
  if (!periods.some(({ input, output }) => input && output !== undefined)) return [];
  const known = new Set([nameKey(base.id)]);
  const names = namesIn(entry.match).filter((name) => {
    // An alias is needed only where the spelling rules lead nowhere, or to another model.
    const reached = [...readings(name)].find(({ key }) => known.has(key) || ids.has(key));
    if (!isWanted(name) || (reached && known.has(reached.key))) return false;
    known.add(nameKey(name));
    return true;
  });
  const aliases = names.filter((name) => !OWN_MODEL.test(name));
  return [
    { ...base, ...(aliases.length > 0 && { aliases }), periods },
    ...names.filter((name) => OWN_MODEL.test(name)).map((id) => ({ ...base, id, periods })),
  ];
}

/** A prefix is taken as a whole name: matching by prefix would price a new model as its neighbour. */
function namesIn(match: unknown): string[] {
  const { or, equals, starts_with: prefix } = (match ?? {}) as Record<string, unknown>;
  if (Array.isArray(or)) return or.flatMap(namesIn);
  const name = equals ?? prefix;
  // A prefix may stop in the middle of a date.
  return typeof name === "string" && !/-20\d\d$/.test(String(prefix)) ? [name.toLowerCase()] : [];
}

function periodsOf(entry: Listing, id: string): Period[] {
  const listed = Array.isArray(entry.prices) ? entry.prices : [{ constraint: null, prices: entry.prices }];
  const dated = listed.filter(({ constraint }) => !constraint || constraint.start_date);
  let periods: Period[] = [{}];
  for (const { constraint, prices } of dated) {
    const terms: Terms = {
      ...tableOf(prices),
      ...(id.includes("embed") && { output: 0 }),
      webSearch: prices.web_searches_kcount ?? undefined,
      // The catalogue's times of day carry no dates or weekdays, so they cannot be applied as given.
      assumed: dated.length < listed.length ? ["rates"] : [],
    };
    periods = amend(periods, { from: constraint?.start_date }, () => terms);
  }
  for (const { when, constraint, prices } of entry.price_variants ?? []) {
    const [tier, ...others] = Object.values(when).map((name) => (name === "priority" ? "fast" : name));
    if (others.length > 0 || typeof tier !== "string" || !/^(?:fast|ultrafast|flex|batch)$/.test(tier)) continue;
    periods = withTier(periods, tier, tableOf(prices), constraint?.start_date);
  }
  return periods;
}

/** A variant's date is the day it was verified, so a plain factor is taken to hold for every period. */
function withTier(periods: readonly Period[], tier: string, table: RateTable, verified: Day = "9999"): Period[] {
  const standard = periodOn(periods, verified);
  if (!table.input || !standard.input || table.output === undefined) return [...periods];
  const factor = Number((table.input / standard.input).toFixed(2));
  const plain = (["input", "output"] as const).every((key) => tidy((standard[key] ?? 0) * factor) === table[key]);
  return amend(periods, {}, (terms) => {
    if (!plain && terms.input !== standard.input) return terms;
    const result = { ...terms, speeds: { ...terms.speeds, [tier]: plain ? factor : table } };
    return terms.longContext && !table.longContext ? assuming(result, [`${tier}+longContext`]) : result;
  });
}

function tableOf(listed: Prices): RateTable {
  const rateAbove = (tokens: number) => (bucket: Bucket) => {
    const rate = listed[KEYS[bucket]] ?? undefined;
    if (typeof rate !== "object") return rate;
    return rate.tiers.toSorted((a, b) => b.start - a.start).find(({ start }) => start <= tokens)?.price ?? rate.base;
  };
  const longContexts = cliffsOf(listed).map((above) => ({ above, ...ratesFrom(rateAbove(above)) }));
  return withLongContexts(ratesFrom(rateAbove(-1)), longContexts);
}

function cliffsOf(listed: Prices): number[] {
  const starts = Object.values(listed).flatMap((rate) => (rate && typeof rate === "object" ? rate.tiers : []));
  return [...new Set(starts.map(({ start }) => start))].sort((a, b) => a - b);
}

/** The catalogue has no list of Xiaomi's own. OpenRouter passes Xiaomi's prices on, so its list stands in. */
function xiaomiModels(entries: readonly { id: string }[], source: string): Model[] {
  return entries.flatMap((entry) => {
    const id = /^xiaomi\/(.+)/.exec(idOf(entry))?.[1];
    if (!id || !isWanted(id)) return [];
    const periods = amend(periodsOf(parsed(listing, entry, id), id), {}, (terms) => assuming(terms, ["rates"]));
    return periods.some(({ input }) => input) ? { id, vendor: "xiaomi", sources: [source], periods } : [];
  });
}

/** Cursor lists a fast tier as a second model, and has its own rates for some models of other vendors. */
function asCursorSellsThem(models: readonly Model[]): Model[] {
  return models
    .filter(({ id }) => !id.endsWith("-fast"))
    .map((model) => {
      let { periods } = model;
      for (const { from, ...fast } of models.find(({ id }) => id === `${model.id}-fast`)?.periods ?? []) {
        periods = amend(periods, { from }, (terms) => ({ ...terms, speeds: { fast } }));
      }
      return { ...model, periods, id: model.id.startsWith("composer-") ? model.id : `cursor/${model.id}` };
    });
}
