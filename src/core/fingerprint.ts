import * as crypto from "node:crypto";
import type { Fingerprint } from "./events.js";

// The one-shot form is several times faster, but arrived only in Node 20.12.
const sha256: (text: string) => string = crypto.hash
  ? (text) => crypto.hash("sha256", text, "hex")
  : (text) => crypto.createHash("sha256").update(text).digest("hex");

/** Event keys are made from this, so its result for given parts must never change. */
export function fingerprint(...parts: readonly (string | number | null)[]): Fingerprint {
  return sha256(parts.join("\0")).slice(0, 16);
}
