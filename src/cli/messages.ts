import { withoutPasswords } from "../core/passwords.js";
import type { ScanObserver } from "../ledger/scan/scan.js";
import { plainText } from "../render/plain-text.js";

const BAR_WIDTH = 24;
/** A short scan needs no bar. */
const QUIET_MS = 250;
const REDRAW_MS = 80;

/** For the person, on stderr. */
export function say(...lines: readonly string[]): void {
  process.stderr.write(lines.map((line) => `${plainText(withoutPasswords(line))}\n`).join(""));
}

export function scanProgress(): ScanObserver & { done(): void } {
  let nextAt = performance.now() + QUIET_MS;
  let isDrawn = false;
  return {
    progress(read, inAll) {
      if (!process.stderr.isTTY || process.env.TERM === "dumb" || performance.now() < nextAt) return;
      const filled = Math.round((read / Math.max(1, inAll)) * BAR_WIDTH);
      const megabytes = `${Math.round(read / 1e6)} of ${Math.round(inAll / 1e6)} MB`;
      const line = `Reading logs ${"█".repeat(filled).padEnd(BAR_WIDTH, "░")} ${megabytes}`;
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
      nextAt = performance.now() + REDRAW_MS;
      isDrawn = true;
    },
    waiting: () => say("Waiting for another spendlog to finish reading logs."),
    done() {
      if (isDrawn) process.stderr.write("\r\x1b[K");
    },
  };
}
