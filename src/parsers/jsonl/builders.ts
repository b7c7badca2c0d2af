import type { JsonObject } from "./fields.js";
import { END } from "./scanner-layout.js";

/** A tape, part of the way through. `value` reads the entry at `position`, and moves on. */
export interface TapeReader {
  readonly tape: Int32Array;
  position: number;
  value(): unknown;
}

export type Builder = (reader: TapeReader) => JsonObject;

/**
 * Makes the function that turns one shape's entries into an object. Code of its own for each shape keeps the
 * values in registers and gives every such object one layout. The keys are a parser's, never a log's.
 */
export function builderOf(keys: readonly string[]): Builder {
  const each = (code: (key: string, slot: number) => string) => keys.map(code).join("");
  return new Function(
    "reader",
    `const { tape } = reader;
     let ${each((_, slot) => `v${slot},`)} entry;
     while ((entry = tape[reader.position]) !== ${END}) {
       const value = reader.value();
       switch (entry >> 8) { ${each((_, slot) => `case ${slot}: v${slot} = value; break;`)} }
     }
     reader.position += 3;
     return { ${each((key, slot) => `${JSON.stringify(key)}: v${slot},`)} };`,
  ) as Builder;
}
