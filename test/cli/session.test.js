import { rmSync } from "node:fs";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine } from "../support/machine.js";
import { allTime, costs } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";

/** $1 a request: a read, a subagent's call with its two requests, and a reply; then an edit. */
function workedSession(machine) {
  const log = haikuLog({ session: "abc-123", cwd: "/code/shop" });
  log.prompt("Find the café bug").read("/code/shop/cart.js", "text", DOLLAR);
  log.subagent({ type: "Explore", agentId: "a77", ...DOLLAR }, (agent) => {
    agent.read("/code/shop/tax.js", "text", DOLLAR);
    agent.reply(DOLLAR);
  });
  log.reply(DOLLAR);
  log.at("2026-06-01T11:00:00Z").prompt("Fix \x1b[31mit");
  log.edit("/code/shop/cart.js", "a", "b", { input: 150_000, output: 170_000 });
  return log.save(machine.home);
}

test("turns, requests and subagents sum to the session", () => {
  const machine = newMachine();
  workedSession(machine);
  const report = machine.json(["session", "abc"]);
  expect(report).toMatchObject({ id: "abc-123", subagents: 1, totals: { cost: 6, requests: 6 } });
  expect(report.turns.map(({ cost, contextTokens }) => [cost, contextTokens])).toEqual([
    [5, 100_000],
    [1, 150_000],
  ]);
  const [read, , subagent] = report.turns[0].steps;
  expect(read.tools).toMatchObject([{ name: "Read", path: "cart.js", outcome: "ok" }]);
  expect(subagent).toMatchObject({ kind: "subagent", agent: "Explore", cost: 2, steps: [{ cost: 1 }, { cost: 1 }] });
  expect(report.context.peakTokens).toBe(150_000);
  expect(machine.run(["session", "abc"]).stdout).toMatch(/Explore agent: Read.*\$2\.00/);
  expect(machine.run(["session", "abc", "-f", "csv"]).stdout.trim().split("\n")).toHaveLength(7);
});

test("prompts are shown only when asked for, and only while the log has them", () => {
  const machine = newMachine();
  const path = workedSession(machine);
  for (const format of ["table", "json", "csv", "markdown"]) {
    expect(machine.run(["session", "abc", "-f", format]).stdout).not.toContain("bug");
  }
  const texts = () => machine.json(["session", "abc", "--show-prompts"]).turns.map(({ prompt }) => prompt.text);
  expect(texts()).toEqual(["Find the café bug", "Fix \x1b[31mit"]);
  expect(machine.run(["session", "abc", "--show-prompts"]).stdout).not.toContain("\x1b");
  expect(machine.json(["sessions", "--period", "all", "--show-prompts"]).sessions[0].prompt).toBe("Find the café bug");
  rmSync(path);
  expect(texts()).toEqual([null, null]);
});

test("a Codex session shows its prompts too", () => {
  const machine = newMachine();
  codexLog({ id: "rollout" }).turn("Add a cart").request(CODEX_DOLLAR).write(machine.home);
  expect(machine.json(["session", "roll", "--show-prompts"]).turns).toMatchObject([
    { cost: 1, prompt: { text: "Add a cart" } },
  ]);
});

test("an id must name one session", () => {
  const machine = newMachine();
  workedSession(machine);
  haikuLog({ session: "abc" }).reply(DOLLAR).save(machine.home);
  expect(machine.json(["session", "abc"]).totals.cost).toBe(1);
  expect(machine.json(["session", "a77"]).id).toBe("abc-123");
  expect(machine.run(["session", "ab"])).toMatchObject({ status: 3, stderr: expect.stringContaining("several") });
  expect(machine.run(["session", "zz"])).toMatchObject({ status: 3, stderr: expect.stringContaining("No session") });
});

test("report --by agent and tool", () => {
  const machine = newMachine();
  workedSession(machine);
  codexLog()
    .turn()
    .command("make")
    .patch({ "a.js": { add: "1\n" }, "b.js": { add: "2\n" } })
    .request(CODEX_DOLLAR)
    .write(machine.home);
  expect(costs(allTime(machine, "--by", "agent").rows, "agent")).toEqual({ main: 5, Explore: 2 });
  const { rows } = allTime(machine, "--by", "tool");
  expect(costs(rows, "tool")).toEqual({
    Read: 2,
    "no tool": 2,
    Agent: 1,
    Edit: 1,
    exec_command: 0.5,
    apply_patch: 0.5,
  });
  expect(rows.reduce((sum, { requests }) => sum + requests, 0)).toBe(7);
});

test("a subagent's later work goes to the turn that it was done in, and a new day is named", () => {
  const machine = newMachine();
  const log = haikuLog({ session: "long" }).prompt("Look");
  log.subagent({ type: "Explore", ...DOLLAR }, (agent) => agent.reply(DOLLAR).at("2026-06-02T09:02:00Z").reply(DOLLAR));
  // The call that started it returned at once.
  log.records.at(-1).timestamp = "2026-06-01T10:01:00.000Z";
  log.at("2026-06-02T09:00:00Z").prompt("Look again").reply(DOLLAR).save(machine.home);
  expect(machine.json(["session", "long"]).turns).toMatchObject([{ cost: 2 }, { cost: 2 }]);
  expect(machine.run(["session", "long"]).stdout).toMatch(/ 3m of it in turns.*09:00 +2026-06-02: reply .*█/s);
});

test("a bare usage record is not said to have used no tool, or to have worked without a pause", () => {
  const machine = newMachine();
  const call = (time) =>
    JSON.stringify({ time, model: "claude-haiku-4-5", session: "bare", input_tokens: 100_000, output_tokens: 180_000 });
  machine.run(["import", "-"], { input: `${call("2026-06-01T01:00:00Z")}\n${call("2026-06-01T20:00:00Z")}\n` });
  expect(costs(allTime(machine, "--by", "tool").rows, "tool")).toEqual({ unattributed: 2 });
  expect(machine.run(["session", "bare"]).stdout).toContain("01:00 to 2026-06-01 20:00\n");
});
