import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, vi } from "vitest";
import { machineAt } from "../support/observe.js";
import { DOLLAR, haikuLog, NOW } from "../support/spending.js";

export const FIRST = "session $1.00 · today $2.00 · cart $4.00";

export const until = (condition) => vi.waitUntil(condition, { timeout: 50_000, interval: 20 });

/** A session that has cost $1 on the branch "cart", and another that cost $2 there yesterday and $1 today. */
export function newDesk() {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop", { branch: "cart" });
  repo.commit("Start", {}, "2026-09-01T08:00:00Z");
  const logOf = (session, start) => haikuLog({ session, cwd: repo.path, branch: "cart", start });
  const other = logOf("other", "2026-09-15T09:00:00Z").reply(DOLLAR).reply(DOLLAR);
  other.at("2026-09-16T08:00:00Z").reply(DOLLAR).save(machine.home);
  const log = logOf("mine", "2026-09-16T09:00:00Z").prompt("canary").reply(DOLLAR);
  const transcript = log.save(machine.home);
  const folder = join(machine.dataDir, "statusline");
  const files = (ending) => (existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(ending)) : []);
  const settled = () => until(() => files(".claim").length === 0);
  // These run in reverse, so the machine is removed after its last refresher has ended.
  onTestFinished(settled);

  const input = (fields) =>
    JSON.stringify({ session_id: "mine", transcript_path: transcript, cwd: repo.path, ...fields });
  function line({ fields, args = [], ...options } = {}) {
    const { status, stdout, stderr } = machine.run(["statusline", ...args], { input: input(fields), ...options });
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    if (!args.includes("--json")) expect(stdout).toMatch(/^.+\n$/);
    return stdout.trimEnd();
  }
  /** A loaded machine can be too slow for a first run to wait for its refresher. */
  async function settledLine(options) {
    await settled();
    line(options);
    await settled();
    return line(options);
  }
  return { machine, repo, log, logOf, other, transcript, folder, files, input, line, settled, settledLine };
}
