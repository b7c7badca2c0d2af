import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { Ledger } from "../../src/ledger/ledger.ts";
import { MIGRATIONS } from "../../src/ledger/schema.ts";
import { newMachine } from "../support/machine.js";
import { busyMachine } from "../support/spending.js";

const VERSION = MIGRATIONS.length;
const NEXT = "ALTER TABLE requests ADD COLUMN note TEXT";

function stateOf(path) {
  const database = new Database(path);
  const [version, journal] = ["user_version", "journal_mode"].map((name) => database.pragma(name, { simple: true }));
  const requests = database.prepare("SELECT * FROM requests").all();
  database.close();
  return { version, journal, requests: requests.length, migrated: "note" in requests[0] };
}

test("a migration keeps the spend and a backup, and an older spendlog then leaves the file alone", () => {
  const machine = busyMachine();
  machine.json([]);
  const path = join(machine.dataDir, "ledger.db");
  Ledger.open(machine.dataDir, [...MIGRATIONS, NEXT]).close();
  expect(stateOf(path)).toEqual({ version: VERSION + 1, journal: "wal", requests: 6, migrated: true });
  expect(stateOf(`${path}.v${VERSION}.backup`)).toMatchObject({ version: VERSION, requests: 6, migrated: false });
  const before = readFileSync(path);
  expect(machine.run([])).toMatchObject({ status: 3, stderr: expect.stringContaining("newer spendlog") });
  expect(readFileSync(path).equals(before)).toBe(true);
});

test("a ledger of version 1 keeps its spend, and each of its scopes gets a revision of its own", () => {
  const machine = busyMachine();
  const before = machine.json(["sessions", "--period", "all"]);
  const path = join(machine.dataDir, "ledger.db");
  new Database(path).exec("ALTER TABLE scopes DROP COLUMN revision; PRAGMA user_version = 1").close();
  for (const logs of [".claude", ".codex"]) rmSync(join(machine.home, logs), { recursive: true });
  expect(machine.json(["sessions", "--period", "all"])).toEqual(before);
  const database = new Database(path);
  expect(database.prepare("SELECT count(DISTINCT revision) FROM scopes").pluck().get()).toBe(5);
  database.close();
});

test("a migration that fails changes nothing", () => {
  const machine = busyMachine();
  machine.json([]);
  expect(() => Ledger.open(machine.dataDir, [...MIGRATIONS, NEXT, "DROP TABLE missing"])).toThrow("missing");
  expect(stateOf(join(machine.dataDir, "ledger.db"))).toMatchObject({ version: VERSION, requests: 6, migrated: false });
});

test("another program's database is refused and left as it is", () => {
  const machine = newMachine();
  const path = join(machine.dataDir, "ledger.db");
  mkdirSync(machine.dataDir);
  new Database(path).exec("CREATE TABLE notes (text)").close();
  const before = readFileSync(path);
  expect(machine.run([])).toMatchObject({ status: 3, stderr: expect.stringContaining("is not a spendlog ledger") });
  expect(readFileSync(path).equals(before)).toBe(true);
});
