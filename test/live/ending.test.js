import { cpSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect } from "vitest";
import { BIN, writeFile } from "../support/machine.js";
import { testWith } from "../support/programs.js";
import { busyMachine, DOLLAR, haikuLog } from "../support/spending.js";
import { allEnded, childrenOf, inTerminal } from "./terminal.js";

const test = testWith("tmux");

/** With both of its child processes running. */
async function running(machine = busyMachine(), options = {}) {
  const terminal = inTerminal(machine, ["live"], options);
  await terminal.shows("today $1.20");
  terminal.press("3");
  await terminal.shows(/Total .*\$4\.70/);
  const children = childrenOf(terminal.pid());
  expect(children).toHaveLength(2);
  return { terminal, children };
}

for (const [way, end, code] of [
  ["q", (terminal) => terminal.press("q"), 0],
  ["Ctrl-C", (terminal) => terminal.press("C-c"), 0],
  ["SIGTERM", (terminal) => process.kill(terminal.pid(), "SIGTERM"), 143],
  ["SIGHUP", (terminal) => process.kill(terminal.pid(), "SIGHUP"), 129],
]) {
  test(`${way} restores the terminal and leaves no process`, async () => {
    const { terminal, children } = await running();
    end(terminal);
    expect(await terminal.restored()).toBe(code);
    await allEnded(children);
  });
}

test("a terminal that is closed leaves no process", async () => {
  const { terminal, children } = await running();
  const pid = terminal.pid();
  terminal.tmux("kill-server");
  await allEnded([pid, ...children]);
});

test("a crash restores the terminal, and says why on the user's own screen", async () => {
  const machine = busyMachine();
  const fault = writeFile(
    join(machine.root, "fault.cjs"),
    'process.on("SIGUSR2", () => { throw new Error("planted"); });',
  );
  const env = { NODE_OPTIONS: `${machine.env.NODE_OPTIONS} --require ${fault}` };
  const { terminal, children } = await running(machine, { env });
  process.kill(terminal.pid(), "SIGUSR2");
  expect(await terminal.restored()).toBe(3);
  await terminal.shows("error: planted");
  await allEnded(children);
});

test("so does the death of the process that follows the logs", async () => {
  const terminal = inTerminal(busyMachine(), ["live"]);
  await terminal.shows("today $1.20");
  process.kill(childrenOf(terminal.pid())[0], "SIGKILL");
  expect(await terminal.restored()).toBe(3);
  await terminal.shows("error: The process that reads the ledger ended with SIGKILL.");
});

test("a screen that fails says so, and the others go on", async () => {
  const machine = busyMachine();
  const { terminal } = await running(machine);
  const ledger = new Database(join(machine.dataDir, "ledger.db"));
  ledger.exec("DROP TABLE tools");
  ledger.close();
  terminal.press("6");
  await terminal.shows("error: no such table: tools", "q quit");
  terminal.press("4");
  await terminal.shows("Spend by model");
});

test("an upgrade under it does not end it, and a screen works again once its code is back", async () => {
  const machine = busyMachine();
  const [checkout, copy] = [join(BIN, "../.."), join(machine.root, "installed")];
  for (const name of ["bin", "dist", "package.json"])
    cpSync(join(checkout, name), join(copy, name), { recursive: true });
  symlinkSync(join(checkout, "node_modules"), join(copy, "node_modules"));
  const terminal = inTerminal(machine, ["live"], { bin: join(copy, "bin/spendlog.js") });
  await terminal.shows("today $1.20");
  const pages = join(copy, "dist/live-pages.js");
  renameSync(pages, `${pages}.away`);
  terminal.press("6");
  await terminal.shows("own files have changed", "q quit");
  renameSync(`${pages}.away`, pages);
  terminal.press("3");
  await terminal.shows(/Total .*\$4\.70/);
});

test("kill -9 leaves no process", async () => {
  const { terminal, children } = await running();
  process.kill(terminal.pid(), "SIGKILL");
  await allEnded(children);
});

test("it moves on to a ledger that has been replaced", async () => {
  const machine = busyMachine();
  const { terminal } = await running(machine);
  for (const suffix of ["", "-wal", "-shm"]) rmSync(join(machine.dataDir, `ledger.db${suffix}`));
  haikuLog({ session: "later", start: "2026-09-16T11:00:00Z" }).reply(DOLLAR).save(machine.home);
  await terminal.shows("today $2.20", /Total .*\$5\.70/);
});

test("a bad flag is reported before the screen is taken", async () => {
  const terminal = inTerminal(busyMachine(), ["live", "--period", "soon"]);
  expect(await terminal.restored()).toBe(3);
  await terminal.shows('"soon" is not a period');
});

test("Ctrl-Z gives the terminal to the shell, and fg takes it again", async () => {
  const terminal = inTerminal(busyMachine(), ["--version"]);
  await terminal.restored();
  terminal.tmux("new-window", "bash", "--norc");
  terminal.press(`'${process.execPath}' '${BIN}' live --demo`, "Enter");
  await terminal.shows("Recent requests");
  terminal.press("C-z");
  await terminal.shows("Stopped");
  terminal.press("fg", "Enter");
  await terminal.shows("Recent requests");
  terminal.press("?");
  await terminal.shows("This help");
});
