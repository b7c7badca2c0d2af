import { counted } from "../../core/words.js";
import type { Call } from "../../ledger/read/session-reader.js";
import { carried } from "../carrying.js";
import type { Detector, Suspicion } from "../detector.js";
import { isLook, type Step } from "../timeline.js";
import { fileName, kilobytes } from "../wording.js";

export const repeatedRead: Detector<"repeated-read"> = {
  kind: "avoidable",
  counterfactual: "The content is fetched once, and no later prompt carries a second copy.",
  isEstimate: true,
  detect: ({ threads }, limits) =>
    threads.flatMap(({ contexts }) => contexts.flatMap((context) => repeatsIn(context, limits.min_bytes))),
};

function repeatsIn(context: readonly Step[], leastBytes: number): Suspicion[] {
  const reads = new Map<string, { call: Call; repeats: number[] }>();
  /** After an edit, or a refused one, the model cannot know that what it read is unchanged. */
  const mustReread = new Set<string | null>();
  for (let at = 0; at < context.length; at++) {
    const { calls } = context[at] as Step;
    for (let next = 0; next < calls.length; next++) {
      const call = calls[next] as Call;
      if (call.kind === "edit" && call.path !== null) mustReread.add(call.path);
      if (!isLook(call) || call.outcome !== "ok") continue;
      const isForced = mustReread.size > 0 && mustReread.delete(call.path);
      if (call.result === null || call.bytes < leastBytes) continue;
      // Two files may hold the same text, which cannot be known without reading both.
      const content = `${call.result} ${call.path ?? call.input}`;
      const first = reads.get(content);
      if (!first) reads.set(content, { call, repeats: [] });
      else if (!isForced) first.repeats.push(at);
    }
  }
  const found: Suspicion[] = [];
  for (const { call, repeats } of reads.values()) {
    if (repeats.length === 0) continue;
    const { path, name, bytes } = call;
    const what = call.kind === "read" && path ? fileName(path) : `The same ${name} result`;
    found.push({
      claims: repeats.flatMap((at) => carried(context, at, bytes)),
      call,
      evidence: { path, tool: name, reads: repeats.length + 1, bytes },
      summary: `${what} (${kilobytes(bytes)}) was fetched ${counted(repeats.length + 1, "time")}, unchanged, into one context.`,
      suggestion: "Say in CLAUDE.md or AGENTS.md not to read again what is already in the conversation.",
    });
  }
  return found;
}
