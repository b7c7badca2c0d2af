import { fstatSync, readSync } from "node:fs";
import { Decompress } from "fzstd";

export const MAX_LINE_BYTES = 256 * 1024 * 1024;
/** Small enough to stay in the processor's cache while its lines are read. */
const CHUNK_BYTES = 128 * 1024;
/** zstd can grow its input many thousand times, and one push is inflated whole. */
const COMPRESSED_CHUNK_BYTES = 4 * 1024;
/** What a zstd file may unpack to: a fixed part, and a part for each of its own bytes. Logs shrink 5 to 50 times. */
const UNPACKED = { bytes: [256 * 1024 * 1024, 200], lines: [100_000, 1] } as const;
/** zstd's own limit. */
const MAX_WINDOW_BYTES = 128 * 1024 * 1024;
const NEWLINE = 0x0a;

let spare: Buffer | null = null;

/** Each chunk is valid only until the next is asked for. */
export function* fileChunks(file: number, from: number, chunkBytes = CHUNK_BYTES): Generator<Buffer> {
  const buffer = spare ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
  spare = null;
  try {
    for (let position = from; ; ) {
      const length = readSync(file, buffer, 0, chunkBytes, position);
      if (length === 0) return;
      position += length;
      yield buffer.subarray(0, length);
    }
  } finally {
    spare = buffer;
  }
}

export function* zstdChunks(file: number): Generator<Buffer> {
  const ready: Buffer[] = [];
  const { size } = fstatSync(file);
  let bytesLeft = UNPACKED.bytes[0] + UNPACKED.bytes[1] * size;
  let linesLeft = UNPACKED.lines[0] + UNPACKED.lines[1] * size;
  const stream: Decompress = new Decompress((unpacked) => {
    const chunk = Buffer.from(unpacked);
    bytesLeft -= chunk.length;
    for (let at = chunk.indexOf(NEWLINE); at >= 0; at = chunk.indexOf(NEWLINE, at + 1)) linesLeft--;
    if (bytesLeft < 0 || linesLeft < 0) throw new Error("it unpacks to far more than a log of its size can");
    // The decoder has no option for this, and moves the whole window after each block.
    const window = (stream as unknown as { s?: { w?: Uint8Array } }).s?.w;
    if ((window?.length ?? 0) > MAX_WINDOW_BYTES) throw new Error("it was packed with a window of over 128 MB");
    ready.push(chunk);
  });
  for (const chunk of fileChunks(file, 0, COMPRESSED_CHUNK_BYTES)) {
    // The decoder keeps what it is given.
    stream.push(new Uint8Array(chunk));
    yield* ready.splice(0);
  }
  stream.push(new Uint8Array(0), true);
  yield* ready;
}

export interface LineSink {
  /** Whole lines, each with its newline. `offset` is where the first starts in the file. */
  lines(buffer: Buffer, start: number, end: number, offset: number): void;
  tooLong(offset: number): void;
}

/** Visits each of the lines that a sink was given, without its newline. */
export function forEachLine(buffer: Buffer, start: number, end: number, visit: (from: number, to: number) => void) {
  for (let from = start, to = 0; from < end; from = to + 1) {
    to = buffer.indexOf(NEWLINE, from);
    visit(from, to);
  }
}

/** Where a splitter keeps the bytes that it has not handed over yet. */
export interface LineStore {
  /** A buffer of at least this size, with the contents of the last one. */
  room(bytes: number): Buffer;
}

class GrowingBuffer implements LineStore {
  private buffer = Buffer.alloc(0);

  room(bytes: number): Buffer {
    if (bytes > this.buffer.length) {
      const larger = Buffer.allocUnsafe(2 * bytes);
      this.buffer.copy(larger);
      this.buffer = larger;
    }
    return this.buffer;
  }
}

/** Cuts a stream of chunks at each newline, and at nothing else. */
export class LineSplitter {
  /** Where the line that has not ended yet starts. */
  offset: number;
  /** How much of that line has come. It is in the store, unless it is too long. */
  private pendingBytes = 0;

  constructor(
    offset: number,
    private readonly sink: LineSink,
    private readonly store: LineStore = new GrowingBuffer(),
  ) {
    this.offset = offset;
  }

  push(chunk: Buffer): void {
    const held = this.heldBytes();
    const buffer = this.store.room(held + chunk.length);
    buffer.set(chunk, held);
    this.cut(buffer, held, chunk.length);
  }

  /** Reads a file's next chunk straight into the store. False at its end. */
  pull(file: number): boolean {
    const held = this.heldBytes();
    const buffer = this.store.room(held + CHUNK_BYTES);
    const length = readSync(file, buffer, held, CHUNK_BYTES, this.offset + this.pendingBytes);
    this.cut(buffer, held, length);
    return length > 0;
  }

  /** The bytes after the last newline, which are at the start of the store. */
  unfinished(): Buffer {
    return this.store.room(0).subarray(0, this.heldBytes());
  }

  private cut(buffer: Buffer, held: number, length: number): void {
    const chunk = buffer.subarray(held, held + length);
    const ended = chunk.lastIndexOf(NEWLINE) + 1;
    if (ended === 0) {
      this.pendingBytes += length;
      return;
    }
    // A chunk is far shorter than the limit, so only the line that it continues can be over it.
    const first = chunk.indexOf(NEWLINE);
    const isTooLong = this.pendingBytes + first > MAX_LINE_BYTES;
    if (isTooLong) this.sink.tooLong(this.offset);
    const start = isTooLong ? held + first + 1 : 0;
    this.offset += this.pendingBytes + ended;
    if (start < held + ended) this.sink.lines(buffer, start, held + ended, this.offset - (held + ended - start));
    this.pendingBytes = length - ended;
    buffer.copyWithin(0, held + ended, held + length);
  }

  private heldBytes(): number {
    return this.pendingBytes > MAX_LINE_BYTES ? 0 : this.pendingBytes;
  }
}
