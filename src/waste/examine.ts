import { PATTERNS, type Pattern, type WasteSettings } from "../config/waste.js";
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
    return DETECTORS[pattern].detect(timeline, limits, surroundings).flatMap(({ claims: wanted, call, ...seen }) => {
      const savings = claims.grant(wanted, fromDollars(limits.min_cost));
      if (savings.length === 0) return [];
      const id = fingerprint(pattern, firstOf(wanted).step.request.key, call?.request ?? null, call?.position ?? null);
      return { ...seen, id, pattern, savings: savings.sort((a, b) => a.time - b.time) };
    });
  };
  return PATTERNS.flatMap(run);
}
