import { causeOf } from "../../core/user-error.js";
import { startInBackground } from "../background.js";
import { claimOn, passClaim, releaseClaim, takeClaim } from "./claim.js";
import type { Errand } from "./errand.js";
import type { Order } from "./order.js";

const POLL_MS = 5;

/** Starts a refresher unless one is at work. It outlives this process, which Claude Code may kill. Returns what went wrong. */
export function launch(order: Order, hasNothing: boolean): string | null {
  const { stem, dataDir } = order;
  try {
    if (!takeClaim(stem)) return null;
  } catch (error) {
    return `Cannot write to ${dataDir}: ${causeOf(error)}.`;
  }
  const refresh = JSON.stringify({ order, hasNothing } satisfies Errand);
  const pid = startInBackground(["statusline", "--refresh", refresh]);
  if (pid !== undefined) {
    passClaim(stem, pid);
    return null;
  }
  releaseClaim(stem);
  return "Cannot start a process to read the logs.";
}

/** Returns when the refresher has ended, or turns out to have much to do. */
export async function waitIfShort({ stem }: Order): Promise<void> {
  while (claimOn(stem) === "short") await new Promise((resume) => setTimeout(resume, POLL_MS));
}
