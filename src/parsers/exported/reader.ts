import { parse } from "csv-parse/sync";
import { checked } from "../../config/table-reader.js";
import type { UsageEvent } from "../../core/events.js";
import { fromDollars } from "../../core/money.js";
import { UserError } from "../../core/user-error.js";
import { parseRecord } from "../jsonl/records.js";
import { type Entry, entriesIn } from "../ndjson/entries.js";
import { sourceById } from "../registry.js";
import { savedLines } from "../saved-lines.js";
import type { ImportBatch, Parsed } from "../source.js";
import { observationOf } from "./details.js";
import { type ExportedLine, exportedLine } from "./line.js";

const RECORDS_AT_ONCE = 10_000;
const FIX = "Nothing was imported. Use the file as `spendlog export events` wrote it.";

/** Reads back NDJSON, or CSV, whose last column holds the same line. */
export async function* readExport(path: string, shownAs: string, isCsv: boolean): AsyncGenerator<ImportBatch> {
  const waiting = new Map<string, { source: string; records: Parsed[]; requests: string[] }>();
  for (const { record, lineNumber } of isCsv ? csvEntries(path) : entriesIn(path)) {
    const where = `${shownAs}, line ${lineNumber}`;
    if (typeof record === "string") throw new UserError(`${where}: the event is cut short, or is not JSON.`, FIX);
    const line = checked(exportedLine, record, where, FIX);
    if (!sourceById(line.source))
      throw new UserError(
        `${where}: the source "${line.source}" is not known.`,
        "Nothing was imported. Upgrade spendlog.",
      );
    for (const carried of line.carries)
      if (carried.kind === "observation") checked(observationOf(line.source), carried, where, FIX);
    const batch = waiting.get(line.source) ?? { source: line.source, records: [], requests: [] };
    waiting.set(line.source, batch);
    batch.requests.push(line.id);
    for (const record of recordsOf(line)) batch.records.push(record);
    if (batch.records.length < RECORDS_AT_ONCE) continue;
    waiting.delete(line.source);
    yield batch;
  }
  yield* waiting.values();
}

function* csvEntries(path: string): Generator<Pick<Entry, "record" | "lineNumber">> {
  let lineNumber = 0;
  let hasBegun = false;
  for (const saved of savedLines(path)) {
    const text = saved.text?.trimEnd() ?? "{";
    lineNumber++;
    // A spreadsheet may add empty rows, and a title above the header. Files that were joined repeat the header.
    if (/^[\s,;"]*$|spendlogRecord[\s,;"]*$/i.test(text) || (!hasBegun && !text.includes("{"))) continue;
    hasBegun = true;
    yield { record: parseRecord(lastCellOf(text)) ?? "bad-line", lineNumber };
  }
}

function lastCellOf(row: string): string {
  try {
    const [cells = []] = parse(row, { delimiter: [",", ";", "\t"], relax_quotes: true });
    return cells.findLast((cell) => cell.trim() !== "") ?? "";
  } catch {
    return "";
  }
}

function recordsOf(line: ExportedLine): Parsed[] {
  const { session, thread, cwd, branch, statedCost } = line;
  const scope = { session, thread, cwd, branch };
  const request: UsageEvent = {
    kind: "usage",
    key: line.id,
    scope,
    turn: line.turn,
    time: line.time === null ? null : Date.parse(line.time),
    copy: line.copy,
    service: { provider: line.provider, model: line.loggedModel, speed: line.tier, region: line.region },
    tokens: line.tokens,
    webSearches: line.webSearches,
    grades: line.grades,
    statedCost: statedCost ? { amount: fromDollars(statedCost.amount), basis: statedCost.basis } : undefined,
    pooled: line.pooled,
    user: line.user ?? undefined,
    tags: Object.keys(line.tags).length > 0 ? line.tags : undefined,
    latencyMs: line.latencyMs ?? undefined,
    status: line.status ?? undefined,
  };
  const carried = line.carries.map(
    (record): Parsed => (record.kind === "place" ? record : { ...record, scope: record.scope ?? scope }),
  );
  return line.reconciled ? carried : [request, ...carried];
}
