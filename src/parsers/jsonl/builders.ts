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
 * Makes the function that turns one shape's entries into an object. Code of its own for each shape gives
 * every such object one layout. The keys are a parser's, never a log's.
 */
export function builderOf(keys: readonly string[]): Builder {
  const each = (code: (key: string, slot: number) => string) => keys.map(code).join("");
  return new Function(
    "reader",
    `const { tape } = reader;
     const made = { ${each((key) => `${JSON.stringify(key)}: undefined,`)} };
     for (let entry; (entry = tape[reader.position]) !== ${END}; ) {
       const value = reader.value();
       switch (entry >> 8) { ${each((key, slot) => `case ${slot}: made[${JSON.stringify(key)}] = value; break;`)} }
     }
     reader.position += 3;
     return made;`,
  ) as Builder;
}
