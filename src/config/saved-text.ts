import { closeSync, openSync, readSync, statSync } from "node:fs";
import { causeOf, UserError } from "../core/user-error.js";

const MAX_MEGABYTES = 16;
const BLOCK_BYTES = 64 * 1024;

/** Null when there is more. A pipe or a device does not tell its size, so the bytes are counted. */
function bytesUpTo(path: string, megabytes: number): Buffer | null {
  const file = openSync(path, "r");
  try {
    const blocks: Buffer[] = [];
    for (let size = 0; size <= megabytes * 1024 * 1024; ) {
      const block = Buffer.allocUnsafe(BLOCK_BYTES);
      const length = readSync(file, block);
      if (length === 0) return Buffer.concat(blocks);
      blocks.push(block.subarray(0, length));
      size += length;
    }
    return null;
  } finally {
    closeSync(file);
  }
}

/** A small file that an assistant or git keeps. A pipe in its place would never open. */
export function readSideFile(path: string): Buffer {
  if (!statSync(path).isFile()) throw new Error("it is not a file");
  const bytes = bytesUpTo(path, MAX_MEGABYTES);
  if (!bytes) throw new Error(`it is over ${MAX_MEGABYTES} MB`);
  return bytes;
}

/** Reads a small file that a person saved, in any Unicode encoding, with lines ending in "\n". */
export function readSavedText(path: string, megabytes = MAX_MEGABYTES): string {
  let bytes: Buffer | null;
  try {
    bytes = bytesUpTo(path, megabytes);
  } catch (error) {
    throw new UserError(`Cannot read ${path}: ${causeOf(error)}.`, "Check the path and its permissions.");
  }
  if (!bytes) throw new UserError(`${path} is over ${megabytes} MB.`, "Check that this is the file you meant.");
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
