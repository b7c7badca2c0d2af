// The pricer's answers for the models in use, saved so that a line need not load the rate card.
import type { EventTime, Service } from "../../core/events.js";
import { HOUR_MS } from "../../ledger/columns.js";
import type { Pricer, Tariff } from "../../pricing/pricer.js";

const HOURS = 2;

/** By `keyOf`: each tariff as JSON, with the prompt size above which it applies, smallest first. */
export type SavedTariffs = Readonly<Record<string, readonly (readonly [above: number, tariff: string])[]>>;

/** A tariff changes only at whole UTC hours. */
function keyOf({ provider, model, speed, region }: Service, time: number): string {
  return JSON.stringify([provider, model, speed, region, Math.floor(time / HOUR_MS)]);
}

export function saveTariffs(pricer: Pricer, services: readonly Service[], now: number): SavedTariffs {
  const times = Array.from({ length: HOURS }, (_, hour) => now + hour * HOUR_MS);
  const schedule = (service: Service, time: number) => {
    const sizes = [-1, ...pricer.cliffs(service)];
    return [keyOf(service, time), sizes.map((above) => [above, encoded(pricer.tariff(service, time, above + 1))])];
  };
  return Object.fromEntries(services.flatMap((service) => times.map((time) => schedule(service, time))));
}

/** Undefined when the pricer was not asked about this. */
export function savedTariff(saved: SavedTariffs, service: Service, time: EventTime, prompt: number) {
  const schedule = time === null ? undefined : saved[keyOf(service, time)];
  const band = schedule?.findLast(([above]) => prompt > above);
  return band && decoded(band[1]);
}

function encoded(tariff: Tariff | null): string {
  return JSON.stringify(tariff, (_, value) => (typeof value === "bigint" ? String(value) : value));
}

function decoded(json: string): Tariff | null {
  return JSON.parse(json, (key, value) => (key === "each" ? BigInt(value) : value));
}
