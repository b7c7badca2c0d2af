import { join } from "node:path";
import { expect } from "vitest";
import { writeFile } from "./machine.js";

/** Imports these calls as an application's NDJSON log. */
export function importCalls(machine, calls) {
  const lines = calls.map((call, index) => `${JSON.stringify({ request_id: `call-${index}`, ...call })}\n`);
  const { status, stderr } = machine.run(["import", writeFile(join(machine.root, "calls.ndjson"), lines.join(""))]);
  expect(status, stderr).toBe(0);
  return machine;
}
