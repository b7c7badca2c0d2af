import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Calendar } from "../../src/core/calendar.ts";
import { tellStory } from "../../src/demo/story.ts";
import { writeFile } from "../support/machine.js";
import { machineAt, spied, userConfig } from "../support/observe.js";
import { busyMachine, NOW } from "../support/spending.js";

test.each([
  ...["report", "today", "daily", "weekly", "monthly", "projects --project .", "models", "sessions", "commits"],
  ...["commit HEAD~1", "branch feat/dark-mode feat/passkey-sign-in", "prs", "pr 42", "pr --git-range main...HEAD"],
  ...["budget", "budget check", "budget set --daily 5", "budget hook", "forecast", "limits"],
  ...["doctor", "evidence", "rates show", "purge --period 7d --yes", "init", "report --project ~/elsewhere"],
])("`%s --demo` says so, and touches nothing real", async (command) => {
  const machine = busyMachine();
  userConfig(machine, "not read");
  writeFile(join(machine.home, ".spendlog.toml"), "not read");
  const { status, stdout, stderr, used } = await spied(machine, [...command.split(" "), "--demo"]);
  expect(status).toBe(0);
  expect(stdout + stderr).toMatch(/Demo data|This is a demo/);
  const paths = [...used("open"), ...used("look")];
  expect(paths.filter((path) => path.startsWith(machine.root) || path.startsWith("/demo"))).toEqual([]);
  expect([...used("program"), ...used("network")]).toEqual([]);
  expect(existsSync(machine.dataDir)).toBe(false);
});

test("JSON and CSV say that they are a demo, and the network is refused", () => {
  const machine = machineAt(NOW);
  expect(machine.json(["--demo"]).warnings).toEqual([expect.stringContaining("Demo data")]);
  expect(machine.run(["--demo", "-f", "csv"]).stderr).toContain("Demo data");
  expect(machine.run(["prs", "--demo", "--allow-network"]).status).toBe(3);
});

test("the demo is the same on every run, fully priced, and shows each way that work lands", () => {
  const machine = machineAt(NOW);
  const report = machine.json(["--demo"]);
  expect(machine.json(["--demo"])).toEqual(report);
  expect(report.totals.unpricedRequests).toBe(0);
  expect([report.byProject.length, report.bySource.length]).toEqual([3, 2]);
  const { prs } = machine.json(["prs", "--demo"]);
  expect(prs.find(({ number }) => number === 42).mergedAt).not.toBeNull();
  expect(prs.filter(({ mergedAt }) => mergedAt === null)).toHaveLength(1);
  const matches = prs.flatMap(({ sessions }) => sessions.map(({ matchedBy }) => matchedBy));
  expect(matches).toEqual(expect.arrayContaining(["sha", "files", "squash"]));
});

test.each([
  ["2026-09-14T00:00:00Z", "UTC"],
  ["2026-09-19T18:31:00Z", "Asia/Kolkata"],
  ["2026-11-02T04:59:59Z", "America/New_York"],
])("at %s in %s the story has work today and yesterday, and none to come", (time, zone) => {
  const [now, calendar] = [Date.parse(time), new Calendar(zone)];
  const records = [...tellStory(calendar, now).records.values()].flat();
  const times = records.flatMap((record) => record.time ?? []);
  const requests = records.filter(({ kind }) => kind === "usage");
  const midnight = calendar.startOf(calendar.dayOf(now));
  expect(Math.max(...times)).toBeLessThanOrEqual(now);
  expect(Math.min(...times)).toBeGreaterThan(now - 90 * 86_400_000);
  expect(requests.some((request) => request.time >= midnight)).toBe(true);
  expect(requests.some((request) => calendar.dayOf(request.time) === calendar.dayOf(midnight - 1))).toBe(true);
  expect(records.map(({ kind }) => kind)).toEqual(
    expect.arrayContaining([
      "prompt",
      "tool",
      "commit",
      "pull-request",
      "thread",
      "rate-limit",
      "compaction",
      "interruption",
    ]),
  );
});

test("a word that names no project matches none", () => {
  const { totals, warnings } = machineAt(NOW).json(["projects", "--demo", "--project", "nope"]);
  expect(totals.requests).toBe(0);
  expect(warnings).toContainEqual(expect.stringContaining('No project is called "nope"'));
});
