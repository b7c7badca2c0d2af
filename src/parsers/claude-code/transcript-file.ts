import { readSideFile } from "../../config/saved-text.js";
import { count, type JsonObject, object, text } from "../jsonl/fields.js";

/** Where the client logs its own calls to a model, such as compaction. */
const MODEL_CALLS_THREAD = "model-calls";

/** What a transcript's path and side file say, before any line is read. */
export interface TranscriptFile {
  /** For lines that name no session. */
  readonly session: string;
  readonly subagent: Subagent | null;
}

export interface Subagent {
  readonly id: string;
  readonly type: string | null;
  readonly parentAgent: string | null;
  /** Another subagent spawned it. */
  readonly nested: boolean;
  readonly worktreePath: string | null;
  readonly worktreeBranch: string | null;
}

export function describeTranscript(path: string): TranscriptFile {
  const parts = path.split(/[\\/]/);
  const stem = (parts.at(-1) ?? "").replace(/\.jsonl(?:\.record)?$/, "");
  const session = parts[parts.lastIndexOf("subagents") - 1] ?? stem;
  if (path.endsWith(".record")) return { session, subagent: subagentFrom(MODEL_CALLS_THREAD, {}) };
  if (!stem.startsWith("agent-")) return { session, subagent: null };
  return { session, subagent: subagentFrom(stem.slice("agent-".length), readMeta(path)) };
}

function subagentFrom(id: string, meta: JsonObject): Subagent {
  const compacts = id === MODEL_CALLS_THREAD || id.startsWith("acompact-");
  const builtIn = compacts ? "compaction" : id.startsWith("aside_question") ? "side-question" : null;
  return {
    id,
    type: builtIn ?? text(meta.agentType),
    parentAgent: text(meta.parentAgentId),
    nested: count(meta.spawnDepth) > 1,
    worktreePath: text(meta.worktreePath),
    worktreeBranch: text(meta.worktreeBranch),
  };
}

/** Older clients write none, and no count depends on it. */
function readMeta(transcript: string): JsonObject {
  try {
    return object(JSON.parse(readSideFile(transcript.replace(/\.jsonl$/, ".meta.json")).toString("latin1")));
  } catch {
    return {};
  }
}
