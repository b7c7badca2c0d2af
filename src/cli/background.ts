import { spawn } from "node:child_process";
import { dirname } from "node:path";
import type { Host } from "../core/host.js";

/** Runs spendlog again in a process that outlives this one. Returns its id, or undefined if it could not start. */
export function startInBackground(
  args: readonly string[],
  { env, stderr = "ignore" }: { env?: Host["env"]; stderr?: number | "ignore" } = {},
): number | undefined {
  const program = process.argv[1] ?? "";
  // The process must not keep the user's folder busy, nor hold open a pipe that this one's output is read from.
  const child = spawn(process.execPath, [...process.execArgv, program, ...args], {
    cwd: dirname(program),
    env,
    detached: true,
    stdio: ["ignore", "ignore", stderr],
    windowsHide: true,
  });
  child.on("error", () => {}).unref();
  return child.pid;
}
