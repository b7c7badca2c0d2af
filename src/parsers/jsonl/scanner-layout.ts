// What assembly/scanner.ts and scanner.ts agree on. Both compilers read this file, so it holds only numbers.

// Where each part of the scanner's memory starts. The window, which holds the log's bytes, can grow.
export const SHAPES = 4096;
export const WORDS = 64 * 1024;
export const TAPE = 192 * 1024;
export const SHORT_TEXTS = 960 * 1024;
export const WINDOW = 1024 * 1024;
export const WORD_COUNT = 1024;

// Where each part of a shape's field starts.
export const FIELD_NEXT = 0;
export const FIELD_WANT = 4;
export const FIELD_SLOT = 8;
export const FIELD_KEY = 12;
export const MAX_KEY_BYTES = 36;
/** In a shape, after its chains of fields. */
export const SHAPE_NUMBER = 4 * (MAX_KEY_BYTES + 1);

// What is wanted of a field. Any greater number is the address of a shape.
export const WHOLE = 1;
export const WORD = 2;
export const TIME = 3;
export const INITIAL = 4;
export const DEFERRED = 5;
/** Added to the address of a shape, for a field that may be a long string instead. */
export const OR_DEFERRED = 1;

// The entries of the tape. Each is three 32-bit numbers, and the first also holds the field's slot.
export const END = 0;
/** Followed by keys and values in turn. */
export const OBJECT = 1;
export const ARRAY = 2;
export const NULL = 3;
export const TRUE = 4;
export const FALSE = 5;
export const INTEGER = 6;
export const OLD_WORD = 7;
export const NEW_WORD = 8;
export const SHORT_TEXT = 9;
export const LONG_TEXT = 10;
export const ESCAPED = 11;
/** A stretch of the line that is left to JSON.parse. */
export const SOURCE = 12;
export const DOUBLE = 13;
/** Followed by the values of a shape's fields. */
export const SHAPED = 14;
export const LETTER = 15;
/** Where a line ends, followed by its object. */
export const LINE = 16;
export const DECLINED_LINE = 17;
