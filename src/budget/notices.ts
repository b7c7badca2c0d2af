import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fingerprint } from "../core/fingerprint.js";

const KEPT = 200;

/** Remembers a notice, and says whether it is new. If that fails, the worst is a notice given twice. */
export function isNewNotice(dataDir: string, notice: string): boolean {
  const file = join(dataDir, "hook-notices.txt");
  const mark = fingerprint(notice);
  let given: string[] = [];
  try {
    given = readFileSync(file, "utf8").split("\n");
  } catch {
    // None has been given yet.
  }
  if (given.includes(mark)) return false;
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    writeFileSync(file, [...given.slice(-KEPT), mark].join("\n"), { mode: 0o600 });
  } catch {
    // It will be given again.
  }
  return true;
}
