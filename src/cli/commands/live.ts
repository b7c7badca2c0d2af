import { createRequire } from "node:module";
import { UserError } from "../../core/user-error.js";
import type { Invocation } from "../invocation.js";

type Live = typeof import("../live/main.js");

export async function run(invocation: Invocation): Promise<void> {
  // A bad flag or config, and the progress of a first scan, show before the screen is taken over.
  const { books, scan } = await invocation.open();
  if (books.ledger.notices.size > 0) invocation.warn([...books.ledger.notices]);
  books.ledger.close();
  const importModule: (url: URL) => Promise<Live> = createRequire(import.meta.url)("../bin/import-module.js");
  const { live } = await importModule(new URL("./live.js", import.meta.url));
  await live(invocation, scan?.skipped ?? 0).catch((error) => {
    // That bundle has a UserError class of its own.
    throw error?.name === "UserError" ? new UserError(error.message, error.fix) : error;
  });
}
