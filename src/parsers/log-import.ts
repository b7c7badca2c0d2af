import { closeSync, copyFileSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { encodingOf } from "../config/saved-text.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { zstdChunks } from "./jsonl/lines.js";
import { HEAD_BYTES, headBytesOf } from "./saved-encoding.js";
import type { ImportFormat, Source } from "./source.js";

export interface LogKind {
  readonly name: string;
  /** Matches the first lines of such a log, and of no other. */
  readonly mark: RegExp;
}

/** Lets `import` take a log that scans would follow, such as one from another machine. */
export function logFormat(source: Source, kind: LogKind): ImportFormat {
  return {
    name: kind.name,
    recognises: (head) => kind.mark.test(head),
    unpacks: true,
    async *read(path, { shownAs }) {
      const head = headBytesOf(path);
      if (encodingOf(head) !== "utf-8") {
        throw new UserError(`${shownAs} is ${kind.name} that was saved again as UTF-16.`, "Import the original file.");
      }
      const isCompressed = isZstd(head);
      const reader = await source.loadReader();
      // A reader knows compression by the file's name, which a pipe does not have.
      const scratch = isCompressed === path.endsWith(".zst") ? null : mkdtempSync(join(tmpdir(), "spendlog-"));
      try {
        const named = scratch ? join(scratch, basename(path, ".zst") + (isCompressed ? ".zst" : "")) : path;
        if (scratch) copyFileSync(path, named);
        for (const { records } of reader(named, null)) yield records;
      } catch (error) {
        if (!isCompressed || error instanceof UserError || errorCode(error) !== null) throw error;
        throw cannotUnpack(shownAs, error);
      } finally {
        if (scratch) rmSync(scratch, { recursive: true, force: true });
      }
    },
  };
}

/** The start of a zstd file's content, or null when the file is not one. */
export function unpackedHeadOf(path: string, shownAs: string): string | null {
  if (!isZstd(headBytesOf(path))) return null;
  const file = openSync(path, "r");
  try {
    let head = "";
    for (const chunk of zstdChunks(file)) {
      head += chunk.toString("utf8", 0, HEAD_BYTES);
      if (head.length >= HEAD_BYTES) break;
    }
    return head;
  } catch (error) {
    throw cannotUnpack(shownAs, error);
  } finally {
    closeSync(file);
  }
}

function isZstd(head: Buffer): boolean {
  return head.toString("hex", 0, 4) === "28b52ffd";
}

function cannotUnpack(shownAs: string, error: unknown): UserError {
  return new UserError(`Cannot unpack ${shownAs}: ${causeOf(error)}.`, "Copy it again. Nothing was imported.");
}
