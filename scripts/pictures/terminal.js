// Makes the README's picture of `live` from the demo. It needs a build, and tmux on the PATH.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { terminalSvg } from "./terminal-svg.js";

const [COLUMNS, ROWS] = [112, 32];
/** Fixed, so that the picture changes only when the program does. */
const CLOCK = `--import=data:text/javascript,Date.now=()=>${Date.parse("2026-12-17T16:30:00Z")}`;
const BIN = fileURLToPath(new URL("../../bin/spendlog.js", import.meta.url));

const home = mkdtempSync(join(tmpdir(), "spendlog-picture-"));
const options = { env: { PATH: process.env.PATH, HOME: home, TZ: "UTC" }, encoding: "utf8" };
const tmux = (...args) => execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", join(home, "socket"), ...args], options);

try {
  const size = ["-x", String(COLUMNS), "-y", String(ROWS)];
  tmux("new-session", "-d", ...size, process.execPath, CLOCK, BIN, "live", "--demo", ";", "set", "status", "off");
  try {
    while (!/Recent requests[\s\S]*q quit\n$/.test(tmux("capture-pane", "-p"))) await sleep(100);
    const picture = terminalSvg(tmux("capture-pane", "-p", "-e", "-N"), COLUMNS, ROWS, "spendlog live --demo");
    writeFileSync(new URL("../../docs/images/live.svg", import.meta.url), picture);
  } finally {
    tmux("kill-server");
  }
} finally {
  rmSync(home, { recursive: true, force: true });
}
