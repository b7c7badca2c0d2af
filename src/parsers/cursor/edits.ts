import { array, bytes, type JsonObject, object } from "../jsonl/fields.js";
import { countLines } from "../tool-text.js";
import { repeatCounter } from "./observations.js";

export interface FileEdit {
  readonly path: string | null;
  readonly added: number;
  readonly removed: number;
}

const PATCHED_FILE = /^\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.{1,4096})$/m;

/** What an edit changed: by its own report, else by what it asked for. Never empty. */
export function editsOf({ input, diff }: { input: JsonObject; diff?: string }, path: string | null): FileEdit[] {
  const [, ...sections] = bytes(input.patch).split(PATCHED_FILE);
  const patched = sections.flatMap((file, at) => (at % 2 === 0 ? marked(file.trim(), sections[at + 1] ?? "") : []));
  if (diff && patched.length <= 1) return [marked(path ?? patched[0]?.path ?? null, diff)];
  if (patched.length > 0) return patched;
  const content = input.contents ?? input.content ?? input.code_edit ?? input.streamingContent;
  if (typeof content === "string") return [{ path, added: countLines(content), removed: 0 }];
  const swaps = input.edits ? array(input.edits).map(object) : [input];
  const before = numberedLines(swaps.map((swap) => bytes(swap.old_string)));
  const after = numberedLines(swaps.map((swap) => bytes(swap.new_string)));
  // Lines on both sides are only quoted to find the place.
  const kept = [...after].filter((line) => before.has(line)).length;
  return [{ path, added: after.size - kept, removed: before.size - kept }];
}

function marked(path: string | null, diff: string): FileEdit {
  return { path, added: diff.match(/^\+/gm)?.length ?? 0, removed: diff.match(/^-/gm)?.length ?? 0 };
}

function numberedLines(texts: readonly string[]): Set<string> {
  const nth = repeatCounter();
  return new Set(texts.flatMap((each) => each.split("\n", countLines(each))).map((line) => `${nth(line)} ${line}`));
}
