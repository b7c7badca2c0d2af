/** Far deeper than any record, and shallow enough for code that recurses, SQLite's included. */
export const MAX_DEPTH = 200;
/** Each costs JSON.parse up to a hundred bytes, and running out of memory cannot be caught. */
export const MAX_VALUES = 5_000_000;
/** A shorter text costs nothing to parse, and cannot overflow the stack. */
const UNCHECKED_CHARACTERS = 4 * MAX_DEPTH;

const [QUOTE, BACKSLASH, COMMA] = [0x22, 0x5c, 0x2c];
const [OPENING, CLOSING] = [0x7b, 0x7d];

/** JSON text with null in place of whatever is nested too deeply. Null for one that holds too many values. */
export function withinBounds(json: string): string | null {
  if (json.length <= UNCHECKED_CHARACTERS) return json;
  let [depth, values, keptFrom] = [0, 0, 0];
  let kept = "";
  for (let at = 0; at < json.length; at++) {
    const code = json.charCodeAt(at);
    // One bit tells a brace from a square bracket.
    const bracket = code | 0x20;
    if (code === QUOTE) at = endOfString(json, at);
    else if (bracket === OPENING && ++depth === MAX_DEPTH + 1) kept += `${json.slice(keptFrom, at)}null`;
    else if (bracket === CLOSING && depth-- === MAX_DEPTH + 1) keptFrom = at + 1;
    else if ((code === COMMA || bracket === OPENING) && depth <= MAX_DEPTH && ++values > MAX_VALUES) return null;
  }
  return depth > MAX_DEPTH ? null : kept + json.slice(keptFrom);
}

function endOfString(json: string, start: number): number {
  for (let end = json.indexOf('"', start + 1); end >= 0; end = json.indexOf('"', end + 1)) {
    let before = end - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end;
  }
  return json.length;
}
