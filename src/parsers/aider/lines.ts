import { stripVTControlCharacters } from "node:util";
import { savedLines } from "../saved-lines.js";

export interface Line {
  /** Without its line ending, or colour codes. */
  readonly text: string;
  readonly offset: number;
  /** It is not UTF-8, so its letters beyond ASCII are read as Latin-1 and may be wrong. */
  readonly isLegacy: boolean;
  /** It has no line ending, so it may be half written. */
  readonly isOpen: boolean;
}

export type LinePlace = Pick<Line, "offset" | "isOpen">;

/** Streams a file in any encoding that an editor or `--encoding` may have left it in. */
export function eachLine(path: string, take: (line: Line) => void, tooLong?: (place: LinePlace) => void): void {
  for (const { text, offset, isLossy, isEnded } of savedLines(path, 0, "latin1")) {
    if (text === null) {
      tooLong?.({ offset, isOpen: !isEnded });
      continue;
    }
    let length = text.length;
    while (text[length - 1] === "\r") length--;
    const saved = text.slice(0, length);
    const plain = saved.includes("\x1b") ? stripVTControlCharacters(saved) : saved;
    take({ text: plain, offset, isLegacy: isLossy && isEnded, isOpen: !isEnded });
  }
}
