import { withinBounds } from "./bounds.js";
import { isObject, type JsonObject } from "./fields.js";

/** How the assistants' lines begin. Inside a JSON string these quotes would be escaped. */
const OPENER = /\{"(?:parentUuid|timestamp|type)":/g;
const MAX_SALVAGE_TRIES = 64;

export function parseRecord(line: string): JsonObject | null {
  // An exception costs as much as a long line.
  if (!line.includes("}")) return null;
  try {
    const value: unknown = JSON.parse(withinBounds(line) ?? "null");
    return isObject(value) ? value : null;
  } catch {
    return null;
  }
}

export interface Salvage {
  readonly records: JsonObject[];
  /** Some of the line was not a whole record. */
  readonly lost: boolean;
}

/**
 * A writer that dies before its newline leaves the next record on the same line. This finds the
 * whole records at the start of such a line, and one that follows a torn record.
 */
export function salvageRecords(line: string): Salvage {
  const records: JsonObject[] = [];
  let start = 0;
  for (;;) {
    const end = endOfObject(line, start);
    const record = end < 0 ? null : parseRecord(line.slice(start, end));
    if (!record) break;
    records.push(record);
    start = end;
  }
  const rest = line.slice(start);
  if (rest.trim() === "") return { records, lost: false };
  let tries = 0;
  for (const { index } of rest.matchAll(OPENER)) {
    if (++tries > MAX_SALVAGE_TRIES) break;
    const record = parseRecord(rest.slice(index));
    // After a colon it is a value inside the torn record, not a record of its own.
    if (!record || (rest[index - 1] === ":" && rest[index - 2] === '"')) continue;
    records.push(record);
    break;
  }
  return { records, lost: true };
}

/** The index after the brace that closes the first object, or -1. */
function endOfObject(line: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let index = start; index < line.length; index++) {
    const character = line[index];
    if (inString) {
      if (character === "\\") index++;
      else if (character === '"') inString = false;
    } else if (character === '"') inString = true;
    else if (character === "{") depth++;
    else if (character === "}" && --depth <= 0) return index + 1;
  }
  return -1;
}
