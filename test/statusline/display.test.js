import { existsSync } from "node:fs";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { inputOf } from "../../src/cli/statusline/input.ts";
import { lineOf, statusSegments } from "../../src/render/views/statusline.ts";
import { machineAt, spied, userConfig } from "../support/observe.js";
import { busyMachine, NOW } from "../support/spending.js";
import { newDesk } from "./support.js";

const now = Date.parse(NOW);
const exactly = (cost) => ({ cost, evidence: "exact" });
const STATUS = {
  ...{ period: {}, error: null, totals: exactly(1234.5), context: { usedPercent: 42 } },
  session: { totals: exactly(1) },
  branch: { name: "機能/とても長いブランチの名前です", totals: exactly(7) },
  budgets: [{ name: "daily", limit: 10, spent: 2, status: "ok", evidence: "exact" }],
  limits: [{ source: "claude-code", windowMinutes: 300, usedPercent: 23, resetsAt: "2026-09-16T13:00:00Z" }],
};
const drawn = (changes, width = 200) => lineOf(statusSegments({ ...STATUS, ...changes }, width, now));

test("the line fits any width, by leaving parts out and never by cutting an amount", () => {
  for (let width = 1; width < 130; width++) {
    const line = drawn({}, width);
    expect(stringWidth(line)).toBeLessThanOrEqual(width);
    for (const amount of line.match(/\$\S*/g) ?? []) expect(["$1.00", "$1,234.50", "$7.00"]).toContain(amount);
    expect(stringWidth(drawn({ period: null, error: "long ".repeat(99) }, width))).toBeLessThanOrEqual(width);
  }
  expect(drawn({}, 100)).toBe(
    "session $1.00 · today $1,234.50 · 機能/とても… $7.00 · daily budget 20% · context 42% · 5h 23%",
  );
  expect(drawn({}, 35)).toBe("session $1.00 · today $1,234.50");
  expect(drawn({ context: { usedPercent: 90 } }, 35)).toBe("session $1.00 · context 90%");
});

test.each([
  [{ spent: 10.01, status: "breach" }, "100% over"],
  [{ spent: 0.01, evidence: "partial" }, "≥0%"],
  [{ spent: 0, evidence: "partial" }, "…"],
  [{ evidence: "estimated" }, "~20%"],
  [{ evidence: "unsupported" }, "unpriced"],
  [{ limit: 0, status: "breach" }, "over"],
])("a budget with %o reads %s", (changes, words) => {
  expect(drawn({ budgets: [{ ...STATUS.budgets[0], ...changes }] })).toContain(`· daily budget ${words} ·`);
});

test("every field of the input may be missing, null or of another type", () => {
  const nothing = { session: null, transcript: null, cwd: null, context: null, limits: [] };
  for (const value of [undefined, null, -1, [], {}, "", "a\0b"]) {
    const context_window = { used_percentage: value, current_usage: value, context_window_size: value };
    const rate_limits = { five_hour: value, seven_day: { used_percentage: value, resets_at: value } };
    const record = { session_id: value, transcript_path: value, cwd: value, workspace: value };
    expect(inputOf({ ...record, context_window, rate_limits }, now)).toEqual(nothing);
  }
  const current_usage = {
    input_tokens: 10,
    cache_read_input_tokens: 30,
    cache_creation_input_tokens: 10,
    output_tokens: 9,
  };
  const rate_limits = {
    five_hour: { used_percentage: 99, resets_at: now / 1000 },
    seven_day: { used_percentage: 1, resets_at: 1e30 },
  };
  expect(inputOf({ context_window: { current_usage, context_window_size: 200 }, rate_limits }, now)).toMatchObject({
    context: { usedPercent: 25 },
    limits: [{ windowMinutes: 10_080, resetsAt: null }],
  });
});

test("colour is for warnings in Claude Code, and names stay text", async () => {
  const { machine, repo, line, settledLine } = newDesk();
  userConfig(machine, "[budgets]\ndaily = 1\n");
  repo.git(["checkout", "-qb", "a\u009b31m\u202e$(b)"]);
  const plain = "session $1.00 · today $2.00 · a\ufffd31m\ufffd$(b) $0.00 · daily budget 200% over";
  expect(await settledLine()).toBe(plain.replace(/daily.*/, "\x1b[31m$&\x1b[39m"));
  expect([line({ env: { NO_COLOR: "1" } }), line({ args: ["--no-color"] })]).toEqual([plain, plain]);
  expect(line({ env: { COLUMNS: "40" }, args: ["--no-color"] })).toBe("session $1.00 · daily budget 200% over");
  expect(await settledLine({ input: "" })).toBe("today $2.00 · daily budget 200% over");
});

test("--demo says so, has every part, and touches nothing real", async () => {
  const machine = busyMachine();
  const { stdout, used } = await spied(machine, ["statusline", "--demo"]);
  expect(stdout).toMatch(/^Demo data · session \S+ · today \S+ · \S+ \S+ · \w+ budget \S+% · context \d+% · 5h/);
  expect([...used("open"), ...used("look")].filter((path) => path.startsWith(machine.root))).toEqual([]);
  expect([used("program"), existsSync(machine.dataDir)]).toEqual([[], false]);
});

test("init prints the settings, and a mistyped flag is refused", () => {
  const machine = machineAt(NOW);
  const statusLine = { type: "command", command: "spendlog statusline", refreshInterval: 30 };
  expect(JSON.parse(machine.run(["init", "--statusline"]).stdout)).toEqual({ statusLine });
  expect(Object.keys(JSON.parse(machine.run(["init", "--statusline", "--hook"]).stdout))).toEqual([
    "hooks",
    "statusLine",
  ]);
  expect(existsSync(`${machine.home}/.spendlog.toml`)).toBe(false);
  expect(machine.run(["statusline", "--jsno"])).toMatchObject({ status: 3, stderr: expect.stringContaining("--json") });
});
