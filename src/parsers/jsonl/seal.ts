import { fstatSync, readSync } from "node:fs";
import { sha256 } from "../../core/fingerprint.js";
import type { Checkpoint } from "../source.js";

const SEAL_BYTES = 4096;
/** It matches nothing, so the log is read again from the top. */
export const BROKEN_SEAL = "broken";

type Sealer = (offset: number) => string;

/**
 * A seal covers the top of the file and the bytes just before the offset. Call this before reading: a file
 * that is rewritten meanwhile must not get a seal that vouches for bytes that were never read.
 */
export function sealerOf(file: number): Sealer {
  const opened = fstatSync(file);
  const atFirst = sampleOf(file, opened.size);
  return (offset) => {
    const { size, mtimeMs } = fstatSync(file);
    const isUnchanged = size === opened.size && mtimeMs === opened.mtimeMs;
    if (size < offset || !(isUnchanged || sampleOf(file, opened.size).equals(atFirst))) return BROKEN_SEAL;
    const sample = offset === opened.size ? atFirst : sampleOf(file, offset);
    return sha256(sample).slice(0, 16);
  };
}

export function isSealed({ seal, offset }: Checkpoint, sealAt: Sealer): boolean {
  return seal !== BROKEN_SEAL && seal === sealAt(offset);
}

function sampleOf(file: number, offset: number): Buffer {
  const length = Math.min(SEAL_BYTES, offset);
  const sample = Buffer.alloc(2 * length);
  readSync(file, sample, 0, length, 0);
  readSync(file, sample, length, length, offset - length);
  return sample;
}
