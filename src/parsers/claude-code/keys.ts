import type { Fingerprint } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";

/** The ledger keeps these, so the parts that go into a kind of key must never change. */
export function keyOf(kind: string, ...parts: readonly (string | number | null)[]): Fingerprint {
  return fingerprint("claude-code", kind, ...parts);
}
