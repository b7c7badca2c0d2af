import { readSync } from "node:fs";
import { Decompress } from "fzstd";

export const MAX_LINE_BYTES = 256 * 1024 * 1024;
const CHUNK_BYTES = 1024 * 1024;
/** zstd can grow its input many thousand times, and one push is inflated whole. */
const COMPRESSED_CHUNK_BYTES = 4 * 1024;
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
  const stream = new Decompress((chunk) => ready.push(Buffer.from(chunk)));
  for (const chunk of fileChunks(file, 0, COMPRESSED_CHUNK_BYTES)) {
    // The decoder keeps what it is given.
    stream.push(new Uint8Array(chunk));
    yield* ready.splice(0);
  }
  stream.push(new Uint8Array(0), true);
  yield* ready;
}

export interface LineSink {
  line(buffer: Buffer, start: number, end: number, offset: number): void;
  tooLong(offset: number): void;
}

/** Cuts a stream of chunks at each newline, and at nothing else. */
export class LineSplitter {
  /** Where the line that has not ended yet starts. */
  offset: number;
  private pieces: Buffer[] = [];
  private pendingBytes = 0;

  constructor(
    offset: number,
    private readonly sink: LineSink,
  ) {
    this.offset = offset;
  }

  push(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const length = this.pendingBytes + end - start;
      if (length > MAX_LINE_BYTES) this.sink.tooLong(this.offset);
      else if (this.pendingBytes === 0) this.sink.line(chunk, start, end, this.offset);
      else this.sink.line(Buffer.concat([...this.pieces.splice(0), chunk.subarray(0, end)]), 0, length, this.offset);
      this.pieces.length = 0;
      this.pendingBytes = 0;
      this.offset += length + 1;
      start = end + 1;
    }
    if (start === chunk.length) return;
    this.pendingBytes += chunk.length - start;
    if (this.pendingBytes > MAX_LINE_BYTES) this.pieces.length = 0;
    else this.pieces.push(Buffer.from(chunk.subarray(start)));
  }

  /** The bytes after the last newline. */
  unfinished(): Buffer {
    return Buffer.concat(this.pieces);
  }
}
