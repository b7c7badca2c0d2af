import { closeSync, openSync, statSync } from "node:fs";
import { isSealed, sealerOf } from "../jsonl/seal.js";
import { headOf } from "../saved-encoding.js";
import type { Checkpoint, ImportFormat, LogReader, Parsed } from "../source.js";
import { isAnalyticsLog, readAnalytics } from "./analytics.js";
import { inputHistoryBeside } from "./file-names.js";
import { isChatHistory } from "./history/parser.js";
import { historyRecords } from "./history/records.js";

const BATCH = 5000;

/** A changed log is read from the top: what a line means rests on all before it, and on the input history. */
export const readLog: LogReader = function* (path, from, companions = inputHistoryBeside(path)) {
  const { checkpoint, rewritten } = progressIn(path, from);
  const head = headOf(path);
  if (/^(?:.?\0){4}/s.test(head)) throw new Error("its text is not UTF-8, UTF-16 or a code page, so save it as UTF-8");
  if (/^\s*[[{].*\n/.test(head) && !isAnalyticsLog(head) && !isChatHistory(head))
    throw new Error("it is neither an Aider chat history nor an analytics log with one JSON object a line");
  const batches = inBatches(isAnalyticsLog(head) ? readAnalytics(path, true) : historyRecords(path, companions, true));
  for (const [index, records] of batches.entries()) {
    const fromStart = index === 0;
    yield { records, checkpoint, fromStart, rewritten: fromStart && rewritten, last: index === batches.length - 1 };
  }
};

export const IMPORT_FORMATS: readonly ImportFormat[] = [
  { name: "an Aider analytics log", recognises: isAnalyticsLog, read: (path) => inBatches(readAnalytics(path, false)) },
  {
    name: "an Aider chat history",
    recognises: isChatHistory,
    read: (path) => inBatches(historyRecords(path, inputHistoryBeside(path), false)),
  },
];

function progressIn(path: string, from: Checkpoint | null): { checkpoint: Checkpoint; rewritten: boolean } {
  const offset = statSync(path).size;
  const file = openSync(path, "r");
  try {
    const sealAt = sealerOf(file);
    const rewritten = from !== null && !isSealed(from, sealAt);
    return { checkpoint: { offset, seal: sealAt(offset), state: null }, rewritten };
  } finally {
    closeSync(file);
  }
}

/** At least one. */
function inBatches(records: readonly Parsed[]): Parsed[][] {
  const length = Math.ceil(records.length / BATCH) || 1;
  return Array.from({ length }, (_, index) => records.slice(index * BATCH, (index + 1) * BATCH));
}
