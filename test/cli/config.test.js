import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";
import { userConfig } from "../support/observe.js";
import { busyMachine } from "../support/spending.js";

test("flags outrank the project's file, which outranks the user's", () => {
  const machine = busyMachine();
  const repo = machine.repository("app");
  const cwd = repo.file("src");
  mkdirSync(cwd);
  const seen = (...flags) => {
    const { period, totals } = machine.json(flags, { cwd });
    return [period.timezone, totals.cost];
  };
  userConfig(machine, 'timezone = "Europe/Paris"\n[rates]\ndiscount = 0.1\n');
  writeFile(join(machine.root, ".spendlog.toml"), "above the repository, so never read");
  expect(seen()).toEqual(["Europe/Paris", 4.23]);
  writeFile(repo.file(".spendlog.toml"), "[rates]\ndiscount = 0.5\n");
  expect(seen()).toEqual(["Europe/Paris", 2.35]);
  writeFile(repo.file("src/.spendlog.toml"), 'timezone = "Asia/Tokyo"\n');
  expect(seen()).toEqual(["Asia/Tokyo", 4.23]);
  expect(seen("--config", "../.spendlog.toml")).toEqual(["Europe/Paris", 2.35]);
  const rates = writeFile(join(machine.root, "rates.toml"), "discount = 0\n");
  expect(seen("--timezone", "UTC", "--rates", rates)).toEqual(["UTC", 4.7]);
});

test("the environment outranks the user's data_dir", () => {
  const machine = newMachine();
  userConfig(machine, 'data_dir = "~/books"\n');
  const ledger = join(machine.home, "books", "ledger.db");
  machine.json([]);
  expect(existsSync(ledger)).toBe(false);
  machine.json([], { env: { SPENDLOG_DATA_DIR: "" } });
  expect(existsSync(ledger)).toBe(true);
});

test.runIf(process.platform === "linux")("the default data folder follows XDG", () => {
  const machine = newMachine();
  machine.json([], { env: { SPENDLOG_DATA_DIR: "" } });
  machine.json([], { env: { SPENDLOG_DATA_DIR: "", XDG_DATA_HOME: join(machine.home, "xdg") } });
  for (const folder of [".local/share", "xdg"])
    expect(existsSync(join(machine.home, folder, "spendlog/ledger.db"))).toBe(true);
});

test.each([
  ['data_dir = "here"', "data_dir cannot be set in a project's file"],
  ['[feeds]\nlitellm = "http://127.0.0.1:1/"', "feeds cannot be set in a project's file"],
  ['timezon = "UTC"', 'did you mean "timezone"?'],
  ['timezone = "Paris"', "timezone must be a time zone"],
  ["\ntimezone = UTC", "line 2"],
  ["[rates]\ndiscount = 15", "rates.discount"],
  ['[git]\nticket_pattern = "("', "must be a regular expression"],
])("a project's file with %j is refused", (content, reason) => {
  const machine = newMachine();
  const path = writeFile(join(machine.home, ".spendlog.toml"), content);
  const { status, stderr } = machine.run([]);
  expect(status).toBe(3);
  expect(stderr).toContain(path);
  expect(stderr).toContain(reason);
});

test.each([
  ["UTF-8 with a byte-order mark", "utf8"],
  ["UTF-16", "utf16le"],
])("a file saved on Windows as %s is read", (_, encoding) => {
  const machine = busyMachine();
  writeFile(
    join(machine.home, ".spendlog.toml"),
    Buffer.from("\ufeff# café\r\n[rates]\r\ndiscount = 0.5\r\n", encoding),
  );
  expect(machine.json([]).totals.cost).toBe(2.35);
});

test("init writes at the repository's root, changes nothing, and never overwrites", () => {
  const machine = busyMachine();
  const repo = machine.repository("app");
  const [cwd, path] = [repo.file("src"), repo.file(".spendlog.toml")];
  mkdirSync(cwd);
  expect(machine.run(["init"], { cwd })).toMatchObject({ status: 0, stdout: expect.stringContaining(path) });
  expect(machine.json([], { cwd }).totals.cost).toBe(4.7);

  const uncommented = readFileSync(path, "utf8").replace(/^#(?=\S)/gm, "");
  writeFile(path, uncommented);
  expect(machine.json([], { cwd }).totals.cost).toBe(3.995); // 15% off
  expect(machine.run(["init"], { cwd })).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("already exists"),
  });
  expect(readFileSync(path, "utf8")).toBe(uncommented);
});

test("a page says that a discount has come off its costs", () => {
  const machine = busyMachine();
  expect(machine.run(["daily"]).stdout).not.toContain("discount");
  writeFile(join(machine.home, ".spendlog.toml"), "[rates]\ndiscount = 0.1\n");
  // $4.70 less a tenth.
  expect(machine.run(["daily"]).stdout).toMatch(/\$4\.23.*A discount of 10% has come off every rate/s);
});
