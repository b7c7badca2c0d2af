// Some tests drive a program that a developer may not have. .ci/run installs them all.
import { spawnSync } from "node:child_process";
import { test } from "vitest";

/** `test`, skipped with its reason when the program is not on the PATH. Under CI it fails instead. */
export function testWith(program) {
  if (spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0) return test;
  return (name) =>
    test(name, ({ skip }) => {
      if (process.env.CI) throw new Error(`${program} is not installed.`);
      skip(`${program} is not installed`);
    });
}
