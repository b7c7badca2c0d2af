import { closeSync, fstatSync, openSync } from "node:fs";
import type { Diagnostic, DiagnosticCode } from "../../core/diagnostics.js";
import type { Checkpoint, LogReader, Passage } from "../source.js";
import { forEachLine, type LineSink, LineSplitter, zstdChunks } from "./lines.js";
import type { ParserFactory, RecordParser } from "./record-parser.js";
import { parseRecord, salvageRecords } from "./records.js";
import { Scanner } from "./scanner.js";
import { BROKEN_SEAL, isSealed, sealerOf } from "./seal.js";
import type { Shape } from "./shape.js";

/** Bounds memory, and the work that a killed scan loses. */
const PASSAGE_BYTES = 16 * 1024 * 1024;
const MAX_IDLE_BYTES = 16 * 1024 * 1024;
const BYTE_ORDER_MARK = /^\xef\xbb\xbf/;

/**
 * Makes a reader of JSON-lines logs, plain or zstd, from a parser of their records. A shape makes it
 * faster, and must name every field that the parser reads.
 */
export function jsonLinesReader<State>(createParser: ParserFactory<State>, shape?: Shape): LogReader {
  let idle: Scanner | null = null;
  return function* read(path, from) {
    const scanner = idle ?? (shape ? Scanner.for(shape) : null);
    idle = null;
    const file = openSync(path, "r");
    try {
      yield* passagesOf(file, path, from, createParser, scanner);
    } finally {
      closeSync(file);
      // WebAssembly memory cannot shrink, so a scanner that met a huge line is let go.
      idle = scanner && scanner.room(0).length <= MAX_IDLE_BYTES ? scanner : null;
    }
  };
}

function* passagesOf<State>(
  file: number,
  path: string,
  from: Checkpoint | null,
  createParser: ParserFactory<State>,
  scanner: Scanner | null,
): Generator<Passage> {
  const compressed = path.endsWith(".zst");
  const seal = sealerOf(file);
  const sealAt = (offset: number) => seal(compressed ? fstatSync(file).size : offset);
  const intact = from === null || isSealed(from, sealAt);
  const resumed = from?.state && intact && !compressed ? { offset: from.offset, state: from.state } : null;
  const parser = createParser(path, resumed ? (JSON.parse(resumed.state) as State) : null);
  const decoder = new LineDecoder(parser, scanner);
  const splitter = new LineSplitter(resumed?.offset ?? 0, decoder, scanner ?? undefined);
  let passageStart = splitter.offset;
  let fromStart = !resumed;

  function passage(offset: number, last: boolean): Passage {
    const records = [...parser.drain(), ...decoder.diagnostics.splice(0)];
    const checkpoint = { offset, seal: sealAt(offset), state: JSON.stringify(parser.state()) };
    const rewritten = fromStart && (!intact || (from !== null && checkpoint.seal === BROKEN_SEAL));
    const made = { records, checkpoint, fromStart, rewritten, last };
    passageStart = offset;
    fromStart = false;
    return made;
  }

  const isFull = () => splitter.offset - passageStart >= PASSAGE_BYTES;
  if (compressed) {
    for (const chunk of zstdChunks(file)) {
      splitter.push(chunk);
      if (isFull()) yield passage(splitter.offset, false);
    }
  } else {
    while (splitter.pull(file)) if (isFull()) yield passage(splitter.offset, false);
  }
  // A last line that is a whole object lacks only its newline. Any other is still being written.
  const unfinished = splitter.unfinished();
  const record =
    unfinished.length > 0 &&
    (scanner?.record(0, unfinished.length) ?? parseRecord(unfinished.toString("latin1").replace(BYTE_ORDER_MARK, "")));
  if (record) parser.take(record, splitter.offset);
  yield passage(splitter.offset + (record ? unfinished.length : 0), true);
}

class LineDecoder implements LineSink {
  readonly diagnostics: Diagnostic[] = [];

  constructor(
    private readonly parser: RecordParser,
    private readonly scanner: Scanner | null,
  ) {}

  lines(buffer: Buffer, start: number, end: number, offset: number): void {
    const { parser, scanner } = this;
    const origin = offset - start;
    const parse = (from: number, to: number) => this.parse(buffer.toString("latin1", from, to), origin + from);
    if (!scanner) {
      forEachLine(buffer, start, end, parse);
      return;
    }
    for (let from = start; from < end; ) {
      for (const { record, end: to } of scanner.lines(from, end)) {
        if (record) parser.take(record, origin + from);
        else parse(from, to);
        from = to + 1;
      }
    }
  }

  tooLong(offset: number): void {
    this.report("long-line", offset);
  }

  private parse(line: string, offset: number): void {
    const record = parseRecord(line);
    if (record) {
      this.parser.take(record, offset);
      return;
    }
    const { records, lost } = salvageRecords(line.replace(BYTE_ORDER_MARK, ""));
    for (const salvaged of records) this.parser.take(salvaged, offset);
    if (lost) this.report("bad-line", offset);
  }

  private report(code: DiagnosticCode, offset: number): void {
    this.diagnostics.push({ kind: "diagnostic", code, offset });
  }
}
