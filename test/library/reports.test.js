import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import * as spendlog from "../../dist/index.js";
import { claudeLog } from "../support/claude-log.js";
import { newMachine } from "../support/machine.js";

test("reports made at once each give the command's JSON", async () => {
  const machine = newMachine();
  const repo = machine.repository("app");
  repo.commit("Start", { "a.txt": "a\n" }, "2026-05-01T10:00:00Z");
  const { output } = repo.commit("Add b (#7)", { "b.txt": "b\n" }, "2026-06-01T10:00:02Z");
  claudeLog({ cwd: repo.path }).prompt("Go").bash("git commit -am b", output).save(machine.home);
  const plain = ["daily", "weekly", "monthly", "projects", "models", "commits", "commit", "prs", "evidence"];
  const cases = [
    ...plain.map((name) => [name, {}, ""]),
    ["report", { source: "claude", project: ["app"] }, "--source claude --project app"],
    ["report", { by: ["model", "commit"] }, "--by model,commit"],
    ["sessions", { sort: "recent", limit: 1 }, "--sort recent --limit 1"],
    ["commits", { limit: 1 }, "--limit 1"],
    ["prs", { limit: 1 }, "--limit 1"],
    ["branch", { name: "main" }, "main"],
    ["pr", { number: 7 }, "7"],
    ["pr", { gitRange: "HEAD~1...HEAD" }, "--git-range HEAD~1...HEAD"],
  ];
  const shared = { env: machine.env, cwd: repo.path, since: "2026-06-01" };
  const reports = await Promise.all(cases.map(([name, own]) => ({ ...spendlog })[name]({ ...shared, ...own })));
  for (const [index, [name, , flags]] of cases.entries()) {
    const args = [name, ...flags.split(" ").filter(Boolean), "--since", shared.since];
    expect(reports[index].totals.requests).toBe(1);
    expect(reports[index]).toStrictEqual(machine.json(args, { cwd: repo.path }));
  }
});

test("with a home, no variable of the process leads elsewhere", async () => {
  const [machine, other] = [newMachine(), newMachine()];
  claudeLog().reply().save(other.home);
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv("CLAUDE_CONFIG_DIR", join(other.home, ".claude"));
  vi.stubEnv("SPENDLOG_DATA_DIR", other.dataDir);
  expect((await spendlog.report({ home: machine.home, cwd: machine.home, period: "all" })).totals.requests).toBe(0);
  expect(existsSync(other.dataDir)).toBe(false);
});

test.each([
  [{ projct: "app" }, 'projct is not a known key; did you mean "project"?'],
  [{ user: "" }, "user must not be empty"],
  [{ tag: ["team=a"] }, "tag must be an object"],
  [{ period: "soon" }, '"soon" is not a period'],
])("%j is refused", async (options, message) => {
  const { home } = newMachine();
  await expect(spendlog.daily({ home, cwd: home, ...options })).rejects.toThrow(message);
});
