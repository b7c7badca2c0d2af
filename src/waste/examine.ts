import { PATTERNS, type Pattern, type WasteSettings } from "../config/waste.js";
import { memoized } from "../core/collections.js";
import type { Fingerprint } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import { fromDollars } from "../core/money.js";
import { Claims, type Saving } from "./claims.js";
import type { Surroundings, Suspicion } from "./detector.js";
import { DETECTORS } from "./detectors.js";
import { firstOf, type Timeline } from "./timeline.js";

/** A suspicion whose claims were granted. */
export interface Waste extends Omit<Suspicion, "claims" | "call"> {
  readonly id: Fingerprint;
  readonly pattern: Pattern;
  /** Oldest first. */
  readonly savings: readonly Saving[];
}

const leastCost = memoized(fromDollars);

/** Runs the detectors over one session, in order of precedence. */
export function examine(timeline: Timeline, settings: WasteSettings, surroundings: Surroundings): Waste[] {
  const claims = new Claims(surroundings.priceOf);
  const suspicionsOf = <Of extends Pattern>(pattern: Of) =>
    settings[pattern].enabled ? DETECTORS[pattern].detect(timeline, settings[pattern], surroundings) : [];
  const wastes: Waste[] = [];
  for (const pattern of PATTERNS) {
    for (const { claims: wanted, call, evidence, summary, suggestion } of suspicionsOf(pattern)) {
      const savings = claims.grant(wanted, leastCost(settings[pattern].min_cost));
      if (savings.length === 0) continue;
      const id = fingerprint(pattern, firstOf(wanted).step.request.key, call?.request ?? null, call?.position ?? null);
      wastes.push({ evidence, summary, suggestion, id, pattern, savings: savings.sort((a, b) => a.time - b.time) });
    }
  }
  return wastes;
}
