import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { newMachine } from "../support/machine.js";
import { destroy, ledgerOf, saveSessions } from "./support.js";

/** Two sessions of $3, of which one has no log any more. */
function repairedAfterLosing(tree) {
  const machine = newMachine();
  const [, gone] = saveSessions(machine, 2);
  machine.run(["budget", "set", "--global", "--daily", "5"]);
  machine.json(["report", "--period", "all"]);
  rmSync(gone);
  destroy(machine, tree);
  machine.run(["doctor"]);
  return { machine, check: (...flags) => machine.run(["budget", "check", ...flags]) };
}

test("a strict check fails after spend was lost, until the loss is accepted", () => {
  const { machine, check } = repairedAfterLosing("requests");
  const told = expect.stringContaining("Lost: 3 requests whose logs are gone.");
  expect(check()).toMatchObject({ status: 0, stderr: told });
  expect(check("--strict")).toMatchObject({ status: 3, stderr: told });
  rmSync(`${ledgerOf(machine)}.lost.txt`);
  expect(check("--strict").status).toBe(0);
});

test("a strict check passes after a repair that lost nothing", () => {
  expect(repairedAfterLosing("slices").check("--strict").status).toBe(0);
});
