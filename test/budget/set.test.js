import { existsSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { chmod } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withBudgetChanges } from "../../src/config/budget-edit.ts";
import { newMachine, writeFile } from "../support/machine.js";
import { userConfig } from "../support/observe.js";
import { byName } from "./support.js";

const edited = (content, changes) => withBudgetChanges(writeFile(join(newMachine().root, "a.toml"), content), changes);
const DAILY = [[["daily"], 25]];

test.each([
  ["", "[budgets]\ndaily = 25\n"],
  ["# mine", "# mine\n\n[budgets]\ndaily = 25\n"],
  ["[budgets] # b\n  daily   = 5 # usd\n", "[budgets] # b\n  daily   = 25 # usd\n"],
  ["[budgets] # b\n#daily = 5\n[git]\n", "[budgets] # b\ndaily = 25\n#daily = 5\n[git]\n"],
  ["[budgets]\r\npr = 1 # c\r\n\r\n# git\r\n[git]", "[budgets]\r\npr = 1 # c\r\ndaily = 25\r\n\r\n# git\r\n[git]"],
  ["budgets = { pr = 1 } # c", "budgets = { pr = 1, daily = 25 } # c"],
  ['"budgets".pr = 1\n[git]\n', '"budgets".pr = 1\nbudgets.daily = 25\n[git]\n'],
  ["[budgets.scoped.a]\ndaily = 1\n", "[budgets.scoped.a]\ndaily = 1\n\n[budgets]\ndaily = 25\n"],
  ["a = '''\n[budgets]\ndaily = 1\n'''\n", "a = '''\n[budgets]\ndaily = 1\n'''\n\n[budgets]\ndaily = 25\n"],
])("setting a key in %j changes nothing else", (before, after) => {
  expect(edited(before, DAILY).toString()).toBe(after);
});

test.each([
  ["[budgets]\r\n  daily = 1\r\npr = 2\r\n", ["daily"], "[budgets]\r\npr = 2\r\n"],
  ["[budgets]\ndaily = 1 # why\n", ["daily"], "[budgets]\n# why\n"],
  ["budgets = { pr = 2, daily = 1 }", ["daily"], "budgets = { pr = 2 }"],
  ["[budgets.scoped.a]\npr = 1\ndaily = 1\n", ["scoped", "a", "pr"], "[budgets.scoped.a]\ndaily = 1\n"],
  ["[budgets.scoped.a]\n# why\nmodel = 'x'\npr = 1\n[git]\n", ["scoped", "a", "pr"], "# why\n[git]\n"],
])("removing a key from %j keeps the rest", (before, path, after) => {
  expect(edited(before, [[path, null]]).toString()).toBe(after);
});

test.each([
  ["UTF-8 with a mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ["a code page", (text) => Buffer.from(text, "latin1")],
])("a file in %s stays so", (_, saved) => {
  expect(edited(saved("# café\r\n[budgets]\r\n"), DAILY)).toEqual(saved("# café\r\n[budgets]\r\ndaily = 25\r\n"));
});

test("it edits the file that is in force, and makes a project's only when asked", () => {
  const machine = newMachine();
  const repo = machine.repository("shop");
  const cwd = join(writeFile(repo.file("src/a.js"), ""), "..");
  const set = (flags) => machine.run(["budget", "set", ...flags.split(" ")], { cwd });
  expect(set("--daily $25 --monthly 1.5k").stdout).toContain("config.toml");
  expect(existsSync(repo.file(".spendlog.toml"))).toBe(false);
  set("--local --daily 10");
  set("--warn-at 90% --cycle-start-day 31");
  set("--project .. --model gpt-5.5 --tag team=é --unit tokens --weekly 5M --name big");
  expect(readFileSync(repo.file(".spendlog.toml"), "utf8")).toBe(
    "[budgets]\ndaily = 10\nwarn_at = 0.9\ncycle_start_day = 31\n\n" +
      '[budgets.scoped.big]\nproject = "."\nmodel = "gpt-5.5"\nunit = "tokens"\nweekly = 5000000\n\n' +
      '[budgets.scoped.big.tag]\nteam = "\\u00e9"\n',
  );
  expect(set("--global --daily 30").stderr).toContain(".spendlog.toml come first");
  set("--model opus --monthly 0");
  const limits = () => byName(machine.json(["budget"], { cwd }).budgets, "limit");
  expect(limits()).toEqual({ daily: 10, monthly: 1500, "big.weekly": 5e6, "opus.monthly": 0 });
  set("--daily none");
  set("--name big --weekly none");
  expect(limits()).toEqual({ daily: 30, monthly: 1500, "opus.monthly": 0 });
});

test("a linked file stays linked, with its permissions", async () => {
  const machine = newMachine();
  const real = writeFile(join(machine.root, "dotfiles.toml"), "");
  await chmod(real, 0o600);
  const link = join(machine.home, ".spendlog.toml");
  symlinkSync(real, link);
  machine.run(["budget", "set", "--pr", "5"]);
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o600]);
  expect(readFileSync(real, "utf8")).toBe("[budgets]\npr = 5\n");
});

test.each([
  ["[budgets]\n", "", "nothing to set"],
  ["[budgets]\n", "--daily 1,500", "is not an amount"],
  ["[budgets]\n", "--daily 5 --warn-at 80", "such as 0.8"],
  ["[budgets]\n", "--model opus", "needs a limit"],
  ["[budgets\n", "--daily 5", "line 1"],
  ["budgets = 5\n", "--daily 5", "budgets"],
])("with %j, `%s` is refused and the file is kept", (content, flags, cause) => {
  const machine = newMachine();
  const file = userConfig(machine, content);
  const { status, stderr } = machine.run(["budget", "set", ...flags.split(" ").filter(Boolean)]);
  expect([status, stderr, readFileSync(file, "utf8")]).toEqual([3, expect.stringContaining(cause), content]);
  expect(stderr).not.toContain("fault in spendlog");
});

test("a new limit never changes what an older one means", () => {
  const machine = newMachine();
  const set = (flags) => machine.run(["budget", "set", ...flags.split(" ")]);
  const refused = (words) => ({ status: 3, stderr: expect.stringContaining(words) });
  expect(set("--project search --daily 5").status).toBe(0);
  expect(set("--tag team=search --monthly 100")).toMatchObject(refused("another scope"));
  expect(set("--name search --unit tokens --weekly 5M")).toMatchObject(refused("other limits: daily"));
  expect(set("--project search --weekly 9").status).toBe(0);
  expect(set("--name search --unit requests --daily 50 --weekly none").status).toBe(0);
  expect(machine.json(["budget"]).budgets).toMatchObject([{ name: "search.daily", limit: 50, unit: "requests" }]);
});
