/** Control codes, and the marks that reorder or break a line. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it finds
const UNSAFE = /[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** One line that can do nothing to a terminal. */
export function plainText(text: string): string {
  return text.replace(UNSAFE, (character) => (/\s/.test(character) ? " " : "\ufffd"));
}

/** JSON keeps every character, but escapes more than it must, since it too is read in terminals. */
export function renderJson(data: unknown, indent = 2): string {
  return `${JSON.stringify(data, null, indent).replace(UNSAFE, (each) => (each === "\n" ? each : escapedCharacter(each)))}\n`;
}

/** As JSON writes it. */
export function escapedCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
