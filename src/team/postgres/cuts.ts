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
  return (service) => {
    const periods = pricer.route(service)?.match.model.periods ?? [];
    return {
      times: startsOf(periods),
      prompts: pricer.cliffs(service).map((above) => Math.floor(above) + 1),
      hourly: periods.some(({ peak }) => peak),
    };
  };
}

function startsOf(periods: readonly Period[]): number[] {
  return periods.flatMap(({ from }) => (from ? Date.parse(from) : []));
}
