import { isUtf8 } from "node:buffer";
import { closeSync, openSync } from "node:fs";
import { stripVTControlCharacters } from "node:util";
import { encodingOf } from "../../config/saved-text.js";
import { fileChunks, LineSplitter } from "../jsonl/lines.js";
import { headBytesOf } from "../saved-encoding.js";

export interface SavedLine {
  /** Without its line ending, or colour codes. */
  readonly text: string;
  /** Counted as if the file were UTF-8. */
  readonly offset: number;
  /** It is not UTF-8, so its letters beyond ASCII are read as Latin-1 and may be wrong. */
  readonly isLegacy: boolean;
  /** It has no line ending, so it may be half written. */
  readonly isOpen: boolean;
}

const [NEWLINE, RETURN] = [0x0a, 0x0d];

/** Streams a file in any encoding that an editor or `--encoding` may have left it in. */
export function eachSavedLine(path: string, take: (line: SavedLine) => void): void {
  const line = (buffer: Buffer, start: number, end: number, offset: number, isOpen = false) => {
    let stop = end;
    while (stop > start && buffer[stop - 1] === RETURN) stop--;
    const text = buffer.toString("utf8", start, stop);
    const isLegacy = text.includes("\uFFFD") && !isOpen && !isUtf8(buffer.subarray(start, stop));
    const saved = isLegacy ? buffer.toString("latin1", start, stop) : text.replace(/^\uFEFF/, "");
    take({ text: saved.includes("\x1b") ? stripVTControlCharacters(saved) : saved, offset, isLegacy, isOpen });
  };
  // Nothing that is kept comes on a line too long to read.
  const splitter = new LineSplitter(0, { line, tooLong() {} });
  const head = headBytesOf(path);
  const encoding = encodingOf(head);
  const decoder = encoding === "utf-8" ? null : new TextDecoder(encoding);
  const endsLinesInReturn = head.includes(RETURN) && !head.includes(NEWLINE);
  const file = openSync(path, "r");
  try {
    for (const chunk of fileChunks(file, 0)) {
      const bytes = decoder ? Buffer.from(decoder.decode(chunk, { stream: true })) : chunk;
      splitter.push(endsLinesInReturn ? Buffer.from(bytes.map((byte) => (byte === RETURN ? NEWLINE : byte))) : bytes);
    }
  } finally {
    closeSync(file);
  }
  const rest = splitter.unfinished();
  if (rest.length > 0) line(rest, 0, rest.length, splitter.offset, true);
}
