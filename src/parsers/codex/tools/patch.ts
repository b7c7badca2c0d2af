import { bytes, decoded, object, text } from "../../jsonl/fields.js";
import { countLines, resolveLogPath } from "../../tool-text.js";

export const PATCH_START = "*** Begin Patch";
const FILE_HEADER = /^\*\*\* (Add File|Update File|Delete File|Move to): (.{1,4096})/;

export interface Edit {
  readonly path: string;
  added: number;
  removed: number;
}

/** The edits that a patch asks for. It does not say how long a deleted file was. */
export function editsInPatch(patch: string, cwd: string | null): Edit[] {
  const edits: Edit[] = [];
  let edit: Edit | undefined;
  forEachLine(patch, Math.max(0, patch.indexOf(PATCH_START)), (first, start, end) => {
    if (edit && first === "+") edit.added++;
    else if (edit && first === "-") edit.removed++;
    else if (first === "*") {
      const line = patch.slice(start, end).trimEnd();
      const path = FILE_HEADER.exec(line)?.[2];
      if (line === "*** End Patch") edit = undefined;
      if (path === undefined) return;
      // A move names the old path first, which so stays in the list with no lines.
      edit = { path: resolveLogPath(cwd, decoded(path.trim())), added: 0, removed: 0 };
      edits.push(edit);
    }
  });
  return edits;
}

/** The edits that Codex reports having made. */
export function editsInChanges(changes: unknown, cwd: string | null): Edit[] {
  return Object.entries(object(changes)).flatMap(([name, value]) => {
    const change = object(value);
    const path = resolveLogPath(cwd, text(name) ?? "");
    if (change.type === "add") return { path, added: countLines(bytes(change.content)), removed: 0 };
    if (change.type === "delete") return { path, added: 0, removed: countLines(bytes(change.content)) };
    const { added, removed } = linesInDiff(bytes(change.unified_diff));
    const target = text(change.move_path);
    if (target === null) return { path, added, removed };
    return [
      { path, added: 0, removed: 0 },
      { path: resolveLogPath(cwd, target), added, removed },
    ];
  });
}

function linesInDiff(diff: string): { added: number; removed: number } {
  const lines = { added: 0, removed: 0 };
  // File names above the first hunk also start with "+" and "-".
  const firstHunk = diff.startsWith("@@") ? 0 : diff.indexOf("\n@@") + 1;
  forEachLine(diff, firstHunk, (first) => {
    if (first === "+") lines.added++;
    else if (first === "-") lines.removed++;
  });
  return lines;
}

function forEachLine(content: string, from: number, visit: (first: string, start: number, end: number) => void): void {
  for (let start = from; start < content.length; ) {
    const newline = content.indexOf("\n", start);
    const end = newline < 0 ? content.length : newline;
    visit(content.charAt(start), start, end);
    start = end + 1;
  }
}
