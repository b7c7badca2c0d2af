import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PROJECT_FILE, projectFolders } from "../../config/settings.js";
import { PROJECT_TEMPLATE } from "../../config/template.js";
import { causeOf, errorCode, UserError } from "../../core/user-error.js";
import { plainText } from "../../render/plain-text.js";
import type { Invocation } from "../invocation.js";
import { say } from "../messages.js";

export async function run({ host, flags }: Invocation): Promise<void> {
  if (flags.demo) {
    process.stdout.write(PROJECT_TEMPLATE);
    say(`This is a demo, so ${PROJECT_FILE} was printed and not written.`);
    return;
  }
  const { folders, inRepository } = projectFolders(host);
  const path = join((inRepository && folders.at(-1)) || host.cwd, PROJECT_FILE);
  try {
    writeFileSync(path, PROJECT_TEMPLATE, { flag: "wx" });
  } catch (error) {
    if (errorCode(error) === "EEXIST")
      throw new UserError(`${path} already exists.`, "Edit it, or delete it to start again.");
    throw new UserError(`Cannot write ${path}: ${causeOf(error)}.`, "Run this in a folder that you can write to.");
  }
  process.stdout.write(`Wrote ${plainText(path)}. Every setting in it is optional.\n`);
}
