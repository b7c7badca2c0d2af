import { isUtf8 } from "node:buffer";
import { encodingOf } from "../../config/saved-text.js";
import { fileChunks, MAX_LINE_BYTES } from "../jsonl/lines.js";

export interface SavedLine {
  /** Null when it is too long to hold. */
  readonly text: string | null;
  /** It has bytes of a legacy code page, each now U+FFFD. */
  readonly isLossy: boolean;
  /** The bytes at which it and the next line start. */
  readonly offset: number;
  readonly end: number;
  /** False for a last line with no line break. */
  readonly isEnded: boolean;
}

/** The lines of a file in UTF-8 or UTF-16, from the byte `from`. `head` is the top of the file. */
export function* savedLines(file: number, head: Buffer, from: number): Generator<SavedLine> {
  const encoding = encodingOf(head);
  const decoder = new TextDecoder(encoding);
  const unit = encoding === "utf-8" ? 1 : 2;
  const top = decoder.decode(head);
  const newline = Buffer.alloc(unit);
  newline[encoding === "utf-16be" ? 1 : 0] = top.includes("\n") || !/\r./.test(top) ? 0x0a : 0x0d;
  let pieces: Buffer[] = [];
  let [offset, end] = [from, from];

  function line(last: Buffer, isEnded: boolean): SavedLine {
    const fits = end - offset <= MAX_LINE_BYTES;
    const bytes = pieces.length > 0 && fits ? Buffer.concat([...pieces, last]) : last;
    const text = !fits ? null : unit === 1 ? bytes.toString() : decoder.decode(bytes);
    const made = { text, isLossy: unit === 1 && !isUtf8(bytes), offset, end, isEnded };
    pieces = [];
    offset = end;
    return made;
  }

  for (const chunk of fileChunks(file, from)) {
    let start = 0;
    for (let at = chunk.indexOf(newline); at >= 0; at = chunk.indexOf(newline, at + 1)) {
      // Halves of two characters can look like a line break.
      if (at % unit !== 0) continue;
      end += at + unit - start;
      yield line(chunk.subarray(start, at), true);
      start = at + unit;
    }
    end += chunk.length - start;
    if (end - offset <= MAX_LINE_BYTES) pieces.push(Buffer.from(chunk.subarray(start)));
    // The writer is half-way through a character.
    if (chunk.length % unit !== 0) break;
  }
  if (end > offset) yield line(Buffer.alloc(0), false);
}
