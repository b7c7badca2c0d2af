import { UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import { unpackedHeadOf } from "./log-import.js";
import { SOURCES } from "./registry.js";
import { headOf } from "./saved-encoding.js";
import type { ImportBatch, ImportContext, ImportFormat } from "./source.js";

export interface Recognised {
  /** As in "a Cursor usage export". */
  readonly format: string;
  readonly batches: AsyncIterable<ImportBatch>;
}

/** The second form is an export whose keys a tool such as jq has put in another order. */
const OWN_JSON = [/^[ \t]*\{\s*"spendlog"\s*:/m, /^(?=.*"spendlog"\s*:\s*"?\d)(?=.*"loggedModel"\s*:)/s];
const OWN_CSV = /[,;\t] *"?spendlogRecord"?[,;\t ]*$/im;

/** Sources are asked in the registry's order, so the most lenient stands last there. */
export async function recognise(path: string, context: ImportContext): Promise<Recognised> {
  const { shownAs } = context;
  const head = headOf(path);
  if (head.trim() === "") throw new UserError(`${shownAs} is empty.`, "Check that it is the file you meant.");
  const isCsv = OWN_CSV.test(head);
  if (isCsv || OWN_JSON.some((mark) => mark.test(head))) {
    const { readExport } = await import("./exported/reader.js");
    return { format: "a spendlog export", batches: readExport(path, shownAs, isCsv) };
  }
  const known: { source: string; format: ImportFormat }[] = [];
  for (const source of SOURCES) {
    for (const format of (await source.loadImportFormats?.()) ?? []) known.push({ source: source.id, format });
  }
  const unpacked = unpackedHeadOf(path, shownAs);
  const found = known.find(({ format }) =>
    unpacked === null ? format.recognises(head) : format.unpacks && format.recognises(unpacked),
  );
  if (found) return { format: found.format.name, batches: batchesOf(found.source, found.format.read(path, context)) };
  if (unpacked !== null) throw new UserError(`${shownAs} is compressed.`, "Unpack it with `zstd -d` first.");
  if (head.startsWith("\x1f\ufffd")) throw new UserError(`${shownAs} is compressed.`, "Unpack it with `gunzip` first.");
  if (head.startsWith("PK\x03\x04"))
    throw new UserError(`${shownAs} is a workbook or a zip file.`, "Save it as CSV, or unpack it.");
  const all = ["a spendlog export", ...known.map(({ format }) => format.name)];
  const names = listed(all, all.length);
  throw new UserError(`${shownAs} is in no format that spendlog knows.`, `It reads ${names}.`);
}

async function* batchesOf(source: string, read: ReturnType<ImportFormat["read"]>): AsyncGenerator<ImportBatch> {
  for await (const records of read) yield { source, records };
}
