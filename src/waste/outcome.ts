import { type Landing, REASONS } from "../git/landing.js";

export const DAY_MS = 86_400_000;

export const OUTCOMES = [
  "committed",
  "in progress",
  "not committed",
  ...REASONS.filter((reason) => reason !== "not committed yet"),
] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** `isRecent` when the work is too new to be given up on. */
export function outcomeOf(landing: Landing | null, isRecent: boolean): Outcome {
  if (landing?.change) return "committed";
  if (landing?.reason === "not committed yet") return isRecent ? "in progress" : "not committed";
  return landing?.reason ?? "outside a repository";
}
