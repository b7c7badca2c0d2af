import { expect, test } from "vitest";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";
import { configure, spend, spentToday } from "./support.js";

/** $17 up to noon on Wednesday 16 September, after two whole weeks. */
function twoWeeks() {
  return spend(machineAt(NOW), "work", {
    "2026-09-02T09:00:00Z": 2, // Wednesday morning
    "2026-09-04T09:00:00Z": 3, // Friday
    "2026-09-09T15:00:00Z": 4, // Wednesday afternoon
    "2026-09-11T09:00:00Z": 5, // Friday
    "2026-09-14T09:00:00Z": 2, // Monday
    "2026-09-16T09:00:00Z": 1,
  });
}

test("the month is played out as each past week went", () => {
  const report = configure(twoWeeks(), "[budgets]\nmonthly = 28").json(["forecast"]);
  // To come: this afternoon, and two each of Friday, Monday and Wednesday.
  // Like the first week, 0 + 2 × (3 + 0 + 2) = 10. Like the second, 4 + 2 × (5 + 2 + 4) = 26.
  expect(report).toMatchObject({ method: "weekday-pattern", historyDays: 14, projected: 35, low: 27, high: 43 });
  // 17, then 19 today, 23 on Friday, 24 on Monday, 27 on Wednesday and 31 on Friday.
  expect(report.budget).toEqual({ limit: 28, runsOutOn: "2026-09-25" });
  expect(report.days.reduce((sum, day) => sum + day.cost + (day.expected ?? 0), 0)).toBe(35);
});

test("budget gives each window's projection and last day", () => {
  const machine = configure(twoWeeks(), "[budgets]\ndaily = 5\nweekly = 8\nmonthly = 9\nsession = 50\npr = 3");
  const { budgets, prBudgets, status } = machine.json(["budget"]);
  expect(budgets.map(({ name, spent, projected, runsOutOn }) => [name, spent, projected, runsOutOn])).toEqual([
    ["daily", 1, 3, null],
    ["weekly", 3, 9, "2026-09-18"],
    ["monthly", 17, 35, "2026-09-11"],
    ["session", 17, null, null],
  ]);
  expect([status, prBudgets]).toEqual(["breach", [{ name: "pr", limit: 3, unit: "usd" }]]);
});

test("a short history says so, and has no range", () => {
  const machine = spentToday(1);
  expect(machine.json(["forecast"])).toMatchObject({ method: "none", projected: null });
  expect(machine.run(["forecast"]).stdout).toContain("too short");
  spend(machine, "before", { "2026-09-12T09:00:00Z": 8 });
  // $9, and 14 more days at $8 ÷ 4.
  expect(machine.json(["forecast"])).toMatchObject({ method: "daily-average", projected: 37, low: null, high: null });
});

test("unpriced history is not projected as $0", () => {
  const machine = spend(machineAt(NOW), "new", { "2026-09-01T09:00:00Z": 1 }, { model: "mystery-9" });
  expect(machine.json(["forecast"])).toMatchObject({ projected: null, totals: { evidence: "unsupported" } });
});

test("a part of the spend is not held against the whole budget", () => {
  expect(configure(twoWeeks(), "[budgets]\nmonthly = 28").json(["forecast", "--model", "haiku"]).budget).toBeNull();
});

test("the rest of today starts at the present minute", () => {
  const times = { "2026-09-09T12:10:00Z": 1, "2026-09-09T12:50:00Z": 3 };
  const machine = configure(spend(machineAt("2026-09-16T12:30:00Z"), "work", times), "[budgets]\ndaily = 9");
  expect(machine.json(["budget"]).budgets[0].projected).toBe(3);
});

test("80 columns hold the gauge and the projection of a budget in tokens", () => {
  const toml = '[budgets.scoped.everything-in-tokens]\nunit = "tokens"\nmonthly = 500_000_000';
  // $17 and $35, at 280,000 tokens a dollar.
  expect(configure(twoWeeks(), toml).run(["budget"]).stdout).toMatch(/4\.76M +500M tokens .*·· +ok +9\.80M/);
});
