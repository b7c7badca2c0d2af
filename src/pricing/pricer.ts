import type { RateOverrides } from "../config/rate-overrides.js";
import { memoized } from "../core/collections.js";
import type { EventTime, Service } from "../core/events.js";
import { BUCKETS, type Day, dayOf, type Model, type Source } from "./card.js";
import { ModelIndex } from "./model-index.js";
import { applyOverrides } from "./overrides.js";
import { changedBy } from "./periods.js";
import { BUNDLED_CARD, readUpdates, updatesPath, withUpdates } from "./refreshed-card.js";
import type { Tariff } from "./tariff.js";
import { buildTariff, cliffOf, type Route, routeOf, timeOfDay } from "./tariff-rules.js";

export { costWithoutCache, price, type Tariff } from "./tariff.js";

export interface Pricer {
  /** Null when unpriced. Changes only at whole UTC hours, and equal tariffs are one object. */
  tariff(service: Service, time: EventTime, promptTokens: number): Tariff | null;
  /** The name that reports group by: the card's id when known, else the spelling as given. */
  modelName(spelling: string): string;
  readonly card: { readonly checked: Day; readonly origin: "bundled" | "refreshed" };
  readonly warnings: readonly string[];
  /** Every model, with the user's rates written in and before any discount. */
  readonly models: readonly Model[];
  findModel(spelling: string): Model | null;
  readonly sources: Readonly<Record<string, Source>>;
  readonly aliases: ReadonlyMap<string, string>;
  readonly discount: number;
  /** Within one build, two pricers that give the same text give dated requests the same tariffs. */
  identity(): string;
}

export interface PricerOptions {
  /** Where `rates refresh` saves its findings; null to use the bundled card alone. */
  readonly dataDir: string | null;
  /** Later ones win. */
  readonly overrides: readonly RateOverrides[];
  readonly now: number;
}

type Schedule = (time: EventTime, promptTokens: number) => Tariff | null;

export function loadPricer({ dataDir, overrides, now }: PricerOptions): Pricer {
  const saved = dataDir === null ? null : readUpdates(dataDir);
  const card = saved?.updates ? withUpdates(BUNDLED_CARD, saved.updates) : BUNDLED_CARD;
  const index = new ModelIndex(card.models);
  const { discount, aliases, warnings } = applyOverrides(index, overrides);
  const unreadable =
    dataDir !== null && saved?.problem
      ? [`${updatesPath(dataDir)} was ignored: ${saved.problem}. Run \`spendlog rates refresh\` or delete it.`]
      : [];

  const schedules = new Map<string, (Service & { schedule: Schedule })[]>();
  const distinct = new Map<string, Tariff>();
  const share = (tariff: Tariff | null) => tariff && remembered(distinct, signature(tariff), () => tariff);

  // A model is served in few ways, and looking through them is faster than building a key.
  const scheduleFor = ({ provider, model, speed, region }: Service): Schedule => {
    const ways = remembered(schedules, model, () => []);
    const known = ways.find((way) => way.provider === provider && way.speed === speed && way.region === region);
    if (known) return known.schedule;
    const match = index.find(model, provider);
    const schedule = match ? scheduleOf(routeOf(match, speed, region), { now, discount, share }) : () => null;
    ways.push({ provider, model, speed, region, schedule });
    return schedule;
  };
  // Requests come in runs of one service.
  let last: { service: Service; schedule: Schedule } | undefined;

  return {
    tariff(service, time, promptTokens) {
      if (last?.service !== service) last = { service, schedule: scheduleFor(service) };
      return last.schedule(time, promptTokens);
    },
    modelName: memoized((spelling) => index.find(spelling)?.model.id ?? spelling),
    card: { checked: card.checked, origin: card.checked === saved?.updates?.checked ? "refreshed" : "bundled" },
    warnings: [...unreadable, ...warnings],
    models: index.models,
    findModel: (spelling) => index.find(spelling)?.model ?? null,
    sources: card.sources,
    aliases,
    discount,
    identity: () => JSON.stringify([saved?.updates, overrides]),
  };
}

function scheduleOf(
  route: Route,
  { now, discount, share }: { now: number; discount: number; share: (tariff: Tariff | null) => Tariff | null },
): Schedule {
  const { periods } = route.match.model;
  const varies = changedBy(periods, dayOf(now));
  const stages = periods.map((period) => ({
    period,
    start: period.from ? Date.parse(period.from) : Number.NEGATIVE_INFINITY,
    cliff: cliffOf(period, route),
    short: new Map<string, Tariff | null>(),
    long: new Map<string, Tariff | null>(),
  }));
  return (time, promptTokens) => {
    let at = stages.length - 1;
    while (at >= 0 && (stages[at]?.start ?? 0) > (time ?? now)) at--;
    const stage = stages[at];
    if (!stage) return null;
    const { period } = stage;
    const longContext = promptTokens > stage.cliff;
    const when = time === null ? "ordinary" : timeOfDay(period.peak, time);
    const tariffs = longContext ? stage.long : stage.short;
    const key = time === null ? "undated" : when;
    let tariff = tariffs.get(key);
    if (tariff === undefined) {
      const grade = time === null && (varies || period.peak) ? "estimated" : "exact";
      tariff = share(buildTariff(period, route, { longContext, timeOfDay: when, grade, discount }));
      tariffs.set(key, tariff);
    }
    return tariff;
  };
}

function signature(tariff: Tariff): string {
  const charges = [...BUCKETS.map((bucket) => tariff.tokens[bucket]), tariff.webSearch];
  return [tariff.model, tariff.grade, tariff.longContext, ...charges.map(({ each, grade }) => each + grade)].join("\0");
}

function remembered<Value>(memory: Map<string, Value>, key: string, make: () => Value): Value {
  let value = memory.get(key);
  if (value === undefined) {
    value = make();
    memory.set(key, value);
  }
  return value;
}
