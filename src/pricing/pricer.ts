import type { RateOverrides } from "../config/rate-overrides.js";
import { distinct, memoized } from "../core/collections.js";
import type { EventTime, Service } from "../core/events.js";
import { BUCKETS, type Day, dayOf, type Model, type Source } from "./card.js";
import { ModelIndex } from "./model-index.js";
import { applyOverrides } from "./overrides.js";
import { changedBy } from "./periods.js";
import { BUNDLED_CARD, readUpdates, updatesPath, withUpdates } from "./refreshed-card.js";
import type { Tariff } from "./tariff.js";
import { buildTariff, cliffsOf, type Route, routeOf, timeOfDay } from "./tariff-rules.js";

export { costWithoutCache, price, type Tariff } from "./tariff.js";

export interface Pricer {
  /** Null when unpriced. Changes only at whole UTC hours, and equal tariffs are one object. */
  tariff(service: Service, time: EventTime, promptTokens: number): Tariff | null;
  /** How requests of this service are priced, or null when they are not. */
  route(service: Service): Route | null;
  /** Every prompt size above which the service's tariff has ever changed, lowest first. */
  cliffs(service: Service): number[];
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
  const shared = new Map<string, Tariff>();
  const share = (tariff: Tariff | null) => tariff && remembered(shared, signature(tariff), () => tariff);

  const mayGuess = overrides.findLast(({ guess }) => guess !== undefined)?.guess ?? true;
  const route = (service: Service) => {
    const { model, provider } = service;
    const match = index.find(model, provider) ?? (mayGuess ? index.guess(model, provider) : null);
    return match && routeOf(match, service);
  };

  // A model is served in few ways, and looking through them is faster than building a key.
  const scheduleFor = (service: Service): Schedule => {
    const { provider, model, speed, region } = service;
    const ways = remembered(schedules, model, () => []);
    const known = ways.find((way) => way.provider === provider && way.speed === speed && way.region === region);
    if (known) return known.schedule;
    const found = route(service);
    const schedule = found ? scheduleOf(found, { now, discount, share }) : () => null;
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
    route,
    cliffs(service) {
      const found = route(service);
      return distinct(found?.match.model.periods.flatMap((period) => cliffsOf(period, found)) ?? []).sort(
        (a, b) => a - b,
      );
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
    cliffs: cliffsOf(period, route),
    /** By the number of cliffs that the prompt is above, then by the time of day. */
    tariffs: [] as Map<string, Tariff | null>[],
  }));
  return (time, promptTokens) => {
    let at = stages.length - 1;
    while (at >= 0 && (stages[at]?.start ?? 0) > (time ?? now)) at--;
    const stage = stages[at];
    if (!stage) return null;
    const { period, cliffs } = stage;
    // Reports call this for every request, so it makes no closure.
    let cliffsPassed = 0;
    while (promptTokens > (cliffs[cliffsPassed] ?? Number.POSITIVE_INFINITY)) cliffsPassed++;
    stage.tariffs[cliffsPassed] ??= new Map();
    const tariffs = stage.tariffs[cliffsPassed] as Map<string, Tariff | null>;
    const when = time === null ? "ordinary" : timeOfDay(period.peak, time);
    const key = time === null ? "undated" : when;
    let tariff = tariffs.get(key);
    if (tariff === undefined) {
      const grade = time === null && (varies || period.peak) ? "estimated" : "exact";
      tariff = share(buildTariff(period, route, { cliffsPassed, timeOfDay: when, grade, discount }));
      tariffs.set(key, tariff);
    }
    return tariff;
  };
}

function signature(tariff: Tariff): string {
  const charges = [...BUCKETS.map((bucket) => tariff.tokens[bucket]), tariff.webSearch];
  return [
    tariff.model,
    tariff.guessed,
    tariff.grade,
    tariff.longContext,
    ...charges.map(({ each, grade }) => each + grade),
  ].join("\0");
}

function remembered<Value>(memory: Map<string, Value>, key: string, make: () => Value): Value {
  let value = memory.get(key);
  if (value === undefined) {
    value = make();
    memory.set(key, value);
  }
  return value;
}
