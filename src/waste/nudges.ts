import { promptSummary } from "../parsers/tool-text.js";
import type { Turn } from "./timeline.js";

const PHRASES = ["continue", "go on", "keep going", "carry on", "proceed", "resume", "keep looking", "try again"];

/** The ledger holds no text, so a nudge is known by its fingerprint. */
const NUDGES = new Set(
  PHRASES.flatMap((phrase) => [phrase, `please ${phrase}`, `${phrase} please`, `ok ${phrase}`, `ok, ${phrase}`])
    .concat("continue from where you left off")
    .map((phrase) => promptSummary(phrase).fingerprint),
);

/** The prompt says only to go on. */
export function isNudge({ prompt }: Turn): boolean {
  return prompt !== undefined && NUDGES.has(prompt.fingerprint);
}
