import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { groupBy } from "../../core/collections.js";
import { DIAGNOSTICS } from "../../core/diagnostics.js";
import { causeOf, errorCode, UserError } from "../../core/user-error.js";
import { counted, withCommas } from "../../core/words.js";
import { type ImportCounts, importBatches } from "../../ledger/import.js";
import { withWriterLock } from "../../ledger/writer-lock.js";
import { recognise } from "../../parsers/formats.js";
import type { ImportContext } from "../../parsers/source.js";
import type { View } from "../../render/document.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";
import { dropSnapshots } from "../statusline/snapshot.js";

interface Imported extends Omit<ImportCounts, "diagnostics"> {
  readonly file: string;
  readonly format: string;
}

export async function run(invocation: Invocation): Promise<void> {
  invocation.cannotStartAgain();
  const { host, args } = invocation;
  if (args.indexOf("-") !== args.lastIndexOf("-"))
    throw new UserError("The input can be read only once.", "Give - once. Nothing was imported.");
  const warnings: string[] = [];
  const scratch = mkdtempSync(join(tmpdir(), "spendlog-"));
  try {
    const files = [];
    for (const [index, typed] of args.entries()) {
      const context = {
        host,
        shownAs: typed === "-" ? "The input" : typed,
        warn: (message: string) => warnings.push(message),
      };
      const path = await readableFile(
        typed === "-" ? null : resolve(host.cwd, typed),
        join(scratch, String(index)),
        context,
      );
      files.push({
        file: typed,
        ...(await recognise(path, context).catch((error) => Promise.reject(cannotRead(context.shownAs, error)))),
      });
    }
    const { ledger, settings } = (await invocation.open()).books;
    ledger.releaseSnapshot();
    const batches = files.map((file) => file.batches);
    const counts = await withWriterLock(
      ledger,
      () => say("Waiting for another spendlog."),
      () => importBatches(ledger, host, batches),
    );
    dropSnapshots(settings.dataDir);
    const imported = files.map(({ file, format }, index): Imported => {
      const { diagnostics, ...tally } = counts[index] as ImportCounts;
      for (const [code, all] of groupBy(diagnostics, (each) => each.code)) {
        warnings.push(
          `${file}: ${DIAGNOSTICS[code].meaning}: ${withCommas(all.length)}, the first at byte ${all[0]?.offset}. ${DIAGNOSTICS[code].fix}`,
        );
      }
      return { file, format, ...tally };
    });
    const sum = (field: "added" | "known" | "purged") => imported.reduce((total, file) => total + file[field], 0);
    const result = {
      schemaVersion: 1,
      added: sum("added"),
      known: sum("known"),
      purged: sum("purged"),
      files: imported,
      warnings,
    };
    await invocation.show(result, () => importView(imported));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** A pipe can be read only once, so it is copied to a private file first. */
async function readableFile(path: string | null, copy: string, { shownAs }: ImportContext): Promise<string> {
  try {
    if (path !== null && statSync(path).isFile()) return path;
    if (path === null && process.stdin.isTTY) say("Reading from the terminal. End the input with Ctrl-D.");
    await pipeline(path === null ? process.stdin : createReadStream(path), createWriteStream(copy, { mode: 0o600 }));
    return copy;
  } catch (error) {
    throw cannotRead(shownAs, error);
  }
}

function cannotRead(shownAs: string, error: unknown): unknown {
  if (!/^E[A-Z]+$/.test(errorCode(error) ?? "")) return error;
  const fix = errorCode(error) === "EISDIR" ? "Name the files in it." : "Check the path and its permissions.";
  return new UserError(`Cannot read ${shownAs}: ${causeOf(error)}.`, `${fix} Nothing was imported.`);
}

function importView(files: readonly Imported[]): View {
  const sentence = ({ file, format, added, known, purged }: Imported) => {
    const left = purged > 0 ? `; left out ${withCommas(purged)} that had been purged` : "";
    return `${file === "-" ? "The input" : file} is ${format}: added ${counted(added, "request")}, already had ${withCommas(known)}${left}.`;
  };
  return {
    blocks: () => files.map((file) => ({ kind: "paragraph", text: sentence(file) })),
    sheet: () => ({
      header: ["file", "format", "added", "known", "purged"],
      rows: files.map(({ file, format, added, known, purged }) => [file, format, added, known, purged]),
    }),
  };
}
