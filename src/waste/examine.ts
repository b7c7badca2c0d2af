import { PATTERNS, type Pattern, type WasteSettings } from "../config/waste.js";
import { fromDollars } from "../core/money.js";
import { Claims, type Saving } from "./claims.js";
import type { Surroundings, Suspicion } from "./detector.js";
import { DETECTORS } from "./detectors.js";
import type { Timeline } from "./timeline.js";

/** A suspicion whose claims were granted. */
export interface Waste extends Suspicion {
  readonly pattern: Pattern;
  readonly savings: readonly Saving[];
}

export function filesToTrace(timeline: Timeline, settings: WasteSettings, now: number): string[] {
  const askedBy = <Of extends Pattern>(pattern: Of) =>
    (settings[pattern].enabled && DETECTORS[pattern].filesToTrace?.(timeline, settings[pattern], now)) || [];
  return PATTERNS.flatMap(askedBy);
}

/** Runs the detectors over one session, in order of precedence. */
export function examine(timeline: Timeline, settings: WasteSettings, surroundings: Surroundings): Waste[] {
  const claims = new Claims(surroundings.priceOf);
  const run = <Of extends Pattern>(pattern: Of): Waste[] => {
    const limits = settings[pattern];
    if (!limits.enabled) return [];
    return DETECTORS[pattern].detect(timeline, limits, surroundings).flatMap((suspicion) => {
      const savings = claims.grant(suspicion.claims, fromDollars(limits.min_cost));
      return savings.length > 0 ? { ...suspicion, pattern, savings } : [];
    });
  };
  return PATTERNS.flatMap(run);
}
