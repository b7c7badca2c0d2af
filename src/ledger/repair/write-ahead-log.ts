import { closeSync, existsSync, openSync, readSync } from "node:fs";
import { errorCode } from "../../core/user-error.js";
import { connect } from "../connect.js";
import { damage } from "../fault.js";
import { versionOf } from "../migrate.js";
import { MIGRATIONS } from "../schema.js";

// The format is at https://sqlite.org/fileformat2.html#the_write_ahead_log

const HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
const MAGIC = 0x377f0682;

export interface WriteAheadLog {
  /** Where the last committed image of each page starts. */
  readonly pages: ReadonlyMap<number, number>;
  /** The first bad byte that a commit follows. SQLite would drop that commit without a word. */
  readonly damagedAt: number | null;
}

/** Throws if opening the ledger would lose commits, or would write them into a newer spendlog's file. */
export function assertReplayable(path: string): void {
  const firstLook = damagedAt(`${path}-wal`);
  // A writer can overtake one reading, but not twice at the same place.
  if (firstLook !== null && firstLook === damagedAt(`${path}-wal`))
    throw damage(path, "its write-ahead log is damaged");
  if (!existsSync(path)) return;
  const reader = connect(path, { readonly: true });
  try {
    versionOf(reader, path, MIGRATIONS);
  } finally {
    reader.close();
  }
}

function damagedAt(path: string): number | null {
  try {
    const file = openSync(path, "r");
    try {
      return readWriteAheadLog(file).damagedAt;
    } finally {
      closeSync(file);
    }
  } catch (error) {
    if (errorCode(error) === "ENOENT") return null;
    throw error;
  }
}

/** Each frame is checked against the sum stored in the one before, so those after a bad one are still found. */
export function readWriteAheadLog(file: number): WriteAheadLog {
  const pages = new Map<number, number>();
  const header = Buffer.alloc(HEADER_BYTES);
  if (readSync(file, header, 0, HEADER_BYTES, 0) < HEADER_BYTES) return { pages, damagedAt: null };
  const isLittleEndian = header.readUInt32BE(0) === MAGIC;
  const isSound =
    header.readUInt32BE(0) >>> 1 === MAGIC >>> 1 &&
    sameSums(summed(header.subarray(0, 24), [0, 0], isLittleEndian), sumsAt(header, 24));
  if (!isSound) return { pages, damagedAt: 0 };

  const frame = Buffer.alloc(FRAME_HEADER_BYTES + header.readUInt32BE(8));
  const uncommitted = new Map<number, number>();
  let before = sumsAt(header, 24);
  let firstBad: number | null = null;
  let damagedAt: number | null = null;
  for (let at = HEADER_BYTES; readSync(file, frame, 0, frame.length, at) === frame.length; at += frame.length) {
    // Frames of an earlier round have another salt.
    const isOfThisRound = frame.compare(header, 16, 24, 8, 16) === 0;
    const sums = (from: Sums) =>
      summed(frame.subarray(FRAME_HEADER_BYTES), summed(frame.subarray(0, 8), from, isLittleEndian), isLittleEndian);
    if (isOfThisRound && sameSums(sums(before), sumsAt(frame, 16))) {
      uncommitted.set(frame.readUInt32BE(0), at + FRAME_HEADER_BYTES);
    } else firstBad ??= at;
    if (isOfThisRound && frame.readUInt32BE(4) > 0 && firstBad !== at) {
      for (const [page, start] of uncommitted) pages.set(page, start);
      uncommitted.clear();
      damagedAt = firstBad;
    }
    before = sumsAt(frame, 16);
  }
  return { pages, damagedAt };
}

type Sums = readonly [number, number];

function sumsAt(bytes: Buffer, at: number): Sums {
  return [bytes.readInt32BE(at), bytes.readInt32BE(at + 4)];
}

function sameSums(a: Sums, b: Sums): boolean {
  return a[0] === b[0] && a[1] === b[1];
}

function summed(bytes: Buffer, from: Sums, isLittleEndian: boolean): Sums {
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [first, second] = from;
  for (let at = 0; at < bytes.length; at += 8) {
    first = (first + words.getInt32(at, isLittleEndian) + second) | 0;
    second = (second + words.getInt32(at + 4, isLittleEndian) + first) | 0;
  }
  return [first, second];
}
