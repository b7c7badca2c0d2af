import { copyFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { allTime, bytesIn, costs, machineAt } from "../support/observe.js";
import { busyMachine, CODEX_DOLLAR, DOLLAR, haikuLog, NOW } from "../support/spending.js";

test("purge asks first, and only a yes deletes", () => {
  const machine = busyMachine();
  const purge = (input) => machine.run(["purge", "--project", "api"], { input });
  for (const input of ["", "\n", "n\n"]) {
    expect(purge(input)).toMatchObject({ status: 3, stderr: expect.stringContaining("2 requests ($3.90) in api") });
  }
  expect(allTime(machine).totals.cost).toBe(5.8);
  expect(purge("y\n")).toMatchObject({ status: 0, stdout: expect.stringContaining("Purged 2 requests") });
  expect(costs(allTime(machine).byProject)).toEqual({ shop: 1.9 });
});

test.each([
  ["--source codex", 0.5, 5.3],
  ["--until 2026-07-10", 1.1, 4.7],
  ["--period 7d --project shop", 1.2, 4.6],
  ["--period all", 5.8, 0],
])("purge %s deletes $%d and leaves $%d", (flags, deleted, left) => {
  const machine = busyMachine();
  expect(machine.json(["purge", "--yes", ...flags.split(" ")]).totals.cost).toBe(deleted);
  expect(allTime(machine).totals.cost).toBe(left);
});

test("what was purged does not come back when its log grows, is forked or is archived", () => {
  const machine = machineAt(NOW);
  const claude = haikuLog().reply(DOLLAR);
  const codex = codexLog({ generation: "snapshots" }).turn().request(CODEX_DOLLAR).endTurn();
  claude.save(machine.home);
  const rollout = codex.write(machine.home);
  machine.json(["purge", "--period", "all", "--yes"]);
  claude.fork("fork").save(machine.home);
  claude.reply(DOLLAR).save(machine.home);
  rmSync(rollout);
  codex.fork().write(machine.home);
  codex.turn().request(CODEX_DOLLAR).write(machine.home, { archived: true });
  expect(costs(allTime(machine).bySource)).toEqual({ "claude-code": 1, codex: 1 });
});

test("a purged project leaves no branch, subject, file name or remote in the data folder", () => {
  const machine = machineAt(NOW);
  const repo = machine.repository("app", { branch: "secret-branch" });
  repo.git(["remote", "add", "origin", "https://example.com/acme/secret-remote.git"]);
  const { output } = repo.commit("secret-subject", { "secret-file.js": "1\n" }, "2026-09-16T09:00:03Z");
  const where = { cwd: repo.path, branch: "secret-branch", start: "2026-09-16T09:00:00Z" };
  haikuLog(where).write("secret-file.js", "1").bash("git commit -a", output).save(machine.home);
  codexLog(where)
    .turn()
    .patch({ "secret-file.js": { add: "1\n" } })
    .request(CODEX_DOLLAR)
    .write(machine.home);
  haikuLog({ session: "other", cwd: "/code/other", branch: "kept-branch" }).reply(DOLLAR).save(machine.home);
  machine.json(["commits"], { cwd: repo.path });
  const ledger = join(machine.dataDir, "ledger.db");
  copyFileSync(ledger, `${ledger}.v1.backup`);
  const traces = () =>
    [...new Set(bytesIn(machine.dataDir).match(/(?:secret|kept)-(?:branch|subject|file|remote)/g))].sort();
  expect(traces()).toEqual(["kept-branch", "secret-branch", "secret-file", "secret-remote", "secret-subject"]);

  machine.json(["purge", "--project", "app", "--yes"]);
  expect(costs(allTime(machine).byProject)).toEqual({ other: 1 });
  expect(traces()).toEqual(["kept-branch"]);
});

test("purge says when another program's reading keeps the rows in the file", () => {
  const machine = busyMachine();
  allTime(machine);
  const reader = new Database(join(machine.dataDir, "ledger.db"));
  reader.exec("BEGIN; SELECT 1 FROM requests");
  const purge = () => machine.run(["purge", "--project", "api", "--yes"]);
  expect(purge()).toMatchObject({ status: 0, stderr: expect.stringContaining("still in its file") });
  reader.close();
  expect(allTime(machine).totals.cost).toBe(1.9);
  expect(bytesIn(machine.dataDir)).not.toContain("/code/api");
});
