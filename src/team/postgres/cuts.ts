import { distinct } from "../../core/collections.js";
import type { Service } from "../../core/events.js";
import type { Period } from "../../pricing/card.js";
import type { Pricer } from "../../pricing/pricer.js";

/** Where a service's requests must be kept apart, for each sum to have one tariff. */
export interface Cuts {
  /** When its prices changed. */
  readonly times: readonly number[];
  /** The smallest prompt of each band above the first, in order. */
  readonly prompts: readonly number[];
  /** It has peak hours. */
  readonly hourly: boolean;
}

export function cutsFinder(pricer: Pricer): (service: Service) => Cuts {
  const everyStart = [0, ...distinct(pricer.models.flatMap(({ periods }) => startsOf(periods)))];
  return (service) => {
    // A tariff names its model, as matched by provider and alias too.
    const ids = new Set(
      everyStart.flatMap((time) =>
        [0, Number.MAX_SAFE_INTEGER].map((size) => pricer.tariff(service, time, size)?.model),
      ),
    );
    const periods = pricer.models.filter(({ id }) => ids.has(id)).flatMap((model) => model.periods);
    const tables = periods.flatMap((period) => [period, ...Object.values(period.speeds ?? {})]);
    const cliffs = distinct(tables.map((table) => (typeof table === "number" ? null : table.longContext?.above)));
    return {
      times: startsOf(periods),
      prompts: cliffs.map((above) => Math.floor(above) + 1).sort((a, b) => a - b),
      hourly: periods.some(({ peak }) => peak),
    };
  };
}

function startsOf(periods: readonly Period[]): number[] {
  return periods.flatMap(({ from }) => (from ? Date.parse(from) : []));
}
