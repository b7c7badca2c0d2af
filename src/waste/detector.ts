import type { Pattern, WasteSettings } from "../config/waste.js";
import type { Call } from "../ledger/read/session-reader.js";
import type { Pricer } from "../pricing/pricer.js";
import type { Abandonment } from "./abandonment.js";
import type { Claim, Price } from "./claims.js";
import type { Step, Timeline } from "./timeline.js";

/** "avoidable" is measured; "worthALook" is a judgement. */
export type WasteKind = "avoidable" | "worthALook";

export type Evidence = Readonly<Record<string, string | number | boolean | null | readonly string[]>>;

/** What a detector saw. It becomes a finding if enough of what it claims is still unclaimed. */
export interface Suspicion {
  readonly claims: readonly Claim[];
  /** The call that it is about, which tells it from another that begins at the same request. */
  readonly call?: Call;
  readonly evidence: Evidence;
  readonly summary: string;
  readonly suggestion: string;
}

/** A result is remembered, so it must depend on nothing but the timeline, the limits and these. */
export interface Surroundings {
  readonly pricer: Pricer;
  /** Most requests are in no finding, so they are priced only when asked for. */
  readonly priceOf: (step: Step) => Price;
  readonly abandonment: Abandonment | null;
}

export interface Detector<Of extends Pattern> {
  readonly kind: WasteKind;
  /** What the cost of a finding is measured against. */
  readonly counterfactual: string;
  /** Its token counts are worked out from sizes in bytes. */
  readonly isEstimate?: boolean;
  detect(timeline: Timeline, limits: WasteSettings[Of], surroundings: Surroundings): Suspicion[];
}

export function wholly(steps: readonly Step[]): Claim[] {
  return steps.map((step) => ({ step, change: "unsent" }));
}
