import { expect, test } from "vitest";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";

/** Two $3 calls today that name no session. */
function machineWithCalls() {
  const machine = machineAt(NOW);
  const call = (id) =>
    JSON.stringify({ request_id: id, model: "house-1", input_tokens: 5, output_tokens: 1, cost: 3, timestamp: NOW });
  machine.json(["import", "-"], { input: `${call("a")}\n${call("b")}\n` });
  return machine;
}

test("waste is not known, which is not the same as none", () => {
  const machine = machineWithCalls();
  expect(machine.json(["waste"]).examined).toBe(false);
  expect(machine.run(["waste"]).stdout).toMatch(/Avoidable +not known/);
  expect(machine.run(["trends"]).stdout).toMatch(/Avoidable( +\$0\.00){3} +–/);
});
