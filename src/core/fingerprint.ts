import * as crypto from "node:crypto";
import type { Fingerprint } from "./events.js";

// The one-shot form is several times faster, but arrived only in Node 20.12.
export const sha256: (content: string | Uint8Array) => string = crypto.hash
  ? (content) => crypto.hash("sha256", content, "hex")
  : (content) => crypto.createHash("sha256").update(content).digest("hex");

/** Event keys are made from this, so its result for given parts must never change. */
export function fingerprint(...parts: readonly (string | number | null)[]): Fingerprint {
  return sha256(parts.join("\0")).slice(0, 16);
}

/** Git's subject is a message's first paragraph, on one line. */
export function subjectFingerprint(message: string): Fingerprint {
  const paragraph = message.trim().split(/\n\s*\n/, 1)[0] ?? "";
  return fingerprint("subject", paragraph.replace(/\s+/g, " ").trim());
}
