import type { Fingerprint } from "../../core/events.js";
import { quickFingerprintIn } from "../quick-fingerprint.js";

/** What `toString("latin1")` calls once it has checked its arguments. */
export type Bytes = Buffer & { latin1Slice(start: number, end: number): string };

/** The scanner's memory. */
export interface TextStore {
  readonly memory: Bytes;
  readonly memoryView: DataView;
  /** In place. Returns the text's new end. */
  resolveEscapes(start: number, end: number): number;
}

/** A long string of the current line, which can be measured and hashed where it lies. See shape.ts. */
export class DeferredText {
  private text: string | undefined;

  constructor(
    private readonly store: TextStore,
    private readonly start: number,
    private end: number,
    private hasEscapes: boolean,
  ) {}

  get length(): number {
    return this.resolvedEnd() - this.start;
  }

  read(): string {
    this.text ??= this.store.memory.latin1Slice(this.start, this.resolvedEnd());
    return this.text;
  }

  /** As `quickFingerprint` of what `read` gives. */
  fingerprint(): Fingerprint {
    return quickFingerprintIn(this.store.memoryView, this.start, this.resolvedEnd());
  }

  private resolvedEnd(): number {
    if (this.hasEscapes) this.end = this.store.resolveEscapes(this.start, this.end);
    this.hasEscapes = false;
    return this.end;
  }
}
