import { rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { destroy, ledgerOf } from "../faults/support.js";
import { writeFile } from "../support/machine.js";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { configure, spend, spentToday } from "./support.js";

/** The hook's answer, which always comes with exit code 0. */
function hook(machine, event, fields = {}) {
  const input = JSON.stringify({ hook_event_name: event, session_id: "today", cwd: machine.home, ...fields });
  const { status, stdout } = machine.run(["budget", "hook"], { input, cwd: machine.root });
  expect(status).toBe(0);
  return stdout === "" ? null : JSON.parse(stdout);
}

const warning = (words) => ({ systemMessage: expect.stringContaining(words) });

test("it is silent within budget, and only warns unless told to block", () => {
  const machine = spentToday(4);
  expect(hook(machine, "UserPromptSubmit")).toBeNull();
  expect(hook(configure(machine, "[budgets]\ndaily = 10"), "UserPromptSubmit")).toBeNull();
  expect(hook(configure(machine, '[budgets]\ndaily = 4\nhook = "block"'), "PreToolUse")).toEqual(
    warning("$4.00 of $4.00"),
  );
  configure(machine, "[budgets]\ndaily = 3");
  expect(hook(machine, "PreToolUse")).toEqual(warning("over by $1.00"));
  expect(hook(machine, "PreToolUse")).toBeNull();
  expect(hook(machine, "UserPromptSubmit")).toEqual(warning("over by $1.00"));
});

test("it blocks a prompt or a tool call, and nothing else", () => {
  const machine = configure(spentToday(4), '[budgets]\ndaily = 3\nhook = "block"');
  expect(hook(machine, "UserPromptSubmit")).toEqual({
    decision: "block",
    reason: expect.stringContaining("budget set"),
  });
  expect(hook(machine, "PreToolUse")).toMatchObject({
    continue: false,
    hookSpecificOutput: { permissionDecision: "deny" },
  });
  for (const event of ["Stop", "SubagentStop", "PreCompact", "PostToolUse", "SomethingNew"])
    expect(hook(machine, event, { session_id: event })).toEqual(warning("over by"));
});

test("a session answers only for itself, its project and the model that it is using", () => {
  const machine = spentToday(4, { cwd: "/code/shop" });
  spend(machine, "other", { "2026-09-16T10:00:00Z": 1 }, { cwd: "/code/api", model: "claude-opus-4-8" });
  const withBudget = (toml) => writeFile(join(machine.home, ".spendlog.toml"), `[budgets]\nhook = "block"\n${toml}`);
  withBudget("session = 4.5");
  expect(hook(machine, "UserPromptSubmit", { session_id: "other" }).decision).toBe("block");
  expect(hook(machine, "UserPromptSubmit", { session_id: "fresh" })).toBeNull();
  withBudget('scoped.shop = { project = "shop", daily = 1 }');
  expect(hook(machine, "UserPromptSubmit")).toBeNull();
  withBudget('scoped.opus = { model = "opus", monthly = 0 }');
  expect(hook(machine, "PreToolUse")).toEqual(warning("allows nothing"));
  expect(hook(machine, "UserPromptSubmit", { session_id: "other" })).toEqual(warning("allows nothing"));
  expect(hook(machine, "PreToolUse", { session_id: "other" }).continue).toBe(false);
});

test("a project's budget blocks a session in that project", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  repo.commit("Start", {
    ".spendlog.toml": '[budgets]\nhook = "block"\nscoped.here = { project = ".", daily = 1 }',
    "src/a": "",
  });
  spend(machine, "earlier", { "2026-09-16T09:00:00Z": 2 }, { cwd: repo.path });
  expect(hook(machine, "UserPromptSubmit", { cwd: repo.file("src") }).decision).toBe("block");
});

test("its own failures are said, and never block", () => {
  const machine = configure(spentToday(4), '[budgets]\ndaily = 3\nhook = "block"');
  for (const input of ["", "null", '{"prompt": "a secret']) {
    const { status, stdout } = machine.run(["budget", "hook"], { input });
    expect([status, JSON.parse(stdout)]).toEqual([0, warning("not a Claude Code hook's JSON")]);
    expect(stdout).not.toContain("secret");
  }
  expect(machine.run(["budget", "hook", "--nonsense"])).toMatchObject({ status: 3, stdout: "" });

  const lock = new Database(writeFile(join(machine.dataDir, "ledger.db.lock"), ""));
  lock.exec("BEGIN EXCLUSIVE");
  expect(hook(machine, "UserPromptSubmit")).toEqual(warning("Another spendlog"));
  lock.close();
  expect(hook(configure(machine, "[budgets"), "PreToolUse")).toEqual(warning(".spendlog.toml, line 1"));
});

test("it tells each session once what a repair lost, and blocks only for a breach", () => {
  const machine = configure(spentToday(4), '[budgets]\ndaily = 3\nhook = "block"');
  expect(hook(machine, "UserPromptSubmit").decision).toBe("block");
  rmSync(join(machine.home, ".claude"), { recursive: true });
  destroy(machine, "requests");
  machine.run(["doctor"]);
  const lost = "Lost: 4 requests whose logs are gone.";
  expect(hook(machine, "PreToolUse")).toEqual(warning(lost));
  expect(hook(machine, "UserPromptSubmit")).toBeNull();
  expect(hook(machine, "UserPromptSubmit", { session_id: "next" })).toEqual(warning("budgets may leave out spend"));

  spend(machine, "costly", { "2026-09-16T10:00:00Z": 5 });
  const { decision, reason } = hook(machine, "UserPromptSubmit", { session_id: "costly" });
  expect([decision, reason]).toEqual(["block", expect.stringMatching(`over by .*${lost}`)]);
  rmSync(`${ledgerOf(machine)}.lost.txt`);
  expect(hook(configure(machine, "[budgets]\ndaily = 50"), "UserPromptSubmit", { session_id: "last" })).toBeNull();
});

test("it tells of a repair that it made itself", () => {
  const machine = configure(spentToday(4), "[budgets]\ndaily = 10");
  expect(hook(machine, "PreToolUse")).toBeNull();
  destroy(machine, "slices");
  expect(hook(machine, "PreToolUse")).toEqual(warning("No spend was lost"));
  expect(hook(machine, "UserPromptSubmit")).toBeNull();
});

test("init prints the settings that run it", () => {
  const { hooks } = JSON.parse(machineAt(NOW).run(["init", "--hook"]).stdout);
  const entry = [{ hooks: [{ type: "command", command: "spendlog budget hook", timeout: 10 }] }];
  expect(hooks).toEqual({ UserPromptSubmit: entry, PreToolUse: entry });
});
