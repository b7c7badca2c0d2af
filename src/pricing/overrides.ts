import type { ModelOverride, RateOverrides } from "../config/rate-overrides.js";
import { addDays, type Model, type Rates, type Terms } from "./card.js";
import { CUSTOM_VENDOR, type ModelIndex } from "./model-index.js";
import { amend, assuming, confirming } from "./periods.js";
import { nameKey } from "./spellings.js";

/** Stands among a model's sources once the user has changed its rates. */
export const USER_SOURCE = "user";

const TIED_TO_INPUT = ["cacheRead", "cacheWriteShort", "cacheWriteLong", "longContext"] as const;

export interface AppliedOverrides {
  readonly discount: number;
  readonly aliases: ReadonlyMap<string, string>;
  readonly warnings: readonly string[];
}

/** Writes the user's rates and aliases into the index. Later layers win. */
export function applyOverrides(index: ModelIndex, layers: readonly RateOverrides[]): AppliedOverrides {
  const warnings: string[] = [];
  const aliases = new Map<string, readonly [name: string, target: string]>();
  for (const layer of layers) {
    for (const [name, entries] of Object.entries(layer.models ?? {})) {
      const model = overridden(modelFor(index, name), entries);
      if (model.periods.some(({ input, output }) => input !== undefined && output !== undefined)) {
        index.put(model);
        aliases.delete(nameKey(name));
      } else {
        warnings.push(`The rates for "${name}" were ignored: a model that is not on the card needs input and output.`);
      }
    }
    for (const alias of Object.entries(layer.aliases ?? {})) aliases.set(nameKey(alias[0]), alias);
  }

  const working = new Map(aliases.values());
  for (const [name, target] of working) index.setAlias(name, target);
  for (const [name, target] of [...working].filter(([name]) => !index.find(name))) {
    index.removeAlias(name);
    working.delete(name);
    warnings.push(
      `The alias "${name}" was ignored: "${target}" is not a known model. \`spendlog rates show\` lists the models.`,
    );
  }
  const discount = layers.findLast((layer) => layer.discount !== undefined)?.discount ?? 0;
  return { discount, aliases: working, warnings };
}

/** Rates for one gateway's or one tier's spelling must not change the model for everyone else. */
function modelFor(index: ModelIndex, name: string): Model {
  const match = index.find(name);
  if (match && !match.narrowed && !match.unsure) return match.model;
  return index.byId(name) ?? { id: name, vendor: CUSTOM_VENDOR, sources: [], periods: [{}] };
}

function overridden(model: Model, entries: readonly ModelOverride[]): Model {
  let { periods } = model;
  for (const entry of entries.toSorted((a, b) => (a.from ?? "").localeCompare(b.from ?? ""))) {
    const span = { from: entry.from, before: entry.until && addDays(entry.until, 1) };
    periods = amend(periods, span, (terms) => overriddenTerms(terms, entry));
  }
  return { ...model, periods, sources: [...new Set([...model.sources, USER_SOURCE])] };
}

function overriddenTerms(terms: Terms, entry: ModelOverride): Terms {
  const { long_context: cliff, speeds = {} } = entry;
  const stated: Terms = {
    ...ratesOf(entry),
    ...(cliff !== undefined && { longContext: cliff ? { above: cliff.above, ...ratesOf(cliff) } : undefined }),
    ...(entry.web_search !== undefined && { webSearch: entry.web_search }),
    ...(entry.regional !== undefined && { regional: entry.regional, cloudRegional: undefined }),
  };
  const tiers = Object.entries(speeds).map(([tier, rate]) => [tier, typeof rate === "number" ? rate : ratesOf(rate)]);
  let result: Terms = { ...terms, ...stated, speeds: { ...terms.speeds, ...Object.fromEntries(tiers) } };

  // The card's other rates were set against its own input rate, so beside a new one they are a guess.
  if (entry.input !== undefined && entry.input !== terms.input) {
    const ownRates = Object.entries(terms.speeds ?? {}).filter(([, rate]) => typeof rate !== "number");
    const carried = TIED_TO_INPUT.filter((key) => terms[key] !== undefined);
    result = assuming(result, [...carried, ...ownRates.map(([tier]) => tier)]);
  }
  const complete = entry.input !== undefined && entry.output !== undefined;
  if (complete) result = confirming({ ...result, peak: undefined }, ["rates", "peak"]);
  return confirming(result, [...Object.keys(stated), ...Object.keys(speeds)]);
}

function ratesOf(
  entry: Pick<ModelOverride, "input" | "cache_read" | "cache_write" | "cache_write_long" | "output">,
): Rates {
  const rates: Rates = {
    input: entry.input,
    cacheRead: entry.cache_read,
    cacheWriteShort: entry.cache_write,
    cacheWriteLong: entry.cache_write_long,
    output: entry.output,
  };
  return Object.fromEntries(Object.entries(rates).filter(([, rate]) => rate !== undefined));
}
