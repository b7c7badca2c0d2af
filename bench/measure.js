import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

/** It reports a child's peak memory, which Node cannot. GNU's counts kilobytes and BSD's counts bytes. */
const TIME = "/usr/bin/time";
const TIMER =
  process.platform === "darwin"
    ? { flags: ["-l"], peak: /(\d+) +maximum resident set size/, unit: 1 }
    : { flags: ["-f", "peak=%M"], peak: /peak=(\d+)\s*$/, unit: 1024 };
const hasTimer = existsSync(TIME) && spawnSync(TIME, [...TIMER.flags, "true"]).status === 0;

/** Runs one whole process. `peakBytes` is NaN where the system has no `time` command. */
export function measure(command, { env, cwd }) {
  const [program, ...args] = hasTimer ? [TIME, ...TIMER.flags, ...command] : command;
  const start = performance.now();
  const { status, stdout, stderr, error } = spawnSync(program, args, {
    env,
    cwd,
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const seconds = (performance.now() - start) / 1000;
  if (status !== 0) throw new Error(`${command.join(" ")} failed: ${error?.message ?? stderr}`);
  return { seconds, peakBytes: Number(TIMER.peak.exec(stderr)?.[1]) * TIMER.unit, stdout };
}

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}
