import { closeSync, openSync, readSync } from "node:fs";
import { encodingOf } from "../config/saved-text.js";

export const HEAD_BYTES = 64 * 1024;

export function headBytesOf(path: string): Buffer {
  const file = openSync(path, "r");
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return head.subarray(0, readSync(file, head, 0, HEAD_BYTES, 0));
  } finally {
    closeSync(file);
  }
}

/** The start of a file in any Unicode encoding, with lines ending in "\n". */
export function headOf(path: string): string {
  const head = headBytesOf(path);
  return new TextDecoder(encodingOf(head)).decode(head, { stream: true }).replace(/\r\n?/g, "\n");
}
