import { aider } from "./aider/index.js";
import { claudeCode } from "./claude-code/index.js";
import { codex } from "./codex/index.js";
import { cursor } from "./cursor/index.js";
import { ndjson } from "./ndjson/index.js";
import type { Source } from "./source.js";

export const SOURCES: readonly Source[] = [claudeCode, codex, cursor, aider, ndjson];

export function sourceById(id: string): Source | undefined {
  return SOURCES.find((source) => source.id === id);
}
