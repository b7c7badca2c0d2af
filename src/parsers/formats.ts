import { UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import { SOURCES } from "./registry.js";
import { headOf } from "./saved-encoding.js";
import type { ImportFormat } from "./source.js";

export interface Recognised {
  readonly source: string;
  readonly format: ImportFormat;
}

/** Sources are asked in the registry's order, so the most lenient stands last there. */
export async function recognise(path: string, shownAs: string): Promise<Recognised> {
  const head = headOf(path);
  if (head.trim() === "") throw new UserError(`${shownAs} is empty.`, "Check that it is the file you meant.");
  const known: Recognised[] = [];
  for (const source of SOURCES) {
    for (const format of (await source.loadImportFormats?.()) ?? []) known.push({ source: source.id, format });
  }
  const found = known.find(({ format }) => format.recognises(head));
  if (found) return found;
  if (head.startsWith("PK\x03\x04"))
    throw new UserError(`${shownAs} is a workbook or a zip file.`, "Save it as CSV, or unpack it.");
  const names = listed(
    known.map(({ format }) => format.name),
    known.length,
  );
  throw new UserError(`${shownAs} is in no format that spendlog knows.`, `It reads ${names}.`);
}
