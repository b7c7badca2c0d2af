import { posix, win32 } from "node:path";
import type { Fingerprint } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import type { DeferredText } from "./jsonl/deferred-text.js";
import { decoded } from "./jsonl/fields.js";
import { quickFingerprint } from "./quick-fingerprint.js";

// What is kept of the text that passes through a session. Every source measures it the same way, so
// that waste detectors can compare. Arguments are strings as read (see jsonl/fields.ts).

const PROMPT_SAMPLE = 8000;
/** Any white space but a lone blank, which is most of it and needs no replacing. */
const SPACING = /\s{2,}|[^\S ]/g;

/** An empty, "." or ".." segment, or anything of Windows. */
const NEEDS_RULES = /\/\.{0,2}\/|\/\.\.?$|[:\\]/;

export function countLines(content: string): number {
  let lines = content === "" || content.endsWith("\n") ? 0 : 1;
  for (let at = content.indexOf("\n"); at >= 0; at = content.indexOf("\n", at + 1)) lines++;
  return lines;
}

export function contentFingerprint(content: string | DeferredText): Fingerprint {
  return typeof content === "string" ? quickFingerprint(content) : content.fingerprint();
}

interface PromptSummary {
  readonly fingerprint: Fingerprint;
  readonly characters: number;
}

let listener: ((summary: PromptSummary, text: string) => void) | null = null;

/** Every parser passes its prompts through here, so this shows them for any source. `read` is synchronous. */
export function overhearingPrompts(hear: NonNullable<typeof listener>, read: () => void): void {
  listener = hear;
  try {
    read();
  } finally {
    listener = null;
  }
}

export function promptSummary(prompt: string): PromptSummary {
  const typed = decoded(prompt).trim();
  const words = typed.slice(0, PROMPT_SAMPLE).toLowerCase().replace(SPACING, " ");
  const summary = { fingerprint: fingerprint("prompt", words.replace(/[ .!?]{1,16}$/, "")), characters: typed.length };
  listener?.(summary, typed);
  return summary;
}

/** Resolves a path from a log by the rules of the machine that wrote it. Takes decoded text. */
export function resolveLogPath(cwd: string | null, path: string): string {
  const joined = path.startsWith("/") ? path : cwd?.startsWith("/") && path !== "" ? `${cwd}/${path}` : null;
  if (joined !== null && !NEEDS_RULES.test(joined)) return joined;
  const windows = /^(?:[A-Za-z]:[\\/]|\\\\)/;
  const rules = windows.test(path) || (windows.test(cwd ?? "") && !path.startsWith("/")) ? win32 : posix;
  return cwd === null || rules.isAbsolute(path) ? rules.normalize(path) : rules.join(cwd, path);
}
