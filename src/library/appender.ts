import { constants } from "node:fs";
import { mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";

const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK = 0 } = constants;
/** A disk that hangs must not fill the caller's memory. */
const MOST_WAITING = 100_000;

/** Appends lines to a private file, with one write under way at a time however many calls are made. */
export class Appender {
  private waiting: string[] = [];
  private nextWrite: Promise<void> | null = null;
  private lastWrite: Promise<unknown> = Promise.resolve();

  constructor(private readonly path: string) {}

  append(line: string): Promise<void> {
    if (this.waiting.length >= MOST_WAITING)
      return Promise.reject(new Error("too many calls are waiting for the disk"));
    this.waiting.push(line);
    if (!this.nextWrite) {
      this.nextWrite = this.lastWrite.then(() => this.write());
      this.lastWrite = this.nextWrite.catch(() => {});
    }
    return this.nextWrite;
  }

  private async write(): Promise<void> {
    // The first line break ends any line that a full disk tore.
    const bytes = Buffer.from(`\n${this.waiting.splice(0).join("\n")}\n`);
    this.nextWrite = null;
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    const file = await open(this.path, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK, 0o600);
    try {
      // One write in append mode is never interleaved with another process's, so no lock is needed.
      const { bytesWritten } = await file.write(bytes);
      if (bytesWritten < bytes.length) throw new Error("the disk is full");
    } finally {
      await file.close();
    }
  }
}
