// AssemblyScript, compiled to WebAssembly by scripts/build-scanner.js and driven by src/parsers/jsonl/scanner.ts.
//
// It checks that a line is one JSON object, and lists the values that a shape asks for on a tape. It
// may decline any line, which then goes to JSON.parse; it must never accept one that JSON.parse refuses.
// No loop checks a bound: a newline follows the line, and nothing steps over a newline.

import {
  ARRAY,
  DECLINED_LINE,
  DEFERRED,
  DOUBLE,
  END,
  ESCAPED,
  FALSE,
  FIELD_KEY,
  FIELD_NEXT,
  FIELD_SLOT,
  FIELD_WANT,
  INITIAL,
  INTEGER,
  LETTER,
  LINE,
  LONG_TEXT,
  MAX_KEY_BYTES,
  NEW_WORD,
  NULL,
  OBJECT,
  OLD_WORD,
  OR_DEFERRED,
  SHAPE_NUMBER,
  SHAPED,
  SHORT_TEXT,
  SHORT_TEXTS,
  SOURCE,
  TAPE,
  TIME,
  TRUE,
  WHOLE,
  WINDOW,
  WORD,
  WORD_COUNT,
  WORDS,
} from "../src/parsers/jsonl/scanner-layout";

const DECLINED: i32 = 0;
const UNWANTED: i32 = 0;
const NARROW: i32 = 1;
const WIDE: i32 = 2;
const MAX_DEPTH: i32 = 128;
/** A word's place holds its length, then its bytes. */
const WORD_BYTES: i32 = (TAPE - WORDS) / WORD_COUNT;
const MAX_SHORT_BYTES: i32 = WORD_BYTES - 16;
const ENTRY_BYTES: i32 = 12;
const BATCH_BYTES: i32 = 32 * 1024;

const NEWLINE: u8 = 0x0a;
const QUOTE: u8 = 0x22;
const BACKSLASH: u8 = 0x5c;
const COMMA: u8 = 0x2c;
const COLON: u8 = 0x3a;
const OPEN_OBJECT: u8 = 0x7b;
const CLOSE_OBJECT: u8 = 0x7d;
const OPEN_ARRAY: u8 = 0x5b;
const CLOSE_ARRAY: u8 = 0x5d;
const MINUS: u8 = 0x2d;
const ZERO: u8 = 0x30;

/** What each letter stands for after a backslash; 0 when it may not follow one. */
const ESCAPES = i32(memory.data(256));
/** V8 rebuilds a constant vector at each use, so loops load theirs from here. */
const VECTORS = i32(memory.data(7 * 16, 16));
/** For each set of bytes to leave out of eight, the places of the others. */
const SQUEEZES = i32(memory.data(256 * 8));

let tape: i32 = TAPE;
let shortTexts: i32 = SHORT_TEXTS;
/** Of the string last passed: 0, or WIDE when one stands for a character that latin1 lacks, else NARROW. */
let escapes: i32 = 0;

setEscape(0x22, 0x22);
setEscape(0x2f, 0x2f);
setEscape(0x5c, 0x5c);
setEscape(0x62, 0x08);
setEscape(0x66, 0x0c);
setEscape(0x6e, 0x0a);
setEscape(0x72, 0x0d);
setEscape(0x74, 0x09);
v128.store(VECTORS, i8x16.splat(QUOTE));
v128.store(VECTORS, i8x16.splat(BACKSLASH), 16);
v128.store(VECTORS, i8x16.splat(0x1f), 32);
v128.store(VECTORS, i8x16.splat(0x6e), 48);
v128.store(VECTORS, i8x16.splat(0x74), 64);
v128.store(VECTORS, i8x16.splat(0x0a), 80);
v128.store(VECTORS, i8x16.splat(0x09), 96);
for (let unwanted = 0; unwanted < 256; unwanted++) {
  for (let place = 0, to = SQUEEZES + 8 * unwanted; place < 8; place++) {
    if (((unwanted >> place) & 1) === 0) store<u8>(to++, place);
  }
}
forgetWords();

/** Scans whole lines until `end`, or until the next might lack room. Returns the bytes of short texts gathered. */
export function scan(start: i32, end: i32, shape: i32): i32 {
  tape = TAPE;
  shortTexts = SHORT_TEXTS;
  let at = start;
  while (at < end && tape < TAPE + BATCH_BYTES && shortTexts < SHORT_TEXTS + BATCH_BYTES) {
    const entry = tape;
    note(LINE, 0, 0, 0);
    const first = afterSpace(at);
    const after = load<u8>(first) === OPEN_OBJECT ? value(first, shape, 0, 0) : DECLINED;
    at = after === DECLINED ? first : afterSpace(after);
    if (after === DECLINED || load<u8>(at) !== NEWLINE) {
      // Nobody will read its entries, so their new words would stay unknown.
      if (tape > entry + ENTRY_BYTES) forgetWords();
      tape = entry;
      note(DECLINED_LINE, 0, 0, 0);
      while (load<u8>(at) !== NEWLINE) at++;
    }
    store<i32>(entry, at++, 4);
  }
  note(END, 0, 0, 0);
  return shortTexts - SHORT_TEXTS;
}

/** Resolves the escapes of a string that was scanned, within its own bytes. Returns its new end. */
export function resolveEscapes(start: i32, end: i32): i32 {
  const quote = v128.load(VECTORS);
  const backslash = v128.load(VECTORS, 16);
  const letterN = v128.load(VECTORS, 48);
  const letterT = v128.load(VECTORS, 64);
  const newline = v128.load(VECTORS, 80);
  const tab = v128.load(VECTORS, 96);
  let from = start;
  let to = start;
  while (from < end) {
    let carried = 0;
    // With only the usual escapes in a block, each backslash becomes what is meant, and its letter is squeezed out.
    for (; from + 16 <= end; from += 16) {
      const block = v128.load(from);
      const next = v128.load(from, 1);
      const isBackslash = i8x16.eq(block, backslash);
      const isN = i8x16.eq(next, letterN);
      const isT = i8x16.eq(next, letterT);
      if (v128.any_true(v128.andnot(isBackslash, v128.or(v128.or(isN, isT), i8x16.eq(next, quote))))) break;
      const meant = v128.bitselect(v128.bitselect(newline, v128.bitselect(tab, next, isT), isN), block, isBackslash);
      const letters = (i8x16.bitmask(isBackslash) << 1) | carried;
      carried = letters >> 16;
      to = storeHalf(to, meant, letters & 0xff);
      to = storeHalf(to, i64x2.shuffle(meant, meant, 1, 1), (letters >> 8) & 0xff);
    }
    const blockEnd = min(from + 16, end);
    for (from += carried; from < blockEnd; to++) {
      let byte = i32(load<u8>(from++));
      if (byte === BACKSLASH) {
        const meaning = load<u8>(ESCAPES + load<u8>(from));
        byte = meaning ? meaning : hexAt(from + 1);
        from += meaning ? 1 : 5;
      }
      store<u8>(to, byte);
    }
  }
  return to;
}

/** Stores the low eight bytes, less those whose bit is set in `unwanted`. */
function storeHalf(to: i32, bytes: v128, unwanted: i32): i32 {
  v128.store64_lane(to, i8x16.swizzle(bytes, v128.load64_zero(SQUEEZES + 8 * unwanted)), 0);
  return to + 8 - popcnt(unwanted);
}

/** Each of these takes the place where something starts, and gives the place after it. */
function value(at: i32, want: i32, slot: i32, depth: i32): i32 {
  if (tape > SHORT_TEXTS - (MAX_DEPTH + 4) * ENTRY_BYTES) return DECLINED;
  if (load<u8>(at) !== QUOTE) return otherValue(at, want, slot, depth);
  const after = afterString(at);
  if (want !== UNWANTED && after !== DECLINED) noteString(at + 1, after - 1, want, slot);
  return after;
}

function otherValue(at: i32, asked: i32, slot: i32, depth: i32): i32 {
  if (depth > MAX_DEPTH) return DECLINED;
  const want = asked > DEFERRED ? asked & ~OR_DEFERRED : asked;
  const first = load<u8>(at);
  if (first === OPEN_OBJECT) {
    if (want !== UNWANTED)
      note(want > DEFERRED ? SHAPED : OBJECT, slot, want > DEFERRED ? load<i32>(want, SHAPE_NUMBER) : 0, 0);
    const after = afterObject(at, want, depth + 1);
    if (want !== UNWANTED) note(END, 0, 0, 0);
    return after;
  }
  if (first === OPEN_ARRAY) {
    if (want !== UNWANTED) note(ARRAY, slot, 0, 0);
    const after = afterArray(at, want, depth + 1);
    if (want !== UNWANTED) note(END, 0, 0, 0);
    return after;
  }
  const letters = load<u32>(at);
  const isFalse = letters === 0x736c6166 && load<u8>(at + 4) === 0x65;
  if (!isFalse && letters !== 0x65757274 && letters !== 0x6c6c756e) return afterNumber(at, want, slot);
  if (want !== UNWANTED) note(isFalse ? FALSE : first === 0x74 ? TRUE : NULL, slot, 0, 0);
  return at + (isFalse ? 5 : 4);
}

function afterObject(start: i32, want: i32, depth: i32): i32 {
  let at = afterSpace(start + 1);
  if (load<u8>(at) === CLOSE_OBJECT) return at + 1;
  while (load<u8>(at) === QUOTE) {
    const key = at + 1;
    at = afterString(at);
    if (at === DECLINED) break;
    let wantOfValue = UNWANTED;
    let slot = 0;
    if (want > DEFERRED) {
      if (escapes) break;
      const field = fieldOf(want, key, at - 1 - key);
      if (field) wantOfValue = load<i32>(field, FIELD_WANT);
      if (field) slot = load<i32>(field, FIELD_SLOT);
    } else if (want !== UNWANTED) {
      noteString(key, at - 1, WORD, 0);
      wantOfValue = WHOLE;
    }
    at = afterSpace(at);
    if (load<u8>(at) !== COLON) break;
    at = value(afterSpace(at + 1), wantOfValue, slot, depth);
    if (at === DECLINED) break;
    at = afterSpace(at);
    if (load<u8>(at) === CLOSE_OBJECT) return at + 1;
    if (load<u8>(at) !== COMMA) break;
    at = afterSpace(at + 1);
  }
  return DECLINED;
}

function afterArray(start: i32, want: i32, depth: i32): i32 {
  let at = afterSpace(start + 1);
  if (load<u8>(at) === CLOSE_ARRAY) return at + 1;
  while (true) {
    at = value(at, want, 0, depth);
    if (at === DECLINED) return DECLINED;
    at = afterSpace(at);
    if (load<u8>(at) !== COMMA) return load<u8>(at) === CLOSE_ARRAY ? at + 1 : DECLINED;
    at = afterSpace(at + 1);
  }
}

/** Most strings have no escape, and end at the first byte that is not plain. */
function afterString(start: i32): i32 {
  const quote = v128.load(VECTORS);
  const backslash = v128.load(VECTORS, 16);
  const lastControl = v128.load(VECTORS, 32);
  let at = start - 15;
  let stops = 0;
  while (stops === 0) {
    at += 16;
    const block = v128.load(at);
    stops = i8x16.bitmask(
      v128.or(v128.or(i8x16.eq(block, quote), i8x16.eq(block, backslash)), i8x16.le_u(block, lastControl)),
    );
  }
  at += ctz(stops);
  escapes = 0;
  return load<u8>(at) === QUOTE ? at + 1 : afterEscapes(at);
}

/** Most of a log's bytes pass through here. The usual escapes, \n, \t and \", do not stop the loop. */
function afterEscapes(start: i32): i32 {
  const quote = v128.load(VECTORS);
  const backslash = v128.load(VECTORS, 16);
  const lastControl = v128.load(VECTORS, 32);
  const letterN = v128.load(VECTORS, 48);
  const letterT = v128.load(VECTORS, 64);
  let at = start;
  let carried = 0;
  escapes = NARROW;
  while (true) {
    const block = v128.load(at);
    const next = v128.load(at, 1);
    const usual = v128.or(v128.or(i8x16.eq(next, letterN), i8x16.eq(next, letterT)), i8x16.eq(next, quote));
    const isBackslash = i8x16.eq(block, backslash);
    const backslashes = i8x16.bitmask(isBackslash);
    const odd = i8x16.bitmask(v128.or(v128.andnot(isBackslash, usual), i8x16.le_u(block, lastControl)));
    const stops = odd | (i8x16.bitmask(i8x16.eq(block, quote)) & ~((backslashes << 1) | carried));
    if (stops === 0) {
      carried = backslashes >> 15;
      at += 16;
      continue;
    }
    carried = 0;
    at += ctz(stops);
    if (load<u8>(at) === QUOTE) break;
    if (load<u8>(at) !== BACKSLASH) return DECLINED;
    const letter = load<u8>(at + 1);
    if (load<u8>(ESCAPES + letter) === 0) {
      const code = letter === 0x75 ? hexAt(at + 2) : -1;
      if (code < 0) return DECLINED;
      if (code > 0xff) escapes = WIDE;
      at += 4;
    }
    at += 2;
  }
  return at + 1;
}

function afterNumber(start: i32, want: i32, slot: i32): i32 {
  const digits = load<u8>(start) === MINUS ? start + 1 : start;
  const point = load<u8>(digits) === ZERO ? digits + 1 : afterDigits(digits);
  if (point === DECLINED) return DECLINED;
  let at = load<u8>(point) === 0x2e ? afterDigits(point + 1) : point;
  if (at !== DECLINED && (load<u8>(at) | 0x20) === 0x65) {
    const sign = load<u8>(at + 1);
    at = afterDigits(at + (sign === MINUS || sign === 0x2b ? 2 : 1));
  }
  if (want !== UNWANTED && at !== DECLINED) noteNumber(start, at, slot);
  return at;
}

/** Up to 15 digits and a power of ten are exact as doubles, so their quotient is rounded as JSON.parse rounds. */
function noteNumber(start: i32, end: i32, slot: i32): void {
  let digits: i64 = 0;
  let scale: f64 = 0;
  let at = start;
  for (; at < end && end - start <= 15; at++) {
    const byte = i32(load<u8>(at));
    if (byte === 0x2e) scale = 1;
    else if (u32(byte - ZERO) >= 10) break;
    else {
      digits = 10 * digits + byte - ZERO;
      scale *= 10;
    }
  }
  if (at < end) note(SOURCE, slot, start, end);
  else if (scale === 0 && digits < 1 << 30) note(INTEGER, slot, i32(digits), 0);
  else {
    note(DOUBLE, slot, 0, 0);
    store<f64>(tape - 8, f64(digits) / max(scale, 1));
  }
}

function afterDigits(start: i32): i32 {
  let at = start;
  while (u32(load<u8>(at)) - ZERO < 10) at++;
  return at === start ? DECLINED : at;
}

function afterSpace(start: i32): i32 {
  return load<u8>(start) > 0x20 ? start : afterSomeSpace(start);
}

function afterSomeSpace(start: i32): i32 {
  let at = start;
  while (load<u8>(at) === 0x20 || load<u8>(at) === 0x09 || load<u8>(at) === 0x0d) at++;
  return at;
}

/** The four hex digits here, or a negative number. */
function hexAt(at: i32): i32 {
  let code = 0;
  for (let index = 0; index < 4; index++) {
    const byte = i32(load<u8>(at + index));
    if (u32(byte - 0x30) < 10) code = 16 * code + byte - 0x30;
    else if (u32((byte | 0x20) - 0x61) < 6) code = 16 * code + (byte | 0x20) - 0x57;
    else return -1;
  }
  return code;
}

/** A shape is one chain of fields for each length of key. */
function fieldOf(shape: i32, key: i32, length: i32): i32 {
  let field = length > MAX_KEY_BYTES ? 0 : load<i32>(shape + 4 * length);
  while (field && !areEqual(field + FIELD_KEY, key, length)) field = load<i32>(field, FIELD_NEXT);
  return field;
}

function noteString(start: i32, end: i32, want: i32, slot: i32): void {
  const length = end - start;
  if (want === TIME && length === 24 && noteTime(start, slot)) return;
  if (want === INITIAL && length > 0 && load<u8>(start) !== BACKSLASH) note(LETTER, slot, load<u8>(start), 0);
  else if (escapes === WIDE) note(SOURCE, slot, start - 1, end + 1);
  else if (escapes || length > MAX_SHORT_BYTES || shortTexts > WINDOW - WORD_BYTES) {
    // The sign of the end says that it may wait.
    const mayWait = want === DEFERRED || (want > DEFERRED && (want & OR_DEFERRED) !== 0);
    note(escapes ? ESCAPED : LONG_TEXT, slot, start, mayWait ? -end : end);
  } else if (want === WORD) noteWord(start, length, slot);
  else {
    copy(shortTexts, start, length);
    note(SHORT_TEXT, slot, shortTexts - SHORT_TEXTS, shortTexts - SHORT_TEXTS + length);
    shortTexts += length;
  }
}

/** Takes only 20YY-MM-DDThh:mm:ss.sssZ, on a day that the calendar has. */
function noteTime(at: i32, slot: i32): bool {
  const year = twoDigits(at + 2);
  const month = twoDigits(at + 5);
  const day = twoDigits(at + 8);
  const hour = twoDigits(at + 11);
  const minute = twoDigits(at + 14);
  const second = twoDigits(at + 17);
  const hundredths = twoDigits(at + 20);
  const thousandths = u32(load<u8>(at + 22)) - ZERO;
  const isSpelled =
    load<u16>(at) === 0x3032 &&
    load<u8>(at + 4) === MINUS &&
    load<u8>(at + 7) === MINUS &&
    load<u8>(at + 10) === 0x54 &&
    load<u8>(at + 13) === COLON &&
    load<u8>(at + 16) === COLON &&
    load<u8>(at + 19) === 0x2e &&
    load<u8>(at + 23) === 0x5a;
  if (!isSpelled || year > 99 || month - 1 > 11 || hour > 23 || minute > 59 || second > 59) return false;
  const lastDay: u32 = month === 2 ? 28 + u32(year % 4 === 0) : 30 + ((month + (month >> 3)) & 1);
  if (day - 1 >= lastDay || hundredths > 99 || thousandths > 9) return false;
  // Counted in years that start in March, from 1996, so that a leap day is the last of its year.
  const years = year + 4 - u32(month < 3);
  const days = 9556 + 365 * years + years / 4 + (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  note(DOUBLE, slot, 0, 0);
  const sinceMidnight = 1000 * (60 * (60 * hour + minute) + second) + 10 * hundredths + thousandths;
  store<f64>(tape - 8, 86_400_000 * f64(days) + f64(sinceMidnight));
  return true;
}

/** Over 99 when they are not both digits. */
function twoDigits(at: i32): u32 {
  const tens = u32(load<u8>(at)) - ZERO;
  const units = u32(load<u8>(at + 1)) - ZERO;
  return tens > 9 || units > 9 ? 100 : 10 * tens + units;
}

/** A word has one place, by its hash, and keeps it until another word needs it. */
function noteWord(start: i32, length: i32, slot: i32): void {
  // The quotes make the last four bytes the word's own from a length of 2.
  const ends = (load<u32>(start - 1) * 0x9e3779b1) ^ load<u32>(start + max(length - 3, -1));
  const index = (((ends + length) * 0x85ebca6b) >>> 16) % WORD_COUNT;
  const word = WORDS + index * WORD_BYTES;
  if (load<i32>(word) === length && areEqual(word + 16, start, length)) note(OLD_WORD, slot, index, 0);
  else {
    store<i32>(word, length);
    copy(word + 16, start, length);
    note(NEW_WORD, slot, index | (length << 16), start);
  }
}

function forgetWords(): void {
  for (let word = WORDS; word < TAPE; word += WORD_BYTES) store<i32>(word, -1);
}

function note(entry: i32, slot: i32, first: i32, second: i32): void {
  store<i32>(tape, entry | (slot << 8));
  store<i32>(tape, first, 4);
  store<i32>(tape, second, 8);
  tape += ENTRY_BYTES;
}

function areEqual(a: i32, b: i32, length: i32): bool {
  for (let at = 0; at < length; at += 16) {
    const different = i8x16.bitmask(i8x16.eq(v128.load(a + at), v128.load(b + at))) ^ 0xffff;
    if (different) return at + ctz(different) >= length;
  }
  return true;
}

/** It may write up to 15 bytes more. */
function copy(to: i32, from: i32, length: i32): void {
  for (let at = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

function setEscape(letter: i32, meaning: i32): void {
  store<u8>(ESCAPES + letter, meaning);
}
