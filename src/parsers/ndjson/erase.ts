import { closeSync, existsSync, openSync, writeSync } from "node:fs";
import type { Fingerprint } from "../../core/events.js";
import { parseRecord } from "../jsonl/records.js";
import { savedLines } from "../saved-lines.js";
import { requestIn } from "./events.js";
import { attempt, Refusal } from "./fields.js";
import { keyOfCall } from "./identity.js";

/** Blanks lines of the file that `track` writes. It is done in place, so a call appended meanwhile is not lost. */
export function eraseCalls(path: string, isErased: (key: Fingerprint) => boolean): void {
  if (!existsSync(path)) return;
  const file = openSync(path, "r+");
  try {
    for (const { text, offset, end, isEnded } of savedLines(path)) {
      const record = text?.startsWith("{") ? parseRecord(text) : null;
      const call = record && attempt(() => requestIn(record, false));
      const key = call && !(call instanceof Refusal) ? keyOfCall(call) : null;
      if (key !== null && isErased(key)) writeSync(file, " ".repeat(end - offset - Number(isEnded)), offset);
    }
  } finally {
    closeSync(file);
  }
}
