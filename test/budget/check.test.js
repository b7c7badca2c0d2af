import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, test } from "vitest";
import { BIN, writeFile } from "../support/machine.js";
import { machineAt, spied, userConfig } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { byName, configure, spend, spentToday } from "./support.js";

function check(machine, flags = [], options = {}) {
  const { status: code, stdout, stderr } = machine.run(["budget", "check", "--json", ...flags], options);
  return { code, stderr, ...(stdout && JSON.parse(stdout)) };
}

test.each([
  [5.01, 0, "ok"],
  [5, 1, "warning"],
  [4, 1, "warning"],
  [3.99, 2, "breach"],
])("spending 4 against a limit of %d exits with %d", (limit, code, status) => {
  const result = check(configure(spentToday(4), `[budgets]\ndaily = ${limit}`));
  expect(result).toMatchObject({ code, status, budgets: [{ name: "daily", limit, spent: 4, status }] });
});

test("each budget counts its own window, scope and unit", () => {
  const machine = configure(
    busyMachine(),
    `[budgets]
     daily = 10
     weekly = 10
     monthly = 10
     pr = 0
     [budgets.scoped]
     shop = { project = "shop", monthly = 10 }
     codex = { source = "codex", unit = "tokens", monthly = 215_000 }
     sonnet = { model = ["sonnet"], unit = "requests", weekly = 1 }`,
  );
  const { budgets, totals, notJudged, code } = check(machine);
  expect(budgets.map(({ name, spent, status }) => [name, spent, status])).toEqual([
    ["daily", 1.2, "ok"],
    ["weekly", 4.2, "ok"],
    ["monthly", 4.7, "ok"],
    ["shop.monthly", 1.7, "ok"],
    ["codex.monthly", 215_000, "warning"],
    ["sonnet.weekly", 2, "breach"],
  ]);
  expect([totals.cost, notJudged, code]).toEqual([4.7, ["pr"], 2]);
  expect(byName(check(machine, ["--project", "api"]).budgets, "spent")).toMatchObject({ weekly: 3, "shop.monthly": 0 });
  expect(byName(check(machine, ["--until", "2026-09-15"]).budgets, "spent")).toMatchObject({ daily: 3, monthly: 3.5 });
});

test("days and cycles begin in the user's zone, and the project's file wins key by key", () => {
  const machine = spend(machineAt(NOW), "late", { "2026-09-15T18:20:00Z": 1, "2026-09-15T18:40:00Z": 2 });
  userConfig(machine, 'timezone = "Asia/Kolkata"\n[budgets]\ndaily = 1\nmonthly = 50');
  configure(machine, "[budgets]\ndaily = 10\ncycle_start_day = 16");
  expect(check(machine).budgets).toMatchObject([
    { name: "daily", limit: 10, spent: 2 },
    { name: "monthly", limit: 50, spent: 2, since: "2026-09-16", until: "2026-10-15" },
  ]);
});

test("a session is judged whole, on a day that it is active", () => {
  const machine = configure(spentToday(3), "[budgets]\nsession = 4");
  spend(machine, "long", { "2026-08-20T09:00:00Z": 4, "2026-09-16T08:00:00Z": 1 });
  spend(machine, "over", { "2026-09-15T09:00:00Z": 9 });
  expect(check(machine)).toMatchObject({ code: 2, budgets: [{ spent: 5, session: "long" }] });
});

test("with no budget or no data it fails, unless that is allowed", () => {
  const empty = configure(machineAt(NOW), "[budgets]\ndaily = 1");
  const elsewhere = configure(spentToday(1), '[budgets.scoped.a]\nproject = "shpo"\ndaily = 1');
  for (const machine of [empty, elsewhere, spentToday(1), configure(spentToday(1), "[budgets]\npr = 1")]) {
    expect(check(machine)).toEqual({ code: 3, stderr: expect.stringContaining("--allow-empty") });
    expect(check(machine, ["--allow-empty"])).toMatchObject({ code: 0, empty: true, budgets: [] });
  }
  expect(empty.run(["budget", "check", "--allow-empty", "-f", "markdown"]).stdout).toContain("Nothing was judged");
  expect(check(spend(empty, "old", { "2026-01-05T10:00:00Z": 9 }))).toMatchObject({ code: 0, empty: false });
});

test("unpriced usage is said, fails a strict check, and breaks a limit of 0", () => {
  const machine = spend(spentToday(1), "new", { "2026-09-16T10:00:00Z": 1 }, { model: "mystery-9" });
  configure(machine, "[budgets]\ndaily = 10");
  const said = expect.stringContaining("mystery-9");
  expect(check(machine)).toMatchObject({
    code: 0,
    stderr: said,
    budgets: [{ unpricedRequests: 1, evidence: "partial" }],
  });
  expect(machine.run(["budget", "check", "-f", "markdown"]).stdout).toMatch(/\| daily \| ≥\$1\.00 .*mystery-9/s);
  expect(check(machine, ["--strict"])).toEqual({ code: 3, stderr: said });
  configure(machine, '[budgets.scoped.banned]\nmodel = "mystery"\nmonthly = 0');
  expect(check(machine, ["--strict"]).code).toBe(2);
});

test("a pull request or a range is judged by the pr budgets alone, and never passes on nothing", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("shop");
  const inRepo = (...flags) => check(machine, flags, { cwd: repo.path });
  const toml = '[budgets]\ndaily = 0\npr = 2.5\n[budgets.scoped.here]\nproject = "."\npr = 9';
  repo.commit("Start", { ".spendlog.toml": toml }, "2026-09-14T09:00:00Z");
  const merged = (number, branch, time) => {
    repo.git(["checkout", "-qb", branch]);
    const { output } = repo.commit(`Add ${branch}`, { [branch]: "a\n" }, time);
    repo.git(["checkout", "-q", "main"]);
    repo.git(["merge", "--no-ff", "-m", `Merge pull request #${number} from me/${branch}`, branch], time);
    return output;
  };
  haikuLog({ cwd: repo.path, branch: "cart", start: "2026-09-14T10:00:00Z" })
    .edit("cart", "", "a", DOLLAR)
    .bash("git commit -am 'Add cart'", merged(7, "cart", "2026-09-14T10:00:03Z"), DOLLAR)
    .save(machine.home);
  merged(8, "typed", "2026-09-15T10:00:00Z");

  const budgets = [
    { name: "pr", spent: 2, status: "warning" },
    { name: "here.pr", spent: 2, status: "ok" },
  ];
  expect(inRepo("--pr", "7")).toMatchObject({ code: 1, pr: 7, budgets, notJudged: ["daily"] });
  expect(inRepo("--git-range", "cart~1...cart")).toMatchObject({ code: 1, budgets });
  expect(inRepo("--pr", "8")).toEqual({
    code: 3,
    stderr: expect.stringContaining("No spend is known for pull request #8"),
  });
  expect(inRepo("--pr", "8", "--allow-empty").code).toBe(0);
  expect(inRepo("--pr", "9", "--allow-empty").code).toBe(3);
  expect(inRepo("--pr", "7", "--git-range", "cart~1...cart").code).toBe(3);
});

test("a plain check starts no git, and a closed pipe keeps its verdict", async () => {
  const machine = configure(spentToday(2), "[budgets]\ndaily = 1\nsession = 1");
  const { status, used } = await spied(machine, ["budget", "check"]);
  expect([status, used("program")]).toEqual([2, []]);
  const child = spawn(process.execPath, [BIN, "budget", "check"], { cwd: machine.home, env: machine.env });
  child.stdout.destroy();
  expect((await once(child, "exit"))[0]).toBe(2);
});

test.each([
  ["[budgets]\ndaily = -1", "budgets.daily must not be negative"],
  ["[budgets]\ndialy = 1", 'did you mean "daily"'],
  ["[budgets]\ndaily = 1\nwarn_at = 80", "such as 0.8 for 80%"],
  ["[budgets]\ndaily = 1\ncycle_start_day = 32", "from 1 to 31"],
  ['[budgets.scoped.a]\nmodel = "opus"', "budgets.scoped.a needs a limit"],
  ['[budgets.scoped.a]\nsource = "codx"\ndaily = 1', '"codx" is not a source'],
])("%j is refused", (toml, cause) => {
  const machine = machineAt(NOW);
  const file = writeFile(`${machine.root}/ci.toml`, toml);
  expect(check(machine, ["--config", file])).toEqual({ code: 3, stderr: expect.stringContaining(cause) });
});

test.each(["budget", "budget check", "forecast", "limits"])("`%s --demo` prints every format", (command) => {
  const machine = machineAt(NOW);
  const shapes = { table: /\$\d/, json: /"schemaVersion": 1/, csv: /,requests,cost,.*\n.*\d/, markdown: /\| ---/ };
  for (const [format, shape] of Object.entries(shapes)) {
    const { status, stdout } = machine.run([...command.split(" "), "--demo", "-f", format]);
    expect([status, stdout]).toEqual([0, expect.stringMatching(shape)]);
  }
});

test("a session that is unpriced is not hidden by a heavier one", () => {
  const machine = spend(spentToday(1), "new", { "2026-09-16T10:00:00Z": 9 }, { model: "mystery-9" });
  configure(machine, "[budgets]\nsession = 5");
  const said = expect.stringContaining("mystery-9");
  expect(check(machine)).toMatchObject({ code: 0, stderr: said, totals: { unpricedRequests: 9 } });
  expect(check(machine, ["--strict"])).toEqual({ code: 3, stderr: said });
});

test("a pass says when it rests on a filter, a scope that matches nothing or an old ledger", () => {
  const toml =
    '[budgets]\ndaily = 5\nscoped.ann = { user = "anm", daily = 1 }\nscoped.b = { model = "haiku", daily = 5 }';
  const fresh = configure(spentToday(1), toml);
  expect(check(fresh).warnings).toEqual([expect.stringContaining("ann.daily budget has never matched")]);
  expect(check(fresh, ["--model", "haiku"]).warnings).toEqual([expect.stringContaining("filters")]);
  const old = configure(spend(machineAt(NOW), "old", { "2026-08-05T10:00:00Z": 9 }), "[budgets]\nmonthly = 5");
  for (const command of [["budget", "check"], ["budget"], ["forecast"]])
    expect(old.json(command).warnings).toEqual([expect.stringMatching(/from 2026-08-05\. Any spend since/)]);
});
