import { expect, test } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { newMachine } from "../support/machine.js";
import { DOLLAR, haikuLog } from "../support/spending.js";

function machineWithOpus(usage = {}) {
  const machine = newMachine();
  // 0.05 + 0.05 + 0.125 + 0.25 = 0.475
  const request = { input: 10_000, cacheRead: 100_000, cacheWriteShort: 20_000, output: 10_000, usage };
  claudeLog({ model: "claude-opus-4-8" }).reply(request).save(machine.home);
  haikuLog({ session: "small" }).reply(DOLLAR).save(machine.home);
  return machine;
}

const whatif = (machine, ...flags) => machine.json(["whatif", "--period", "all", ...flags]);

test("another model reprices only the one named", () => {
  const report = whatif(machineWithOpus(), "--model", "opus=claude-sonnet-4-6");
  // 0.03 + 0.03 + 0.075 + 0.15 = 0.285
  expect(report).toMatchObject({
    totals: { cost: 1.475 },
    whatif: { cost: 1.285, evidence: "estimated" },
    difference: -0.19,
  });
  expect(report.rows.map(({ key, becomes }) => [key, becomes])).toContainEqual([
    "claude-opus-4-8",
    "claude-sonnet-4-6",
  ]);
  expect(report.assumptions.join()).toContain("other tokens");
});

test("without the cache, every prompt token is input", () => {
  // 130,000 at $5, and 0.25
  expect(whatif(machineWithOpus(), "--no-cache").whatif.cost).toBe(1.9);
});

test("a tier applies only where it has a rate", () => {
  const report = whatif(machineWithOpus(), "--tier", "fast");
  expect(report.difference).toBe(0.475);
  expect(report.assumptions.join()).toContain("No fast rate is published for claude-haiku-4-5");
  expect(whatif(machineWithOpus({ speed: "fast" }), "--tier", "standard").difference).toBe(-0.475);
});

test("the new model's cliff is tested on each request of an hour", () => {
  const machine = newMachine();
  claudeLog({ model: "claude-opus-4-8" })
    .reply({ input: 100_000, output: 0 })
    .reply({ input: 300_000, output: 0 })
    .save(machine.home);
  // 100,000 at $2.50 and 300,000 at $5
  expect(whatif(machine, "--model", "opus=gpt-5.4").whatif.cost).toBe(1.75);
});

test.each([
  [[], "needs something to change"],
  [["--model", "opus=nothing-1"], 'no rates for "nothing-1"'],
  [["--model", "opus="], "not a swap"],
])("whatif %j is refused", (flags, message) => {
  expect(machineWithOpus().run(["whatif", ...flags])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining(message),
  });
});

test("a swap to the same model changes nothing", () => {
  const report = whatif(machineWithOpus(), "--model", "opus=claude-opus-4-8");
  expect(report.whatif).toEqual(report.totals);
});

test("a request split between branches takes its share of the search fees to each", () => {
  const machine = newMachine();
  const repo = machine.repository("shop");
  repo.commit("Start", { a: "" }, "2026-05-30T09:00:00Z");
  const outputs = ["one", "two"].map((branch) => {
    repo.git(["checkout", "-qb", branch, "main"]);
    return repo.commit(`Add ${branch}`, { [branch]: "a\n" }, "2026-06-01T10:00:05Z").output;
  });
  // $1, and $1 for a hundred searches.
  haikuLog({ cwd: repo.path })
    .prompt("Commit both")
    .bash("git commit -m one; git commit -m two", outputs.join("\n"), {
      ...DOLLAR,
      usage: { server_tool_use: { web_search_requests: 100 } },
    })
    .save(machine.home);
  for (const branch of ["one", "two"])
    expect(whatif(machine, "--no-cache", "--branch", branch)).toMatchObject({ totals: { cost: 1 }, difference: 0 });
});
