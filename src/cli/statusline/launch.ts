import { spawn } from "node:child_process";
import { dirname } from "node:path";
import { causeOf } from "../../core/user-error.js";
import { claimOn, passClaim, releaseClaim, takeClaim } from "./claim.js";
import type { Errand } from "./errand.js";
import type { Order } from "./order.js";

const POLL_MS = 5;

/** Starts a refresher unless one is at work. It outlives this process, which Claude Code may kill. Returns what went wrong. */
export function launch(order: Order, hasNothing: boolean): string | null {
  const { stem, dataDir } = order;
  const program = process.argv[1] ?? "";
  try {
    if (!takeClaim(stem)) return null;
  } catch (error) {
    return `Cannot write to ${dataDir}: ${causeOf(error)}.`;
  }
  const refresh = JSON.stringify({ order, hasNothing } satisfies Errand);
  // It must not keep the user's folder busy, nor the pipe that the line is read from open.
  const child = spawn(process.execPath, [...process.execArgv, program, "statusline", "--refresh", refresh], {
    cwd: dirname(program),
    detached: true,
    stdio: "ignore",
    windowsHide: true,
  });
  child.on("error", () => {}).unref();
  if (child.pid !== undefined) {
    passClaim(stem, child.pid);
    return null;
  }
  releaseClaim(stem);
  return "Cannot start a process to read the logs.";
}

/** Returns when the refresher has ended, or turns out to have much to do. */
export async function waitIfShort({ stem }: Order): Promise<void> {
  while (claimOn(stem) === "short") await new Promise((resume) => setTimeout(resume, POLL_MS));
}
