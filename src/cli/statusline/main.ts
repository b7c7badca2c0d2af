// The entry of dist/statusline.cjs, which starts much sooner than the whole program.
import { writeSync } from "node:fs";
import { parseArgs } from "node:util";
import { thisHost } from "../this-host.js";
import { type LineFlags, statusLine } from "./line.js";

const [TEXT, SWITCH] = [{ type: "string" }, { type: "boolean" }] as const;
const OPTIONS = { json: SWITCH, "no-color": SWITCH, config: TEXT, rates: TEXT, timezone: TEXT };

/** False for arguments that only the whole program can answer, such as --help, --demo or a mistake. */
export function start(args: string[]): boolean {
  const flags = args.length === 0 ? { json: false, color: true } : flagsIn(args);
  if (!flags) return false;
  statusLine(thisHost(), flags)
    .then((line) => writeSync(1, line))
    // Nobody is reading.
    .catch(() => {})
    .then(() => process.exit());
  return true;
}

function flagsIn(args: string[]): LineFlags | null {
  try {
    const { values } = parseArgs({ args, options: OPTIONS });
    return { ...values, json: values.json === true, color: !values["no-color"] };
  } catch {
    return null;
  }
}
