import type { JsonObject } from "../jsonl/fields.js";
import { MAX_LINE_BYTES } from "../jsonl/lines.js";
import { parseRecord } from "../jsonl/records.js";
import { headOf } from "../saved-encoding.js";
import { type SavedLine, savedLines } from "../saved-lines.js";

/** A JSON object in a file, or something that should have been one. */
export interface Entry {
  readonly record: JsonObject | "bad-line" | "long-line";
  readonly isLossy: boolean;
  /** Of the line that it starts on, counted from where reading began. */
  readonly lineNumber: number;
  readonly offset: number;
}

/** Lines above the first record with nothing of JSON in them. */
const TITLE = String.raw`(?:[^{}[\]"\n]*\n){0,20}`;
const OPENS_RECORD = new RegExp(String.raw`^${TITLE}\s*(?:\[\s*)?(?:\{\s*["'}]|\]\s*$)`);
/** An array, or an object whose fields go on below its first line. */
const OPENS_DOCUMENT = new RegExp(String.raw`^${TITLE}\s*(?:\[\s*\{|\{[ \t]*\n|\{[^\n]*[,{[][ \t]*\n[ \t]*")`);
// biome-ignore lint/suspicious/noControlCharactersInRegex: truncation leaves NULs, and some writers mark records or the end
const FILLER = /[\s,[\]\0\x1a\x1e]/;
const COMMENT = /^\s*(?:#|\/\/|```)/;
/** A string, to be passed over; a number as only Python writes it; or a comma before a closing bracket. */
const NEARLY_JSON = /("[^"\\]*(?:\\.[^"\\]*)*")|(-?Infinity|NaN)|,(?=\s*[}\]])/g;

export function holdsRecords(head: string): boolean {
  return OPENS_RECORD.test(head);
}

/** Every object in a finished file, whether it holds one a line, an array of them, or just one. */
export function* entriesIn(path: string): Generator<Entry> {
  const finder = new EntryFinder(headOf(path), true);
  for (const line of savedLines(path)) yield* finder.take(line);
  yield* finder.finish();
}

function lenientRecord(text: string): JsonObject | null {
  const repaired = () => text.replace(NEARLY_JSON, (_, quoted, number) => quoted ?? (number ? "null" : ""));
  return parseRecord(text) ?? parseRecord(repaired());
}

/** Finds the objects in lines of text: one or more a line, or in a document, spread over many. */
export class EntryFinder {
  readonly isDocument: boolean;
  private lineNumber = 0;
  private open: { text: string; isLossy: boolean; lineNumber: number; offset: number } | null = null;
  private depth = 0;

  /** `head` is the top of the file, decoded. */
  constructor(
    head: string,
    private isAtTop: boolean,
  ) {
    this.isDocument = OPENS_DOCUMENT.test(head);
  }

  *take({ text, isLossy, offset }: SavedLine): Generator<Entry> {
    const place = { isLossy, lineNumber: ++this.lineNumber, offset };
    if (text === null || text.length + (this.open?.text.length ?? 0) > MAX_LINE_BYTES) {
      this.open = null;
      yield { ...place, record: "long-line" };
      return;
    }
    if (text === "" || COMMENT.test(text) || (this.isAtTop && !/[{}[\]"]/.test(text))) return;
    this.isAtTop = false;
    const record = this.open || this.isDocument ? null : parseRecord(text);
    if (record) {
      yield { ...place, record };
      return;
    }
    yield* this.scan(text, place);
    if (!this.isDocument) yield* this.finish();
  }

  /** An object that was opened and never closed. */
  *finish(): Generator<Entry> {
    const { open } = this;
    this.open = null;
    if (open) yield { ...open, record: "bad-line" };
  }

  /** A JSON string never spans lines, so only the depth is carried from one to the next. */
  private *scan(text: string, place: Omit<Entry, "record">): Generator<Entry> {
    let start = 0;
    let inString = false;
    if (this.open && place.isLossy) this.open.isLossy = true;
    for (let at = 0; at < text.length; at++) {
      const character = text.charAt(at);
      if (!this.open) {
        if (FILLER.test(character)) continue;
        if (character !== "{") return yield { ...place, record: "bad-line" };
        this.open = { ...place, text: "" };
        [start, this.depth] = [at, 1];
      } else if (inString) {
        if (character === "\\") at++;
        else if (character === '"') inString = false;
      } else if (character === '"') inString = true;
      else if (character === "{") this.depth++;
      else if (character === "}" && --this.depth === 0) {
        const { text: above, ...opened } = this.open;
        this.open = null;
        yield { ...opened, record: lenientRecord(above + text.slice(start, at + 1)) ?? "bad-line" };
      }
    }
    if (this.open) this.open.text += `${text.slice(start)}\n`;
  }
}
