import { readFileSync, statSync } from "node:fs";
import { causeOf, UserError } from "../core/user-error.js";

const MAX_BYTES = 16 * 1024 * 1024;

/** Reads a small file that a person saved, in any Unicode encoding, with lines ending in "\n". */
export function readSavedText(path: string): string {
  let bytes: Buffer | null;
  try {
    bytes = statSync(path).size > MAX_BYTES ? null : readFileSync(path);
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${causeOf(error)}.`, "Check the path and its permissions.");
  }
  if (!bytes) throw new UserError(`${path} is over 16 MB.`, "Check that this is the file you meant.");
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return withoutLegacyComments(path, bytes);
  }
}

export function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Which code page was meant cannot be known, but in a comment it does not matter. */
function withoutLegacyComments(path: string, bytes: Buffer): string {
  const lines = bytes.toString("utf8").split(/\r\n?|\n/);
  const commentOnly = /^(?:[^#"'\uFFFD]|"[^"\uFFFD]*"|'[^'\uFFFD]*')*#/;
  const unreadable = lines.findIndex((line) => line.includes("\uFFFD") && !commentOnly.test(line));
  if (unreadable < 0) return lines.join("\n");
  throw new UserError(`${path}, line ${unreadable + 1}: the text is not UTF-8 or UTF-16.`, "Save the file as UTF-8.");
}
