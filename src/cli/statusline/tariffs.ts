// The pricer's answers for the models in use, saved so that a line need not load the rate card.
import type { EventTime, Service } from "../../core/events.js";
import { HOUR_MS } from "../../ledger/columns.js";
import type { Pricer, Tariff } from "../../pricing/pricer.js";

const HOURS = 2;
/** Above any context window. */
const HUGE_PROMPT = 2 ** 24;

/** By `keyOf`: the largest prompt that gets the first tariff, and both tariffs as JSON. */
export type SavedTariffs = Readonly<Record<string, readonly [cliff: number, short: string, long: string]>>;

/** A tariff changes only at whole UTC hours. */
function keyOf({ provider, model, speed, region }: Service, time: number): string {
  return JSON.stringify([provider, model, speed, region, Math.floor(time / HOUR_MS)]);
}

export function saveTariffs(pricer: Pricer, services: readonly Service[], now: number): SavedTariffs {
  const times = Array.from({ length: HOURS }, (_, hour) => now + hour * HOUR_MS);
  const schedule = (service: Service, time: number) => {
    const at = (prompt: number) => pricer.tariff(service, time, prompt);
    let [cliff, above] = [0, HUGE_PROMPT];
    while (above - cliff > 1) {
      const middle = (cliff + above) / 2;
      if (at(middle) === at(0)) cliff = middle;
      else above = middle;
    }
    return [keyOf(service, time), [cliff, encoded(at(0)), encoded(at(above))]];
  };
  return Object.fromEntries(services.flatMap((service) => times.map((time) => schedule(service, time))));
}

/** Undefined when the pricer was not asked about this. */
export function savedTariff(saved: SavedTariffs, service: Service, time: EventTime, prompt: number) {
  const schedule = time === null || prompt > HUGE_PROMPT ? undefined : saved[keyOf(service, time)];
  return schedule && decoded(prompt > schedule[0] ? schedule[2] : schedule[1]);
}

function encoded(tariff: Tariff | null): string {
  return JSON.stringify(tariff, (_, value) => (typeof value === "bigint" ? String(value) : value));
}

function decoded(json: string): Tariff | null {
  return JSON.parse(json, (key, value) => (key === "each" ? BigInt(value) : value));
}
