import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { BIN, newMachine, writeFile } from "../support/machine.js";
import { start } from "../support/observe.js";
import { busyMachine } from "../support/spending.js";

test.each([
  ["dayly", 'Did you mean "daily"?'],
  ["daily --frmat json", "unknown option '--frmat'"],
  ["daily extra", "too many arguments"],
  ["--period 0d", '"0d" is not a period'],
  ["--since 2026-02-30", '"2026-02-30" is not a date'],
  ["--since 2026-03-02 --until 2026-03-01", "is after --until"],
  ["--period 7d --since 2026-03-01", "both say when to start"],
  ["--timezone Mars/Olympus", "is not a time zone"],
  ["--source gemini", "Use claude-code, codex"],
  ["--format xml", "table, json, csv, markdown"],
  ["--json --format csv", "disagree"],
  ["--tag team", "key=value"],
  ["--project=", "It is empty"],
  ["report --by colour", '"colour" is not a dimension'],
  ["sessions --limit many", "whole number"],
  ["today --period 7d", "--period does not apply to today"],
  ["--config missing.toml", "missing.toml: it does not exist"],
  ["--rates missing.toml", "missing.toml: it does not exist"],
  ["pr", "either a number or --git-range"],
  ["purge --yes", "needs to be told what to delete"],
])("`%s` exits with 3 and says why, before any ledger is made", (line, reason) => {
  const machine = newMachine();
  expect(machine.run(line.split(" "))).toEqual({ status: 3, stdout: "", stderr: expect.stringContaining(reason) });
  expect(existsSync(machine.dataDir)).toBe(false);
});

test("help and the version exit with 0", () => {
  const machine = newMachine();
  expect(machine.run(["--version"])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+\n$/) });
  const { status, stdout } = machine.run(["today", "--help"]);
  expect(status).toBe(0);
  expect(stdout).toContain("--project");
  expect(stdout).not.toContain("--period");
});

test("a command's help gives its own default period and its own formats", () => {
  const help = (...command) =>
    newMachine()
      .run([...command, "--help"])
      .stdout.replace(/\s+/g, " ");
  expect(help("daily")).toContain("7d (default: 30d)");
  expect(help("pr")).toContain("7d (default: all)");
  expect(help("export", "receipt")).toContain("<format> markdown, html (default: markdown)");
});

test("a flag may stand before the command", () => {
  expect(busyMachine().json(["--period", "7d", "daily"]).totals.cost).toBe(4.2);
});

test("a closed pipe is a quiet 0", async () => {
  const child = spawn(process.execPath, [BIN, "daily"], { env: busyMachine().env });
  child.stdout.destroy();
  expect(await Promise.all([text(child.stderr), once(child, "close")])).toEqual(["", [0, null]]);
});

test("output larger than a pipe holds arrives whole", async () => {
  const { stdout } = await start(newMachine(), [
    "report",
    "--demo",
    "--json",
    "--period",
    "all",
    "--by",
    "session,model,commit",
  ]);
  expect(stdout.length).toBeGreaterThan(65_536);
  expect(JSON.parse(stdout).schemaVersion).toBe(1);
});

test("with no logs at all, it says where it looked and what to do", () => {
  const machine = newMachine();
  const { status, stderr } = machine.run([]);
  expect(status).toBe(0);
  expect(stderr).toMatch(
    /^warning: No spend was found\. .*Claude Code, Codex, Cursor and Aider\..*doctor.*--demo.*\n$/,
  );
  expect(stderr).not.toContain(machine.home);
  const { stdout } = machine.run(["doctor"]);
  for (const words of [join(".claude", "projects"), join(".codex", "sessions"), "CLAUDE_CONFIG_DIR", "CODEX_HOME"])
    expect(stdout).toContain(words);
  for (const command of ["today", "daily", "projects", "models", "sessions", "commits", "prs", "evidence"]) {
    expect(machine.json([command]).totals).toMatchObject({ requests: 0, cost: 0 });
  }
});

test("a data folder that cannot be made is named", () => {
  const machine = newMachine();
  const SPENDLOG_DATA_DIR = join(writeFile(join(machine.root, "file"), ""), "data");
  const { status, stderr } = machine.run([], { env: { SPENDLOG_DATA_DIR } });
  expect(status).toBe(3);
  expect(stderr).toContain(SPENDLOG_DATA_DIR);
  expect(stderr).toContain("set SPENDLOG_DATA_DIR");
});

test("colour is off in a pipe, and with NO_COLOR or --no-color", () => {
  const machine = busyMachine();
  const hasColor = (flags, env) => machine.run(flags, { env }).stdout.includes("\x1b[");
  expect(hasColor([], { FORCE_COLOR: "1" })).toBe(true);
  expect(hasColor([], {})).toBe(false);
  expect(hasColor([], { FORCE_COLOR: "1", NO_COLOR: "1" })).toBe(false);
  expect(hasColor(["--no-color"], { FORCE_COLOR: "1" })).toBe(false);
});
