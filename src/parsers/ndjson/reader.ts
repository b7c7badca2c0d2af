import { closeSync, openSync } from "node:fs";
import type { Diagnostic } from "../../core/diagnostics.js";
import type { Fingerprint } from "../../core/events.js";
import { UserError } from "../../core/user-error.js";
import { isSealed, sealerOf } from "../jsonl/seal.js";
import { headOf } from "../saved-encoding.js";
import { savedLines } from "../saved-lines.js";
import type { Checkpoint, ImportFormat, LogReader, Passage } from "../source.js";
import { type Entry, EntryFinder, holdsRecords } from "./entries.js";
import { Batch, requestIn } from "./events.js";
import { attempt, Refusal } from "./fields.js";
import { digestOf, keyOfCall, Repeats, type SavedRepeats } from "./identity.js";

const EVENTS_A_PASSAGE = 20_000;

const UNREADABLE = {
  "bad-line": new Refusal("it is not a whole JSON object", "Correct or remove it."),
  "long-line": new Refusal("it is over 256 MB", "Write one object a line, as `jq -c '.[]'` does."),
} as const;

type OnRefusal = (entry: Entry, refusal: Refusal) => void;

/** Counts the lines that it cannot trust, and goes on. */
export const followLog: LogReader = (path, from) => passagesOf(path, from, null);

export const NDJSON_FORMAT: ImportFormat = {
  name: "a JSON log of LLM calls",
  recognises: holdsRecords,
  *read(path, { shownAs }) {
    const stop: OnRefusal = ({ lineNumber }, { message, fix }) => {
      throw new UserError(`${shownAs}, line ${lineNumber}: ${message}.`, `${fix} Nothing was imported.`);
    };
    for (const { records } of passagesOf(path, null, stop)) yield records;
  },
};

/** With `stop`, the file is taken to be finished. */
function* passagesOf(path: string, from: Checkpoint | null, stop: OnRefusal | null): Generator<Passage> {
  const file = openSync(path, "r");
  try {
    const sealAt = sealerOf(file);
    const rewritten = from !== null && !isSealed(from, sealAt);
    const saved = from?.state && !rewritten ? (JSON.parse(from.state) as SavedRepeats) : null;
    const start = saved ? (from?.offset ?? 0) : 0;
    const repeats = new Repeats(saved, () => digestsBefore(path, start));
    const finder = new EntryFinder(headOf(path), start === 0);
    const batch = new Batch();
    const diagnostics: Diagnostic[] = [];
    let [offset, fromStart] = [start, !saved];

    function take(entry: Entry): void {
      const { record } = entry;
      const call = typeof record === "string" ? UNREADABLE[record] : attempt(() => requestIn(record, entry.isLossy));
      if (!(call instanceof Refusal)) {
        batch.add(keyOfCall(call) ?? repeats.keyOfNext(digestOf(record), call.time), call);
        return;
      }
      stop?.(entry, call);
      const code = typeof record === "string" ? record : "bad-usage";
      diagnostics.push({ kind: "diagnostic", code, offset: entry.offset });
    }

    function passage(last: boolean): Passage {
      // A document cannot be taken up part of the way through.
      const state = finder.isDocument || stop ? null : JSON.stringify(repeats.saved());
      const checkpoint = { offset, seal: sealAt(offset), state };
      const records = [...batch.drain(), ...diagnostics.splice(0)];
      const made = { records, checkpoint, fromStart, rewritten: fromStart && rewritten, last };
      fromStart = false;
      return made;
    }

    for (const line of savedLines(path, start)) {
      const entries = [...finder.take(line)];
      // A last line that is not whole objects is still being written.
      const isWhole = entries.length > 0 && entries.every(({ record }) => typeof record !== "string");
      if (!line.isEnded && !isWhole && !stop) break;
      entries.forEach(take);
      offset = line.end;
      if (batch.events.length + diagnostics.length >= EVENTS_A_PASSAGE) yield passage(false);
    }
    if (stop) for (const entry of finder.finish()) take(entry);
    yield passage(true);
  } finally {
    closeSync(file);
  }
}

function* digestsBefore(path: string, end: number): Generator<Fingerprint> {
  const finder = new EntryFinder("", true);
  for (const line of savedLines(path)) {
    if (line.offset >= end) return;
    for (const { record } of finder.take(line)) if (typeof record !== "string") yield digestOf(record);
  }
}
