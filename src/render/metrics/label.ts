import { plainText } from "../plain-text.js";

const MOST_CHARACTERS = 200;

/** A name from a log, as short and valid UTF-8. A collector refuses all that it is sent over one bad name. */
export function labelOf(name: string): string {
  const short = name.length > MOST_CHARACTERS ? `${name.slice(0, MOST_CHARACTERS - 1)}…` : name;
  return plainText(short).replace(/\p{Surrogate}/gu, "\ufffd");
}
