import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chmodSync, existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { BIN, newMachine, writeFile } from "../support/machine.js";
import { clockAt } from "../support/observe.js";
import { DOLLAR } from "../support/spending.js";
import { FIRST, newDesk, until } from "./support.js";

const SPY = fileURLToPath(new URL("../support/spy.cjs", import.meta.url));
const onUnix = test.skipIf(process.platform === "win32");

/** Its standard input is never closed. */
function started({ machine }, input, env = {}, node = []) {
  const child = spawn(process.execPath, [...node, BIN, "statusline"], {
    cwd: machine.home,
    env: { ...machine.env, ...env },
  });
  child.stdin.on("error", () => {}).write(input);
  const printed = Promise.all([text(child.stdout), once(child, "close")]).then(([line]) => line.trimEnd());
  return { child, printed };
}

/** Holds up every refresher at its start, until `open` is called. */
function gate({ machine }) {
  const [closed, arrived, ended] = ["closed", "arrived", "ended"].map((name) =>
    writeFile(join(machine.root, name), ""),
  );
  const script = writeFile(
    join(machine.root, "gate.cjs"),
    `const fs = require("node:fs");
     if (process.argv.includes("--refresh")) {
       fs.appendFileSync(${JSON.stringify(arrived)}, process.pid + " ");
       process.on("exit", () => fs.writeFileSync(${JSON.stringify(ended)}, "yes", { flag: "r+" }));
       while (fs.existsSync(${JSON.stringify(closed)})) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
     }`,
  );
  const open = () => rmSync(closed, { force: true });
  onTestFinished(open);
  const pids = () => readFileSync(arrived, "utf8").split(" ").filter(Boolean).map(Number);
  return { node: ["-r", script], open, pids, hasEnded: () => readFileSync(ended, "utf8") !== "" };
}

onUnix("no kind of standard input hangs it", async () => {
  const desk = newDesk();
  const { machine } = desk;
  await desk.settledLine();
  await desk.settledLine({ input: "" });
  const inShell = (script) =>
    spawnSync("sh", ["-c", script, process.execPath, BIN], { cwd: machine.home, env: machine.env, encoding: "utf8" })
      .stdout;
  expect(inShell('"$0" "$1" statusline </dev/null')).toBe("today $2.00\n");
  expect(inShell('"$0" "$1" statusline <&-')).toBe("today $2.00\n");
  expect(inShell('yes | "$0" "$1" statusline')).toBe(
    "today $2.00 · spendlog: Standard input is not Claude Code's JSON.\n",
  );
  const file = writeFile(join(machine.root, "input.json"), `\ufeff${desk.input()}\r\n`);
  expect(inShell(`"$0" "$1" statusline <"${file}"`)).toBe(`${FIRST}\n`);
  expect(await started(desk, "").printed).toBe("today $2.00");
  expect(await started(desk, desk.input()).printed).toBe(FIRST);
});

test("a grown transcript is read without the ledger, the whole program or another process", async () => {
  const desk = newDesk();
  await desk.settledLine();
  desk.log.reply(DOLLAR).save(desk.machine.home);
  const SPY_FILE = join(desk.machine.root, "spy");
  expect(await started(desk, desk.input(), { SPY_FILE }, ["-r", SPY]).printed).toMatch(/^session \$2.00/);
  const uses = readFileSync(SPY_FILE, "utf8");
  expect(uses).toMatch(/"open".*mine\.jsonl/);
  expect(uses).not.toMatch(/"program"|"network"|sqlite|"open".*(?:other\.jsonl|ledger\.db|cli\.cjs)/);
});

test.each(["ledger.db.lock", "ledger.db"])("while %s is locked, what is behind is marked", async (name) => {
  const { machine, log, logOf, settled, settledLine } = newDesk();
  await settledLine();
  const lock = new Database(join(machine.dataDir, name));
  lock.exec("BEGIN EXCLUSIVE");
  log.reply(DOLLAR).save(machine.home);
  logOf("third", "2026-09-16T10:00:00Z").reply(DOLLAR).save(machine.home);
  const locked = await settledLine();
  await settled();
  lock.close();
  expect(locked).toBe("session $2.00 · today ≥$3.00 · cart ≥$5.00");
  expect(await settledLine()).toBe("session $2.00 · today $4.00 · cart $6.00");
});

test("a long first scan goes on behind the line, and ends by itself", async () => {
  const { machine, other, line, settled } = newDesk();
  appendFileSync(
    other.save(machine.home),
    `${JSON.stringify({ type: "summary", summary: "x".repeat(1e6) })}\n`.repeat(40),
  );
  expect(line({ fields: { context_window: { used_percentage: 5 } } })).toMatch(/^session \S+ · today .* · context 5%$/);
  await settled();
  expect(line()).toBe(FIRST);
});

test("with a large ledger, a new session or branch does not wait, and shows only what is also its own", async () => {
  const desk = newDesk();
  const { machine, repo, other, settledLine } = desk;
  writeFile(repo.file(".spendlog.toml"), "[budgets]\ndaily = 20\nsession = 2");
  machine.json(["today"]);
  const ledger = new Database(join(machine.dataDir, "ledger.db"));
  ledger.exec("CREATE TABLE padding AS SELECT zeroblob(5000000)");
  ledger.close();
  expect(await settledLine()).toBe(`${FIRST} · session budget 50%`);
  const { node, open } = gate(desk);
  const line = (fields) => started(desk, desk.input(fields), {}, node).printed;
  const second = { session_id: "other", transcript_path: other.save(machine.home) };
  expect(await line(second)).toBe("session … · today ≥$2.00 · cart ≥$4.00 · daily budget ≥10%");
  repo.git(["switch", "-qc", "next"]);
  expect(await line()).toBe("session ≥$1.00 · today ≥$2.00 · next … · session budget ≥50%");
  // Another config may have other rates.
  expect(await line({ cwd: machine.home })).toBe("session … · today …");
  open();
  expect(await settledLine()).toBe("session $1.00 · today $2.00 · next $0.00 · session budget 50%");
});

test("a crowd of lines starts one refresher for a session, and four in all", async () => {
  const desk = newDesk();
  const { node, open, pids } = gate(desk);
  const lines = await Promise.all(Array.from({ length: 8 }, () => started(desk, desk.input(), {}, node).printed));
  expect(new Set(lines)).toEqual(new Set(["session … · today … · cart …"]));
  await until(() => pids().length > 0);
  expect(pids()).toHaveLength(1);
  await Promise.all([..."abcdef"].map((session_id) => started(desk, desk.input({ session_id }), {}, node).printed));
  expect(desk.files(".claim").length).toBeLessThanOrEqual(4);
  open();
  expect(await desk.settledLine()).toBe(FIRST);
});

onUnix("a refresher that is killed is replaced, and one outlives a line that is killed", async () => {
  const desk = newDesk();
  const { node, open, pids } = gate(desk);
  const first = started(desk, desk.input(), {}, node);
  await until(() => pids().length === 1);
  process.kill(pids()[0], "SIGKILL");
  await first.printed;
  const next = started(desk, desk.input(), {}, node);
  await until(() => pids().length === 2);
  next.child.kill("SIGKILL");
  open();
  await until(() => desk.files(".json").length === 1);
  await desk.settled();
  expect(desk.line()).toBe(FIRST);
});

test("a refresher whose data folder is removed does not bring it back", async () => {
  const desk = newDesk();
  const { node, open, pids, hasEnded } = gate(desk);
  await started(desk, desk.input(), {}, node).printed;
  await until(() => pids().length === 1);
  rmSync(desk.machine.dataDir, { recursive: true });
  open();
  await until(hasEnded);
  expect(existsSync(desk.machine.dataDir)).toBe(false);
});

test("an old snapshot is shown, and taken again behind the line", async () => {
  const { machine, log, folder, files, line, settled, settledLine } = newDesk();
  await settledLine();
  log.reply(DOLLAR).save(machine.home);
  const later = "2026-09-16T12:06:00Z";
  expect(line({ env: clockAt(later) })).toBe("session $2.00 · today $3.00 · cart $5.00");
  await settled();
  expect(JSON.parse(readFileSync(join(folder, files(".json")[0]))).takenAt).toBe(Date.parse(later));
});

test("a damaged snapshot is replaced", async () => {
  const { folder, files, settledLine } = newDesk();
  await settledLine();
  for (const content of ["", '{"takenAt":', "7", '{"standing":{}}']) {
    writeFileSync(join(folder, files(".json")[0]), content);
    expect(await settledLine()).toBe(FIRST);
  }
});

test("a failure is a short line that keeps what Claude Code told, and passes with its cause", async () => {
  const { machine, repo, settledLine } = newDesk();
  machine.env.NO_COLOR = "1";
  const fields = { context_window: { used_percentage: 5 } };
  const config = writeFile(repo.file(".spendlog.toml"), "[budgets]\ndayly = 1");
  expect(await settledLine({ fields })).toMatch(/^context 5% · spendlog: .*\.spendlog\.toml: budgets.dayly is not/);
  rmSync(config);
  expect(await settledLine()).toBe(FIRST);
  const SPENDLOG_DATA_DIR = join(writeFile(join(machine.root, "file"), ""), "data");
  expect(await settledLine({ env: { SPENDLOG_DATA_DIR } })).toBe(
    `spendlog: Cannot write to ${SPENDLOG_DATA_DIR}: a part of the path is not a folder.`,
  );
  writeFileSync(join(machine.dataDir, "ledger.db"), "not a database, but long enough to be taken for one");
  expect(await settledLine({ fields: { session_id: "next" } })).toMatch(/^spendlog: Cannot use the ledger/);
});

test.each(["x", "", "30", "null", "{}", '{"order":{"stem":1},"hasNothing":true}'])(
  "--refresh %j is a usage error",
  (value) => {
    const { status, stdout, stderr } = newMachine().run(["statusline", "--refresh", value]);
    expect([status, stdout, stderr]).toEqual([3, "", expect.stringMatching(/^error: --refresh: .*\nLeave it out/)]);
  },
);

// Nothing is read-only to root.
test.skipIf(!process.getuid?.())("with a read-only data folder, the last snapshot still serves", async () => {
  const { machine, log, logOf, folder, line, settledLine } = newDesk();
  await settledLine();
  machine.env.NO_COLOR = "1";
  chmodSync(folder, 0o500);
  onTestFinished(() => chmodSync(folder, 0o700));
  log.reply(DOLLAR).save(machine.home);
  expect(line()).toBe("session $2.00 · today $3.00 · cart $5.00");
  logOf("third", "2026-09-16T10:00:00Z").reply(DOLLAR).save(machine.home);
  expect(line()).toMatch(
    /^session \$2.00 · today ≥\$3.00 · cart ≥\$5.00 · spendlog: Cannot write to .*permission was denied/,
  );
});
