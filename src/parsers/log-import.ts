import { closeSync, copyFileSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { encodingOf } from "../config/saved-text.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { zstdChunks } from "./jsonl/lines.js";
import { headBytesOf } from "./saved-encoding.js";
import type { ImportFormat, Source } from "./source.js";

/** zstd's first four bytes, as they look once decoded as text. */
const ZSTD = "(\ufffd/\ufffd";

export interface LogKind {
  readonly name: string;
  /** Matches the first lines of such a log, and of no other. */
  readonly mark: RegExp;
  /** The assistant compresses its own logs, so a zstd file is taken for one of them. */
  readonly compresses?: boolean;
}

/** Lets `import` take a log that scans would follow, such as one from another machine. */
export function logFormat(source: Source, kind: LogKind): ImportFormat {
  return {
    name: kind.name,
    recognises: (head) => kind.mark.test(head) || (kind.compresses === true && head.startsWith(ZSTD)),
    async *read(path, { shownAs }) {
      const head = headBytesOf(path);
      if (encodingOf(head) !== "utf-8") {
        throw new UserError(`${shownAs} is ${kind.name} that was saved again as UTF-16.`, "Import the original file.");
      }
      const isCompressed = head.toString("utf8", 0, 4) === ZSTD;
      const reader = await source.loadReader();
      // A reader knows compression by the file's name, which a pipe does not have.
      const scratch = isCompressed === path.endsWith(".zst") ? null : mkdtempSync(join(tmpdir(), "spendlog-"));
      try {
        if (isCompressed && !kind.mark.test(unpackedHead(path))) {
          throw new UserError(`${shownAs} is compressed, and is not ${kind.name}.`, "Unpack it with `zstd -d` first.");
        }
        const named = scratch ? join(scratch, basename(path, ".zst") + (isCompressed ? ".zst" : "")) : path;
        if (scratch) copyFileSync(path, named);
        for (const { records } of reader(named, null)) yield records;
      } catch (error) {
        if (!isCompressed || error instanceof UserError || errorCode(error) !== null) throw error;
        throw new UserError(`Cannot unpack ${shownAs}: ${causeOf(error)}.`, "Copy it again. Nothing was imported.");
      } finally {
        if (scratch) rmSync(scratch, { recursive: true, force: true });
      }
    },
  };
}

function unpackedHead(path: string): string {
  const file = openSync(path, "r");
  try {
    for (const chunk of zstdChunks(file)) if (chunk.length > 0) return chunk.toString("latin1");
    return "";
  } finally {
    closeSync(file);
  }
}
