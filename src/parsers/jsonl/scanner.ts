import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { MAX_VALUES, withinBounds } from "./bounds.js";
import { type Builder, builderOf } from "./builders.js";
import { type Bytes, DeferredText, type TextStore } from "./deferred-text.js";
import type { JsonObject } from "./fields.js";
import type { LineStore } from "./lines.js";
import {
  ARRAY,
  DOUBLE,
  END,
  ESCAPED,
  FALSE,
  FIELD_KEY,
  FIELD_NEXT,
  FIELD_SLOT,
  FIELD_WANT,
  INTEGER,
  LETTER,
  LINE,
  LONG_TEXT,
  MAX_KEY_BYTES,
  NEW_WORD,
  NULL,
  OBJECT,
  OLD_WORD,
  OR_DEFERRED,
  SHAPE_NUMBER,
  SHAPED,
  SHAPES,
  SHORT_TEXT,
  SHORT_TEXTS,
  TAPE,
  TRUE,
  WINDOW,
  WORD_COUNT,
  WORDS,
} from "./scanner-layout.js";
import type { Shape, Want } from "./shape.js";

/** The part of the global that is used here. Its types come only with those of a browser. */
declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object) => { readonly exports: Machine };
};

/** See assembly/scanner.ts. */
interface Machine {
  readonly memory: { readonly buffer: ArrayBuffer; grow(pages: number): void };
  scan(start: number, end: number, shape: number): number;
  resolveEscapes(start: number, end: number): number;
}

export interface ScannedLine {
  /** Null leaves the line, untouched, to JSON.parse. */
  readonly record: JsonObject | null;
  /** Where its newline is. */
  readonly end: number;
}

const PAGE_BYTES = 64 * 1024;
/** The machine reads a little past the newline that ends a line. */
const SLACK_BYTES = 64;
const NEWLINE = 0x0a;

let code: Uint8Array | undefined;
let compiled: object | undefined;

/** Decodes only the fields of a line that a shape names, several times faster than JSON.parse decodes them all. */
export class Scanner implements LineStore, TextStore {
  memory!: Bytes;
  memoryView!: DataView;
  private window!: Buffer;
  tape!: Int32Array;
  private readonly addresses = new Map<Shape, number>();
  /** By the number of a shape, which its memory holds. */
  private readonly builders: Builder[] = [];
  private shapesEnd = SHAPES;
  private readonly root: number;
  private readonly words: string[] = new Array(WORD_COUNT).fill("");
  private shortTexts = "";
  position = 0;

  /** Null where WebAssembly with vectors or generated code cannot run, as under `--jitless` or `ulimit -v`. */
  static for(shape: Shape): Scanner | null {
    code ??= readFileSync(createRequire(import.meta.url).resolve("#scanner.wasm"));
    let machine: Machine;
    try {
      compiled ??= new WebAssembly.Module(code);
      machine = new WebAssembly.Instance(compiled).exports;
      builderOf([]);
    } catch {
      return null;
    }
    return new Scanner(machine, shape);
  }

  private constructor(
    private readonly machine: Machine,
    shape: Shape,
  ) {
    this.view();
    this.root = this.addressOf(shape);
  }

  room(bytes: number): Buffer {
    const lacking = bytes + SLACK_BYTES - this.window.length;
    if (lacking > 0) {
      this.machine.memory.grow(Math.ceil(Math.max(lacking, this.window.length) / PAGE_BYTES));
      this.view();
    }
    return this.window;
  }

  /**
   * The first few of the lines between two places in `room`, whose bytes it spoils. Each step runs over all of
   * them before the next begins, which keeps its code in the processor's cache.
   */
  lines(start: number, end: number): ScannedLine[] {
    const shortBytes = this.machine.scan(WINDOW + start, WINDOW + end, this.root);
    this.shortTexts = this.memory.latin1Slice(SHORT_TEXTS, SHORT_TEXTS + shortBytes);
    const { tape } = this;
    const lines: ScannedLine[] = [];
    for (this.position = 0; tape[this.position] !== END; ) {
      const entry = this.position;
      this.position += 3;
      const record = tape[entry] === LINE ? (this.value() as JsonObject) : null;
      lines.push({ record, end: (tape[entry + 1] as number) - WINDOW });
    }
    return lines;
  }

  /** Of a line that has no newline. */
  record(start: number, end: number): JsonObject | null {
    this.window[end] = NEWLINE;
    return this.lines(start, end + 1)[0]?.record ?? null;
  }

  value(): unknown {
    const { tape, position } = this;
    const entry = (tape[position] as number) & 0xff;
    const first = tape[position + 1] as number;
    const second = tape[position + 2] as number;
    this.position = position + 3;
    switch (entry) {
      case OLD_WORD:
        return this.words[first];
      case SHORT_TEXT:
        return this.shortTexts.slice(first, second);
      case INTEGER:
        return first;
      case SHAPED:
        return (this.builders[first] as Builder)(this);
      case OBJECT:
        return this.object();
      case DOUBLE:
        return this.memoryView.getFloat64(TAPE + 4 * (position + 1), true);
      case LETTER:
        return String.fromCharCode(first);
      case ARRAY:
        return this.array();
      case NULL:
        return null;
      case TRUE:
        return true;
      case FALSE:
        return false;
      case NEW_WORD:
        return this.newWord(first & 0xffff, second, second + (first >> 16));
      case LONG_TEXT:
      case ESCAPED:
        return second < 0
          ? new DeferredText(this, first, -second, entry === ESCAPED)
          : this.longText(entry, first, second);
      default:
        return parseStretch(this.memory.latin1Slice(first, second));
    }
  }

  private object(): JsonObject {
    const made: Record<string, unknown> = {};
    while (this.tape[this.position] !== END) {
      const key = this.value() as string;
      const value = this.value();
      if (key !== "__proto__") made[key] = value;
      else Object.defineProperty(made, key, { value, enumerable: true, writable: true, configurable: true });
    }
    this.position += 3;
    return made;
  }

  private array(): unknown[] {
    const items: unknown[] = [];
    while (this.tape[this.position] !== END) items.push(this.value());
    this.position += 3;
    return items;
  }

  private newWord(index: number, start: number, end: number): string {
    const word = this.memory.latin1Slice(start, end);
    this.words[index] = word;
    return word;
  }

  resolveEscapes(start: number, end: number): number {
    return this.machine.resolveEscapes(start, end);
  }

  private longText(entry: number, start: number, end: number): string {
    return this.memory.latin1Slice(start, entry === ESCAPED ? this.machine.resolveEscapes(start, end) : end);
  }

  private view(): void {
    const { buffer } = this.machine.memory;
    this.memory = Buffer.from(buffer) as Bytes;
    this.memoryView = new DataView(buffer);
    this.window = Buffer.from(buffer, WINDOW);
    this.tape = new Int32Array(buffer, TAPE, (SHORT_TEXTS - TAPE) / 4);
  }

  /** Writes a shape into the machine's memory the first time it is met, so shapes may contain themselves. */
  private addressOf(want: Want): number {
    if (typeof want === "number") return want;
    if (typeof want === "object") return this.addressOf(want.orDeferred) + OR_DEFERRED;
    const known = this.addresses.get(want);
    if (known !== undefined) return known;
    const fields = Object.entries(want((wanted) => wanted));
    const address = this.shapesEnd;
    let field = address + SHAPE_NUMBER + 4;
    this.shapesEnd = field + fields.length * (FIELD_KEY + MAX_KEY_BYTES);
    if (this.shapesEnd > WORDS || fields.some(([key]) => key.length > MAX_KEY_BYTES)) {
      throw new RangeError("A shape has too many fields, or a name that is too long.");
    }
    this.addresses.set(want, address);
    const { memory } = this;
    memory.writeInt32LE(this.builders.push(builderOf(fields.map(([key]) => key))) - 1, address + SHAPE_NUMBER);
    for (const [slot, [key, wanted]] of fields.entries()) {
      const chain = address + 4 * key.length;
      memory.writeInt32LE(memory.readInt32LE(chain), field + FIELD_NEXT);
      memory.writeInt32LE(field, chain);
      memory.writeInt32LE(this.addressOf(wanted as Want), field + FIELD_WANT);
      memory.writeInt32LE(slot, field + FIELD_SLOT);
      memory.write(key, field + FIELD_KEY, "latin1");
      field += FIELD_KEY + MAX_KEY_BYTES;
    }
    return address;
  }
}

/** Its depth is known to be small. */
function parseStretch(json: string): unknown {
  return JSON.parse(json.length > MAX_VALUES ? (withinBounds(json) ?? "null") : json);
}
