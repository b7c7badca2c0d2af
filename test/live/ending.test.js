import { join } from "node:path";
import Database from "better-sqlite3";
import { expect } from "vitest";
import { BIN, writeFile } from "../support/machine.js";
import { testWith } from "../support/programs.js";
import { busyMachine } from "../support/spending.js";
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

test("so does a report that fails", async () => {
  const machine = busyMachine();
  const { terminal } = await running(machine);
  const ledger = new Database(join(machine.dataDir, "ledger.db"));
  ledger.exec("DROP TABLE tools");
  ledger.close();
  terminal.press("6");
  expect(await terminal.restored()).toBe(3);
  await terminal.shows("error: no such table: tools");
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
