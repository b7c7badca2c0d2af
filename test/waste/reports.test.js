import { expect, test } from "vitest";
import { judge } from "../../bench/waste-judge.js";
import { costs, machineAt, userConfig } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { DIME, debug, machineWith, rebuild, times } from "./support.js";

test("waste shows its findings in every format, and what a limit leaves out", () => {
  const machine = machineWith({ pause: (log) => rebuild(log), stuck: (log) => debug(log) });
  const page = machine.run(["waste"]).stdout;
  expect(page).toContain("Avoidable     $0.12 (12%)");
  expect(page).toContain("Worth a look  $0.40 (42%)");
  expect(page).toContain("a pause of 30 minutes");
  expect(Math.max(...page.split("\n").map((line) => line.length))).toBeLessThanOrEqual(80);
  expect(machine.run(["waste", "-f", "markdown"]).stdout).toContain(
    "| debugging-loop | worth a look | 1 | $0.40 | 42% |",
  );
  expect(machine.run(["waste", "-f", "csv", "--limit", "1"]).stdout).toMatch(
    /\ndebugging-loop,worthALook,0.4,exact,stuck,.*\nothers,,0.115,/,
  );
  expect(machine.json(["waste", "--limit", "1"])).toMatchObject({
    totals: { cost: 0.95 },
    avoidable: 0.115,
    worthALook: 0.4,
    findings: [{ evidence: { failures: 3, files: ["/home/dev/shop/cart.js"] } }],
    others: { findings: 1, cost: 0.115, grade: "exact" },
  });
  expect(machine.run(["waste", "--pattern", "loops"])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("retry-loop"),
  });
});

/** $0.80 committed today with a $0.40 loop in it, $1.20 abandoned two weeks ago, and $0.10 in progress. */
function shop() {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  repo.commit("Start", { "a.js": "a\n" }, "2026-08-01T10:00:00Z");
  const { output } = repo.commit("Cart", { "cart.js": "cart\n" }, "2026-09-16T09:00:16Z");
  const sessions = {
    done: (log) => debug(log.at("2026-09-16T09:00:00Z")).bash("git commit -am Cart", output, DIME),
    lost: (log) => times(12, (index) => log.prompt(`Step ${index}`).edit("lost.js", "a", "b", DIME)),
    open: (log) => log.at("2026-09-15T10:00:00Z").prompt("Go").edit("open.js", "a", "b", DIME),
  };
  machineWith(sessions, { cwd: repo.path }, machine);
  return (...args) => machine.json(args, { cwd: repo.path });
}

test("the score weighs its known parts, for a day, a branch and each session", () => {
  const run = shop();
  // 35 × 1 + 25 × 0.5 + 20 × 1 + 20 × 0 = 67.5
  expect(run("today")).toMatchObject({
    efficiency: { score: 68, parts: { waste: { value: 0.5, score: 50, weight: 0.25 }, costPerCommit: { value: 0.8 } } },
    topWaste: { pattern: "debugging-loop", cost: 0.4 },
  });
  // 35 × 0.8 / 2 + 25 × 0.5 / 2.1 + 20 = 39.95
  expect(run("branch", "main").efficiency.score).toBe(40);
  const scores = Object.fromEntries(run("sessions").sessions.map(({ id, efficiency }) => [id, efficiency]));
  expect(scores.lost.score).toBe(0);
  // Work in progress has no outcome and no commit: (25 × 1 + 20 × 0) / 0.45
  expect(scores.open).toMatchObject({ score: 56, parts: { outcome: null, costPerCommit: null } });
});

test("a commit's cost is marked on a log scale", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  const { output } = repo.commit("Cart", { "cart.js": "cart\n" }, "2026-09-16T09:00:02Z");
  const ten = { input: 0, output: 2_000_000 };
  machineWith(
    { dear: (log) => log.at("2026-09-16T09:00:00Z").prompt("Go").bash("git commit -am Cart", output, ten) },
    { cwd: repo.path },
    machine,
  );
  // ln(50 / 10) / ln(50 / 3)
  expect(machine.json(["today"]).efficiency.parts.costPerCommit.score).toBeCloseTo(57.21, 2);
});

test("report gives spend by outcome, and trends four weeks", () => {
  const run = shop();
  const outcomes = { committed: 0.8, "in progress": 0.1, "not committed": 1.2 };
  expect(costs(run("report").byOutcome)).toEqual(outcomes);
  expect(costs(run("report", "--by", "outcome").rows, "outcome")).toEqual(outcomes);
  expect(run("trends").weeks).toMatchObject([
    { key: "2026-08-20", cost: 0, efficiency: { score: null } },
    { key: "2026-08-27", cost: 1.2, worthALook: 1.2, efficiency: { score: 0 } },
    { key: "2026-09-03", cost: 0 },
    { key: "2026-09-10", until: "2026-09-16", cost: 0.9, worthALook: 0.4, commitCount: 1 },
  ]);
});

test("the demo has findings of both kinds", () => {
  const { avoidable, worthALook } = machineAt(NOW).json(["waste", "--demo"]);
  expect(Math.min(avoidable, worthALook)).toBeGreaterThan(0);
});

test("the precision check fails on a drop, a lost sample or many unjudged findings", () => {
  const ids = (from, to) => Array.from({ length: to - from }, (_, index) => `id${from + index}`);
  const verdicts = {
    right: ids(0, 19),
    wrong: ["bad"],
    tuning: { seen: [], wrong: ["fixed"] },
    recorded: { precision: 0.95, findings: 20 },
  };
  const today = [...ids(0, 19), "bad"];
  expect(judge(today, verdicts)).toEqual({ judged: 20, right: 19, precision: 0.95, fault: null });
  expect(judge([...today, "fixed"], verdicts).fault).toBe("below 0.95");
  expect(judge(ids(0, 3), verdicts)).toMatchObject({
    precision: null,
    fault: expect.stringContaining("sample is gone"),
  });
  expect(judge([...today, ...ids(100, 110)], verdicts).fault).toContain("many new findings");
});

test("today's uncommitted edits count against its score only once they are given up on", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  repo.commit("Start", { "cart.js": "a\n" }, "2026-08-01T10:00:00Z");
  const edit = (log) => log.at("2026-09-16T01:00:00Z").prompt("Go").edit("cart.js", "a", "b", DIME);
  machineWith({ early: edit }, { cwd: repo.path }, machine);
  const outcome = () => machine.json(["today"]).efficiency.parts.outcome;
  expect(outcome()).toBe(null);
  userConfig(machine, "[waste.abandoned-session]\nidle_days = 0.25\n");
  expect(outcome()).toMatchObject({ value: 0 });
});
