import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "../core/user-error.js";
import type { Ledger } from "../ledger/ledger.js";
import { withWriterLock } from "../ledger/writer-lock.js";

export const MACHINE_ID = /^[0-9a-f]{16}$/;

/** Random, so it says nothing about the machine. It has a file of its own, to outlive the ledger. */
export function machineId(ledger: Ledger, dataDir: string): Promise<string> {
  const path = join(dataDir, "machine-id");
  return withWriterLock(
    ledger,
    () => {},
    () => {
      if (!existsSync(path)) writeFileSync(path, `${randomBytes(8).toString("hex")}\n`, { mode: 0o600 });
      const id = readFileSync(path, "utf8").trim();
      if (MACHINE_ID.test(id)) return id;
      throw new UserError(
        `${path} does not hold 16 hex digits.`,
        "Delete it, and a new id is made. Nothing will count twice.",
      );
    },
  );
}
