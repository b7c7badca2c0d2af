import type { Fingerprint } from "../core/events.js";
import { quickFingerprintIn } from "./quick-fingerprint.js";

const SAMPLE = 2000;
const SHORTEST_HASH = 7;
const [BLANK, ZERO] = [0x20, 0x30];
// Those from HEX_LETTER up are parts of a word.
const [OTHER, SPACE, HEX_LETTER, DIGIT, LETTER] = [0, 1, 2, 3, 4];

const CLASSES = Uint8Array.from({ length: 256 }, (_, code) => classOf(String.fromCharCode(code)));
/** One byte more, which ends the last word. */
const scratch = Buffer.alloc(2 * SAMPLE + 1);
const view = new DataView(scratch.buffer, scratch.byteOffset);

/** The same failure gives the same fingerprint, whatever its timings, line numbers and addresses. */
export function errorFingerprint(text: string): Fingerprint {
  // The low byte of a letter beyond latin1 could pass for a digit.
  const output = /[\u0100-\uffff]/.test(text) ? Buffer.from(text).toString("latin1") : text;
  const sample = output.length > 2 * SAMPLE ? output.slice(0, SAMPLE) + output.slice(-SAMPLE) : output;
  scratch[scratch.write(sample, "latin1")] = BLANK;
  return quickFingerprintIn(view, 0, levelled(scratch, sample.length));
}

/** In place: a number or a hash becomes 0, and the space between words one blank. Returns the new length. */
function levelled(text: Uint8Array, length: number): number {
  let to = 0;
  let wordStart = 0;
  let hexLength = 0;
  let before = SPACE;
  for (let from = 0; from <= length; from++) {
    const byte = text[from] as number;
    const kind = CLASSES[byte] as number;
    if (kind >= HEX_LETTER) {
      if (before < HEX_LETTER) {
        wordStart = to;
        hexLength = 0;
      }
      hexLength += kind === LETTER ? -length : 1;
    } else if (before >= HEX_LETTER && hexLength >= SHORTEST_HASH) {
      text[wordStart] = ZERO;
      to = wordStart + 1;
    }
    if (kind !== SPACE && kind !== DIGIT) text[to++] = byte;
    else if (kind !== before) text[to++] = kind === SPACE ? BLANK : ZERO;
    before = kind;
  }
  return Math.max(0, to - 1);
}

function classOf(character: string): number {
  if (/\w/.test(character)) return /\d/.test(character) ? DIGIT : /[a-f]/.test(character) ? HEX_LETTER : LETTER;
  return /\s/.test(character) ? SPACE : OTHER;
}
