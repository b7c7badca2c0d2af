import { appendFileSync, mkdirSync, renameSync, rmSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { expect, onTestFinished } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine, writeFile } from "../support/machine.js";
import { machineAt, userConfig } from "../support/observe.js";
import { testWith } from "../support/programs.js";
import { busyMachine, CODEX_DOLLAR, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { inTerminal } from "./terminal.js";

// The clock stands at the start of a minute, so the look that each minute brings is 60 s away and only a watch can pass these.
const test = testWith("tmux");
const start = "2026-09-16T11:30:00Z";

function appendReply(log, path) {
  appendFileSync(path, `${JSON.stringify(log.reply(DOLLAR).records.at(-1))}\n`);
}

test("it follows folders that appear later, appends, subagents and a folder that is replaced", async () => {
  const machine = machineAt(NOW);
  const terminal = inTerminal(machine, ["live"]);
  await terminal.shows("warning", "None yet");
  const log = haikuLog({ start }).reply(DOLLAR);
  const path = log.save(machine.home);
  expect(await terminal.shows("$1.00 1 request")).not.toContain("warning");
  appendReply(log, path);
  await terminal.shows("$2.00 2 requests", "$2.00 an hour");
  log.subagent({ type: "Explore", ...DOLLAR }, (agent) => agent.reply(DOLLAR)).save(machine.home);
  await terminal.shows("$4.00 4 requests", "Explore");

  terminal.press("4");
  await terminal.shows(/claude-haiku-4-5 .*\$4\.00/);
  codexLog({ start }).turn().request(CODEX_DOLLAR).write(machine.home);
  await terminal.shows(/today ~?\$5\.00/, /gpt-5\.4 .*\$1\.00/);

  rmSync(join(machine.home, ".claude"), { recursive: true });
  const next = haikuLog({ session: "next", start }).reply(DOLLAR);
  const nextPath = next.save(machine.home);
  await terminal.shows(/today ~?\$6\.00/);
  appendReply(next, nextPath);
  await terminal.shows(/today ~?\$7\.00/, /claude-haiku-4-5 .*\$6\.00/);
});

test("among more folders than it watches, it still sees a resumed session and a new subagent", async () => {
  const machine = machineAt(NOW);
  const old = haikuLog({ session: "old", start }).reply(DOLLAR);
  const path = old.save(machine.home);
  for (let number = 0; number < 600; number++) {
    const folder = join(machine.home, ".claude", "projects", "busy", `session-${number}`, "subagents");
    const file = writeFile(join(folder, "agent-a.jsonl"), "");
    for (const each of [file, folder, dirname(folder)]) utimesSync(each, 2000, 2000);
  }
  for (const each of [path, dirname(path)]) utimesSync(each, 1000, 1000);
  const terminal = inTerminal(machine, ["live"]);
  await terminal.shows("$1.00 1 request");
  appendReply(old, path);
  await terminal.shows("$2.00 2 requests");
  mkdirSync(join(dirname(path), "old", "subagents"), { recursive: true });
  old.subagent(DOLLAR, (agent) => agent.reply(DOLLAR)).save(machine.home);
  await terminal.shows("$4.00 4 requests");
});

test("where the system allows no more watches, it says so and checks each second", async () => {
  const machine = busyMachine();
  const refusal = `require("node:fs").watch = () => { throw Object.assign(new Error("full"), { code: "ENOSPC" }); };
    require("node:module").syncBuiltinESMExports();`;
  const preload = writeFile(join(machine.root, "no-watches.cjs"), refusal);
  const terminal = inTerminal(machine, ["live"], {
    env: { NODE_OPTIONS: `${machine.env.NODE_OPTIONS} -r ${preload}` },
  });
  await terminal.shows("Cannot watch the logs: the system allows no more watches");
  haikuLog({ start }).reply(DOLLAR).save(machine.home);
  await terminal.shows("$2.20 3 requests");
});

test("log lines that were skipped stay counted on the screen", async () => {
  const machine = machineAt(NOW);
  const log = haikuLog({ start }).reply(DOLLAR);
  const path = log.save(machine.home);
  appendFileSync(path, "{broken\n");
  const terminal = inTerminal(machine, ["live"]);
  await terminal.shows("Skipped 1 log line");
  appendReply(log, path);
  await terminal.shows("$2.00 2 requests", "Skipped 1 log line", /^(?![\s\S]*updating)/);
});

test("the day rolls over at midnight with no change to any log", async () => {
  const machine = newMachine();
  haikuLog({ start }).reply(DOLLAR).save(machine.home);
  const clock = writeFile(join(machine.root, "clock"), "2026-09-16T23:59:59.500Z");
  const reader = `Date.now = () => Date.parse(require("node:fs").readFileSync(${JSON.stringify(clock)}, "utf8"));`;
  const env = { NODE_OPTIONS: `--require ${writeFile(join(machine.root, "clock.cjs"), reader)}` };
  const terminal = inTerminal(machine, ["live"], { env });
  await terminal.shows("$1.00 1 request", "yesterday $0.00");
  renameSync(writeFile(`${clock}.next`, "2026-09-17T00:00:00Z"), clock);
  await terminal.shows("$0.00 0 requests", "yesterday $1.00");
});

test("other spendlogs work meanwhile, and what they change shows", async () => {
  const machine = busyMachine();
  const terminal = inTerminal(machine, ["live"]);
  await terminal.shows("None is set");
  expect(machine.run(["budget", "set", "--daily", "2", "--global"]).status).toBe(0);
  await terminal.shows(/daily .* 60% +\$1\.20 +of \$2/);
  terminal.press("3");
  await terminal.shows(/shop .*\$1\.70/, /^(?![\s\S]*updating)/);
  expect(machine.run(["purge", "--project", "shop", "--period", "all", "--yes"]).status).toBe(0);
  await terminal.shows("today $0.00", /^(?![\s\S]*shop)[\s\S]*api/);
  // A reader that kept its snapshot would make this busy.
  const ledger = new Database(join(machine.dataDir, "ledger.db"), { timeout: 20_000 });
  onTestFinished(() => ledger.close());
  ledger.exec("UPDATE logs SET born = born + 1");
  expect(ledger.pragma("wal_checkpoint(TRUNCATE)")).toEqual([{ busy: 0, log: 0, checkpointed: 0 }]);
});

test("keys work while another spendlog holds the writer's lock", async () => {
  const machine = busyMachine();
  const terminal = inTerminal(machine, ["live"]);
  await terminal.shows("$1.20 2 requests");
  const lock = new Database(join(machine.dataDir, "ledger.db.lock"), { timeout: 0 });
  onTestFinished(() => lock.close());
  lock.exec("BEGIN EXCLUSIVE");
  haikuLog({ start }).reply(DOLLAR).save(machine.home);
  await terminal.shows("waiting for another spendlog");
  terminal.press("?");
  await terminal.shows("This help");
  terminal.press("q");
  expect(await terminal.restored()).toBe(0);
});

test("a config that breaks is named on the screen, until it is put right", async () => {
  const machine = busyMachine();
  userConfig(machine, "");
  const terminal = inTerminal(machine, ["live"], { columns: 160 });
  await terminal.shows("$1.20 2 requests");
  userConfig(machine, "[budgets\n");
  expect(await terminal.shows(/error: .*config\.toml/)).not.toContain("$1.20");
  userConfig(machine, "[budgets]\ndaily = 12\n");
  await terminal.shows(/daily .* 10%/);
});
