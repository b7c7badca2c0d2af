import { isUtf8 } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { encodingOf } from "../config/saved-text.js";
import { fileChunks, MAX_LINE_BYTES } from "./jsonl/lines.js";
import { headBytesOf } from "./saved-encoding.js";

export interface SavedLine {
  /** Null when it is too long to hold. */
  readonly text: string | null;
  /** It has bytes of a legacy code page. */
  readonly isLossy: boolean;
  /** The bytes at which it and the next line start. */
  readonly offset: number;
  readonly end: number;
  /** False for a last line with no line break. */
  readonly isEnded: boolean;
}

/** A part of a file that is in one encoding. */
interface Stretch {
  readonly encoding: string;
  readonly lineBreak: number;
  readonly from: number;
  readonly to: number;
}

const [NEWLINE, RETURN] = [0x0a, 0x0d];
const BLOCK_BYTES = 64 * 1024;
/** Less than this may be a UTF-16 character that is half written. */
const LEAST_APPENDED_BYTES = 16;

/**
 * The lines of a file in UTF-8 or UTF-16, from the byte `from`. A line in a legacy code page is read
 * as `legacy`: in UTF-8 its letters beyond ASCII become U+FFFD.
 */
export function* savedLines(path: string, from = 0, legacy: "utf8" | "latin1" = "utf8"): Generator<SavedLine> {
  const head = headBytesOf(path);
  const encoding = encodingOf(head);
  const top = new TextDecoder(encoding).decode(head);
  const lineBreak = top.includes("\n") || !/\r./.test(top) ? NEWLINE : RETURN;
  const file = openSync(path, "r");
  try {
    const appended = encoding === "utf-8" ? null : appendedUtf8(file);
    const to = appended ?? Number.POSITIVE_INFINITY;
    if (from < to) yield* linesOf(file, { encoding, lineBreak, from, to }, legacy);
    if (appended === null) return;
    const rest = { encoding: "utf-8", lineBreak: NEWLINE, from: Math.max(from, to), to: Number.POSITIVE_INFINITY };
    yield* linesOf(file, rest, legacy);
  } finally {
    closeSync(file);
  }
}

/** Where a program went on in UTF-8 after an editor saved its log as UTF-16, in which every line break has a zero byte. */
function appendedUtf8(file: number): number | null {
  const { size } = fstatSync(file);
  const block = Buffer.alloc(BLOCK_BYTES);
  let start = 2;
  let hasLine = false;
  for (let end = size; end > 0; end -= BLOCK_BYTES) {
    const at = Math.max(0, end - BLOCK_BYTES);
    const bytes = block.subarray(0, readSync(file, block, 0, end - at, at));
    const zero = bytes.lastIndexOf(0);
    if (zero >= 0) start = at + zero + 2 - ((at + zero) % 2);
    hasLine ||= /\n|\}$/.test(bytes.toString("latin1", Math.max(0, start - at)));
    if (zero >= 0) break;
  }
  return hasLine && size - start >= LEAST_APPENDED_BYTES ? start : null;
}

function* linesOf(file: number, { encoding, lineBreak, from, to }: Stretch, legacy: BufferEncoding) {
  const decoder = new TextDecoder(encoding);
  const unit = encoding === "utf-8" ? 1 : 2;
  const newline = Buffer.alloc(unit);
  newline[encoding === "utf-16be" ? 1 : 0] = lineBreak;
  let pieces: Buffer[] = [];
  let [offset, end] = [from, from];

  function line(last: Buffer, isEnded: boolean): SavedLine {
    const fits = end - offset <= MAX_LINE_BYTES;
    const bytes = pieces.length > 0 && fits ? Buffer.concat([...pieces, last]) : last;
    const isLossy = unit === 1 && !isUtf8(bytes);
    const text = !fits ? null : isLossy ? bytes.toString(legacy) : decoder.decode(bytes);
    const made = { text, isLossy, offset, end, isEnded };
    pieces = [];
    offset = end;
    return made;
  }

  for (const whole of fileChunks(file, from)) {
    const chunk = whole.subarray(0, Math.min(whole.length, to - end));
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
    // An odd length means that the writer is half-way through a character.
    if (end >= to || chunk.length % unit !== 0) break;
  }
  if (end > offset) yield line(Buffer.alloc(0), end >= to);
}
