import type { Claim } from "./claims.js";
import type { Step } from "./timeline.js";

/** Logs count a result's bytes, not its tokens. Code and tool output run nearer three, so this errs low. */
const BYTES_A_TOKEN = 4;

/** Part of the result of a call that `context[at]` made, in each later prompt of that context. */
export function carried(context: readonly Step[], at: number, bytes: number): Claim[] {
  const [caller, next] = [context[at], context[at + 1]];
  if (!caller || !next) return [];
  // A client may cut a result short, so its results together are held to what the prompt really grew by.
  const allBytes = caller.calls.reduce((sum, call) => sum + call.bytes, 0);
  const tokens = Math.floor(Math.min(bytes / BYTES_A_TOKEN, ((next.context - caller.context) * bytes) / allBytes));
  if (!(tokens > 0)) return [];
  return context.slice(at + 1).map((step) => ({ step, change: "shorter", tokens, isNew: step === next }));
}
