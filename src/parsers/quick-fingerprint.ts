import type { Fingerprint } from "../core/events.js";

// The first 64 bits of MurmurHash3 (x86, 128-bit). SHA-256 through node:crypto costs a microsecond a
// call and a copy of the text, and a log has several things to hash on most lines.

const SCRATCH_BYTES = 64 * 1024;
const BLOCK_BYTES = 16;
/** Up to here a loop copies sooner than a call into Node returns. */
const SHORT_PART = 20;
const [C1, C2, C3, C4] = [0x239b961b, 0xab0e9789 | 0, 0x38b34ae5, 0xa1e38b93 | 0];

/** What `write(text, offset, "latin1")` calls once it has checked its arguments. */
const scratch = Buffer.alloc(SCRATCH_BYTES + BLOCK_BYTES) as Buffer & {
  latin1Write(text: string, offset: number, length: number): number;
};
const words = new DataView(scratch.buffer, scratch.byteOffset);
const DIGITS = Uint8Array.from("0123456789abcdef", (digit) => digit.charCodeAt(0));
const lanes = new Int32Array(4);

/**
 * Like `fingerprint`, for ids and tool text as read (see jsonl/fields.ts): only the low byte of each
 * character counts. It does not resist a crafted collision. Keys are made from it, so it must never change.
 */
export function quickFingerprint(...parts: readonly string[]): Fingerprint {
  for (let lane = 0; lane < 4; lane++) lanes[lane] = 0;
  let held = 0;
  let length = 0;
  for (let index = 0; index < parts.length; index++) {
    let part = parts[index] as string;
    if (index > 0) scratch[held++] = 0;
    while (held + part.length >= SCRATCH_BYTES) {
      if (held < SCRATCH_BYTES) part = part.slice(scratch.latin1Write(part, held, SCRATCH_BYTES - held));
      mixBlocks(words, 0, SCRATCH_BYTES);
      length += SCRATCH_BYTES;
      held = 0;
    }
    if (part.length > SHORT_PART) held += scratch.latin1Write(part, held, part.length);
    else for (let at = 0; at < part.length; at++) scratch[held++] = part.charCodeAt(at);
  }
  const tail = held - (held % BLOCK_BYTES);
  mixBlocks(words, 0, tail);
  return finish(tail, held, length + held);
}

/** The same, of one part that is bytes already. */
export function quickFingerprintIn(view: DataView, start: number, end: number): Fingerprint {
  for (let lane = 0; lane < 4; lane++) lanes[lane] = 0;
  const held = (end - start) % BLOCK_BYTES;
  mixBlocks(view, start, end - held);
  for (let at = 0; at < held; at++) scratch[at] = view.getUint8(end - held + at);
  return finish(0, held, end - start);
}

/** Written out in full: a scan runs with little inlining, so calls here would be slow. */
function mixBlocks(view: DataView, start: number, end: number): void {
  let h1 = lanes[0] as number;
  let h2 = lanes[1] as number;
  let h3 = lanes[2] as number;
  let h4 = lanes[3] as number;
  for (let at = start; at < end; at += BLOCK_BYTES) {
    let word = Math.imul(view.getInt32(at, true), 0x239b961b);
    h1 ^= Math.imul((word << 15) | (word >>> 17), 0xab0e9789);
    h1 = (Math.imul(((h1 << 19) | (h1 >>> 13)) + h2, 5) + 0x561ccd1b) | 0;
    word = Math.imul(view.getInt32(at + 4, true), 0xab0e9789);
    h2 ^= Math.imul((word << 16) | (word >>> 16), 0x38b34ae5);
    h2 = (Math.imul(((h2 << 17) | (h2 >>> 15)) + h3, 5) + 0x0bcaa747) | 0;
    word = Math.imul(view.getInt32(at + 8, true), 0x38b34ae5);
    h3 ^= Math.imul((word << 17) | (word >>> 15), 0xa1e38b93);
    h3 = (Math.imul(((h3 << 15) | (h3 >>> 17)) + h4, 5) + 0x96cd1c35) | 0;
    word = Math.imul(view.getInt32(at + 12, true), 0xa1e38b93);
    h4 ^= Math.imul((word << 18) | (word >>> 14), 0x239b961b);
    h4 = (Math.imul(((h4 << 13) | (h4 >>> 19)) + h1, 5) + 0x32ac3b17) | 0;
  }
  lanes[0] = h1;
  lanes[1] = h2;
  lanes[2] = h3;
  lanes[3] = h4;
}

/** The bytes after the last whole block are in the scratch space. */
function finish(tail: number, tailEnd: number, length: number): Fingerprint {
  for (let at = 0; at < BLOCK_BYTES; at += 4) words.setInt32(tailEnd + at, 0);
  const h2 = (lanes[1] as number) ^ scrambled(tail + 4, C2, 16, C3) ^ length;
  const h3 = (lanes[2] as number) ^ scrambled(tail + 8, C3, 17, C4) ^ length;
  const h4 = (lanes[3] as number) ^ scrambled(tail + 12, C4, 18, C1) ^ length;
  const h1 = (((lanes[0] as number) ^ scrambled(tail, C1, 15, C2) ^ length) + h2 + h3 + h4) | 0;
  const second = avalanched((h1 + h2) | 0);
  const first = (avalanched(h1) + second + avalanched((h1 + h3) | 0) + avalanched((h1 + h4) | 0)) | 0;
  return inHex(first, first + second);
}

/** The bytes of two little-endian words. */
function inHex(a: number, b: number): string {
  // biome-ignore format: two bytes a line
  return String.fromCharCode(
    digit(a, 4), digit(a, 0), digit(a, 12), digit(a, 8),
    digit(a, 20), digit(a, 16), digit(a, 28), digit(a, 24),
    digit(b, 4), digit(b, 0), digit(b, 12), digit(b, 8),
    digit(b, 20), digit(b, 16), digit(b, 28), digit(b, 24),
  );
}

function digit(word: number, bit: number): number {
  return DIGITS[(word >> bit) & 15] as number;
}

function scrambled(at: number, before: number, bits: number, after: number): number {
  return Math.imul(rotated(Math.imul(words.getInt32(at, true), before), bits), after);
}

function rotated(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function avalanched(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return twice ^ (twice >>> 16);
}
