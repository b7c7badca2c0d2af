import { basename } from "node:path";
import type { Checkpoint, Parsed, Passage } from "../source.js";
import { readChatStore } from "./agent/chat-store.js";
import { readTracking } from "./agent/tracking.js";
import { readTranscript } from "./agent/transcript.js";
import { readEditorDatabase } from "./editor/reader.js";

export function readStore(path: string, from: Checkpoint | null): Iterable<Passage> {
  if (/\.(?:jsonl|txt)$/.test(path)) return whole(readTranscript(path));
  if (basename(path) === "store.db") return whole(readChatStore(path));
  if (basename(path) === "ai-code-tracking.db") return whole(readTracking(path));
  return readEditorDatabase(path, from);
}

/** These stores give only observations, which the ledger keeps when a log starts again. */
function whole(records: readonly Parsed[]): Passage[] {
  return [{ records, checkpoint: { offset: 0, seal: "", state: null }, fromStart: true, rewritten: false, last: true }];
}
