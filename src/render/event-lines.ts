import type { ExportedEvent } from "../reports/events.js";
import { csvLines } from "./csv.js";
import { escapedCharacter, renderJson } from "./plain-text.js";

const FIELDS = ["id", "time", "source", "project", "model", "cost", "evidence"] as const;
const TOKENS = ["input", "cacheRead", "cacheWriteShort", "cacheWriteLong", "output", "reasoning"] as const;
const DETAILS = [
  "webSearches",
  "session",
  "thread",
  "cwd",
  "branch",
  "provider",
  "tier",
  "user",
  "latencyMs",
  "status",
] as const;

export const EVENT_CSV_HEADER = csvLines([[...FIELDS, ...TOKENS, ...DETAILS, "tags", "spendlogRecord"]]);

export function eventsAsNdjson(events: readonly ExportedEvent[]): string {
  return events.map((event) => renderJson(event, 0)).join("");
}

/** The last column is the NDJSON line in ASCII, which no spreadsheet reformats. It is what `import` reads. */
export function eventsAsCsv(events: readonly ExportedEvent[]): string {
  return csvLines(
    events.map((event) => [
      ...FIELDS.map((field) => event[field]),
      ...TOKENS.map((bucket) => event.tokens[bucket]),
      ...DETAILS.map((field) => event[field]),
      Object.entries(event.tags)
        .map((tag) => tag.join("="))
        .join(" "),
      JSON.stringify(event).replace(/[^ -:<-~]/g, escapedCharacter),
    ]),
  );
}
