import { distance } from "fastest-levenshtein";
import type { Grade } from "../core/evidence.js";
import { fromDollars, scale, toDollars } from "../core/money.js";
import { UserError } from "../core/user-error.js";
import {
  addDays,
  BUCKETS,
  type Bucket,
  type Day,
  dayOf,
  type Model,
  type PeakHours,
  type Period,
  type Rates,
  type RateTable,
  type Source,
} from "../pricing/card.js";
import { USER_SOURCE } from "../pricing/overrides.js";
import { periodOn } from "../pricing/periods.js";
import type { Pricer } from "../pricing/pricer.js";
import { nameKey } from "../pricing/spellings.js";
import { PRICE_FIX } from "./price-gaps.js";

/** US dollars per million tokens, before the discount. Null where no rate is published. */
export type RateRow = Readonly<Record<Bucket, number | null>>;

export interface RatesWithCliff extends RateRow {
  /** Its own `longContext` is the next step up, for a model with several thresholds. */
  readonly longContext: (RatesWithCliff & { readonly above: number }) | null;
}

export interface CurrentRates extends RatesWithCliff {
  readonly model: string;
  readonly vendor: string;
  readonly evidence: Grade;
  readonly overridden: boolean;
}

export interface RatePeriod extends RatesWithCliff {
  readonly from: Day | null;
  /** The period's last day. */
  readonly until: Day | null;
  readonly current: boolean;
  readonly evidence: Grade;
  /** `factor` is null for a tier that has rates of its own. */
  readonly speeds: readonly (RatesWithCliff & { readonly tier: string; readonly factor: number | null })[];
  readonly regional: number | null;
  readonly cloudRegional: number | null;
  readonly webSearchPerThousand: number | null;
  readonly peak: PeakHours | null;
  /** The parts that are unconfirmed. */
  readonly assumed: readonly string[];
}

export interface ModelRates {
  readonly id: string;
  readonly vendor: string;
  readonly aliases: readonly string[];
  readonly overridden: boolean;
  readonly periods: readonly RatePeriod[];
  readonly notes: readonly string[];
}

interface CardFacts {
  readonly card: Pricer["card"];
  /** The share that is taken off every cost. */
  readonly discount: number;
  /** The user's own. */
  readonly aliases: readonly { readonly name: string; readonly model: string }[];
  readonly sources: readonly Source[];
  readonly warnings: readonly string[];
}

export type RatesReport = CardFacts & ({ readonly models: readonly CurrentRates[] } | { readonly model: ModelRates });

/** Every model's rates at `now`, or all that is known of one model. */
export function describeRates(pricer: Pricer, model: string | undefined, now: number): RatesReport {
  const today = dayOf(now);
  const aliases = [...pricer.aliases.keys()].map((name) => ({ name, model: pricer.modelName(name) }));
  const facts = { card: pricer.card, discount: pricer.discount, warnings: pricer.warnings };
  if (model === undefined) {
    const models = pricer.models
      .map((listed) => currentRates(listed, today))
      .sort((a, b) => a.vendor.localeCompare(b.vendor, "en") || a.model.localeCompare(b.model, "en"));
    return { ...facts, aliases, sources: Object.values(pricer.sources), models };
  }

  const found = pricer.findModel(model);
  if (!found) throw unknownModel(model, pricer);
  return {
    ...facts,
    aliases: aliases.filter((alias) => alias.model === found.id),
    sources: found.sources.flatMap((key) => pricer.sources[key] ?? []),
    model: {
      id: found.id,
      vendor: found.vendor,
      aliases: found.aliases ?? [],
      overridden: found.sources.includes(USER_SOURCE),
      periods: found.periods.map((period, at) => ratePeriod(period, found.periods[at + 1], today)),
      notes: found.notes ?? [],
    },
  };
}

function currentRates({ id, vendor, periods, sources }: Model, today: Day): CurrentRates {
  const period = periodOn(periods, today);
  return {
    model: id,
    vendor,
    ...withCliff(period, period.freeCacheWrites),
    evidence: evidenceOf(period),
    overridden: sources.includes(USER_SOURCE),
  };
}

function ratePeriod(period: Period, next: Period | undefined, today: Day): RatePeriod {
  const { from = null, freeCacheWrites } = period;
  const until = next?.from ? addDays(next.from, -1) : null;
  return {
    from,
    until,
    current: (from ?? today) <= today && today <= (until ?? today),
    ...withCliff(period, freeCacheWrites),
    evidence: evidenceOf(period),
    speeds: Object.entries(period.speeds ?? {}).map(([tier, rate]) =>
      typeof rate === "number"
        ? { tier, factor: rate, ...withCliff(period, freeCacheWrites, rate) }
        : { tier, factor: null, ...withCliff(rate, freeCacheWrites) },
    ),
    regional: period.regional ?? null,
    cloudRegional: period.cloudRegional ?? period.regional ?? null,
    webSearchPerThousand: period.webSearch ?? null,
    peak: period.peak ?? null,
    assumed: period.assumed ?? [],
  };
}

function evidenceOf({ input, output, assumed }: Period): Grade {
  if (input === undefined || output === undefined) return "unsupported";
  return assumed?.includes("rates") ? "estimated" : "exact";
}

function withCliff(table: RateTable, freeCacheWrites = false, factor = 1): RatesWithCliff {
  const row = (listed: Rates) => {
    const write = freeCacheWrites && listed.cacheWriteShort === undefined ? listed.input : undefined;
    const rates: Rates = { cacheWriteShort: write, cacheWriteLong: write, ...listed };
    const scaled = (rate?: number) => (rate === undefined ? null : toDollars(scale(fromDollars(rate), factor)));
    return Object.fromEntries(BUCKETS.map((bucket) => [bucket, scaled(rates[bucket])])) as RateRow;
  };
  const { longContext } = table;
  const next = longContext && { above: longContext.above, ...withCliff(longContext, freeCacheWrites, factor) };
  return { ...row(table), longContext: next ?? null };
}

function unknownModel(name: string, { models, route }: Pricer): UserError {
  const pricedAs = route({ provider: null, model: name, speed: "standard", region: null })?.match.model.id;
  if (pricedAs)
    return new UserError(`There are no rates for "${name}". Reports guess them from ${pricedAs}.`, PRICE_FIX);
  const typed = nameKey(name);
  // A fragment such as "opus" is nearer to the names that hold it than edit distance says.
  const gap = (key: string) => (key.includes(typed) ? 0 : distance(typed, key));
  const nearest = models
    .map(({ id }) => ({ id, gap: gap(nameKey(id)) }))
    .filter(({ gap }) => gap <= Math.max(2, typed.length / 3))
    .sort((a, b) => a.gap - b.gap || b.id.localeCompare(a.id, "en"))
    .slice(0, 3)
    .map(({ id }) => id);
  return new UserError(
    `There are no rates for "${name}".${nearest.length > 0 ? ` The nearest names are ${nearest.join(", ")}.` : ""}`,
    PRICE_FIX,
  );
}
