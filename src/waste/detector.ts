import type { Pattern, WasteSettings } from "../config/waste.js";
import type { Landing } from "../git/landing.js";
import type { Call } from "../ledger/read/calls.js";
import type { StoredRequest } from "../ledger/read/usage.js";
import type { Pricer } from "../pricing/pricer.js";
import type { Claim } from "./claims.js";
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

export interface ListedCommit {
  readonly authoredAt: number;
  /** From the top of the work tree. */
  readonly files: readonly string[];
}

export interface GitFacts {
  /** Where a request's work went. Empty when its repository cannot be read. */
  landingsOf(request: StoredRequest): readonly Landing[];
  /** Those made soon after work that reached no commit. */
  commitsIn(project: string | null): readonly ListedCommit[];
}

export interface Surroundings {
  readonly now: number;
  readonly pricer: Pricer;
  /** Only for a session for which a detector asked. */
  readonly git?: GitFacts | undefined;
}

export interface Detector<Of extends Pattern> {
  readonly kind: WasteKind;
  /** What the cost of a finding is measured against. */
  readonly counterfactual: string;
  /** Its token counts are worked out from sizes in bytes. */
  readonly isEstimate?: boolean;
  /** Reading git is slow, so it is done only for the sessions where it could matter. */
  needsGit?(timeline: Timeline, limits: WasteSettings[Of], now: number): boolean;
  detect(timeline: Timeline, limits: WasteSettings[Of], surroundings: Surroundings): Suspicion[];
}

export function wholly(steps: readonly Step[]): Claim[] {
  return steps.map((step) => ({ step, change: "unsent" }));
}
