import { once } from "node:events";
import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { causeOf, errorCode, UserError } from "../core/user-error.js";

/** Writes to a file, whole or not at all, or with no path to stdout. */
export async function deliver(
  path: string | undefined,
  pieces: AsyncIterable<string> | Iterable<string | Uint8Array>,
  fix = "Give --output a file that you can write to.",
): Promise<void> {
  if (path === undefined || path === "-") {
    for await (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, "drain");
    return;
  }
  let draft: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // A device or a pipe cannot be replaced.
    const target = existing?.isFile() ? realpathSync(path) : path;
    const name = existing && !existing.isFile() ? path : `${target}.${process.pid}.tmp`;
    const file = openSync(name, "w", existing?.mode);
    if (name !== path) draft = name;
    try {
      for await (const piece of pieces) writeFileSync(file, piece);
    } finally {
      closeSync(file);
    }
    if (draft) renameSync(draft, target);
  } catch (error) {
    if (draft) rmSync(draft, { force: true });
    if (!/^E[A-Z]+$/.test(errorCode(error) ?? "")) throw error;
    const cause = errorCode(error) === "ENOENT" ? "its folder does not exist" : causeOf(error);
    throw new UserError(`Cannot write ${path}: ${cause}.`, fix);
  }
}
