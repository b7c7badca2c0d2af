// What was found in a session is remembered. Nothing that a finding depends on may change unseen.
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { addDays } from "../../src/core/calendar.ts";
import card from "../../src/pricing/bundled-card.json";
import { writeFile } from "../support/machine.js";
import { bytesIn, clockAt, machineAt, serve, start, userConfig } from "../support/observe.js";
import { haikuLog, NOW } from "../support/spending.js";
import { DIME, debug, found, machineWith, rebuild, times } from "./support.js";

const cacheOf = (machine) => join(machine.dataDir, "waste-cache.db");
const change = (file, sql) => new Database(file).exec(sql).close();
const REBUILT = [["a", "context-rebuild", 0.115]];

test("a session that has not changed is not read again, and gives the same findings", () => {
  const machine = machineWith({ a: rebuild, b: debug });
  const first = machine.json(["waste"]);
  expect(first.findings).toHaveLength(2);
  change(join(machine.dataDir, "ledger.db"), "DELETE FROM tools");
  expect(machine.json(["waste"])).toEqual(first);
  rmSync(cacheOf(machine));
  expect(found(machine)).toEqual(REBUILT);
});

test.skipIf(process.platform === "win32")("only its owner can read the file, also after it was copied", () => {
  const machine = machineWith({ a: rebuild });
  const modeAfterRun = () => found(machine) && statSync(cacheOf(machine)).mode & 0o777;
  expect(modeAfterRun()).toBe(0o600);
  chmodSync(cacheOf(machine), 0o644);
  expect(modeAfterRun()).toBe(0o600);
});

test("a repair that loses a session's calls loses their finding too", () => {
  const machine = machineWith({ a: debug });
  expect(found(machine)).toHaveLength(1);
  rmSync(join(machine.home, ".claude"), { recursive: true });
  const ledger = join(machine.dataDir, "ledger.db");
  change(ledger, "DELETE FROM tools");
  writeFileSync(ledger, readFileSync(ledger).fill(0, 0, 16));
  expect(machine.json(["waste"])).toMatchObject({ findings: [], totals: { requests: 7 } });
});

test("a session that grows is examined again, even if only by a call's result", () => {
  const machine = machineAt(NOW);
  const log = haikuLog({ session: "a", start: "2026-09-01T10:00:00Z" }).prompt("Make the tests pass");
  times(3, () => log.bash("npm test", "not found", { failed: true, ...DIME }));
  const lastResult = log.records.pop();
  log.save(machine.home);
  expect(found(machine)).toEqual([]);
  log.records.push(lastResult);
  log.save(machine.home);
  expect(found(machine)).toEqual([["a", "error-cascade", 0.2]]);
});

test("other rates, a discount and other thresholds are all seen", () => {
  const machine = machineWith({ a: rebuild });
  expect(found(machine)).toEqual(REBUILT);
  const rates = '[models."claude-haiku-4-5"]\ninput = 2\ncache_read = 0.2\ncache_write = 3\noutput = 5\n';
  // 100,000 tokens at $3 in place of $0.20 a million.
  const file = writeFile(join(machine.root, "rates.toml"), rates);
  expect(found(machine, "--rates", file)).toEqual([["a", "context-rebuild", 0.28]]);
  expect(found(machine)).toEqual(REBUILT);
  userConfig(machine, "[rates]\ndiscount = 0.2\n");
  expect(found(machine)).toEqual([["a", "context-rebuild", 0.092]]);
  userConfig(machine, "[waste.context-rebuild]\nidle_minutes = 45\n");
  expect(found(machine)).toEqual([]);
});

test("refreshed rates are seen", async () => {
  const [change, today] = [addDays(card.checked, 10), addDays(card.checked, 20)];
  const pause = (log) => rebuild(log, `${change}T10:00:00Z`, `${change}T10:30:00Z`);
  const machine = machineWith({ a: pause }, {}, machineAt(today));
  expect(found(machine)).toEqual(REBUILT);
  const raised = { input_mtok: 2, cache_read_mtok: 0.2, cache_write_mtok: 2.5, output_mtok: 10 };
  const prices = [
    { prices: { input_mtok: 1, output_mtok: 5 } },
    { constraint: { start_date: change }, prices: raised },
  ];
  const gpt = { litellm_provider: "openai", mode: "chat", input_cost_per_token: 1.25e-6, output_cost_per_token: 1e-5 };
  const { url } = await serve({
    "/genai": [
      { id: "anthropic", models: [{ id: "claude-haiku-4-5", match: { equals: "claude-haiku-4-5" }, prices }] },
    ],
    "/litellm": { "gpt-5": gpt },
  });
  userConfig(machine, `[feeds]\ngenai_prices = "${url}/genai"\nlitellm = "${url}/litellm"\n`);
  expect((await start(machine, ["rates", "refresh"])).status).toBe(0);
  // 100,000 tokens at $2.50 in place of $0.20 a million.
  expect(found(machine)).toEqual([["a", "context-rebuild", 0.23]]);
});

test("a remembered session is abandoned as the days pass, and no longer once its file is committed", () => {
  const machine = machineAt("2026-09-02T10:00:00Z");
  const repo = machine.repository("shop");
  repo.commit("Start", { "lost.js": "a\n" }, "2026-08-01T10:00:00Z");
  const work = (log) => times(12, (index) => (index ? log : log.prompt("Go")).edit("lost.js", "a", `b${index}`, DIME));
  machineWith({ lost: work }, { cwd: repo.path }, machine);
  const idleDaysAt = (time) =>
    machine.json(["waste"], { env: clockAt(time) }).findings.map(({ evidence }) => evidence.idleDays);
  expect(idleDaysAt("2026-09-02T12:00:00Z")).toEqual([]);
  expect(idleDaysAt("2026-09-06T12:00:00Z")).toEqual([5]);
  expect(idleDaysAt("2026-09-07T12:00:00Z")).toEqual([6]);
  repo.commit("Fetched late", { "lost.js": "b\n" }, "2026-09-01T18:00:00Z");
  expect(idleDaysAt("2026-09-07T12:00:00Z")).toEqual([]);
});

test("a new ledger's sessions are not taken for the old one's", () => {
  const machine = machineWith({ a: rebuild });
  expect(found(machine)).toEqual(REBUILT);
  for (const name of ["ledger.db", "ledger.db.in-use"]) rmSync(join(machine.dataDir, name));
  machineWith({ a: debug }, {}, machine);
  expect(found(machine)).toEqual([["a", "debugging-loop", 0.4]]);
});

test("purge leaves nothing of a session in the file, and what is left of one is examined again", () => {
  const machine = machineWith({ a: (log) => debug(rebuild(log, "2026-08-31T23:50:00Z", "2026-09-01T00:20:00Z")) });
  expect(found(machine)).toHaveLength(2);
  const kept = readFileSync(cacheOf(machine));
  machine.json(["purge", "--until", "2026-08-31", "--yes"]);
  expect(existsSync(cacheOf(machine))).toBe(false);
  // As if a report that was under way had saved it.
  writeFileSync(cacheOf(machine), kept);
  expect(found(machine)).toEqual([["a", "debugging-loop", 0.4]]);
  machine.json(["purge", "--since", "2026-09-01", "--yes"]);
  expect(bytesIn(machine.dataDir)).not.toContain("cart.js");
});

test.each([
  ["holds a wrong amount", (file) => change(file, "UPDATE examinations SET json = replace(json, '\"115', '\"915')")],
  ["is no database", (file) => writeFileSync(file, "x".repeat(5000))],
  ["is cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 5000))],
  ["has another shape", (file) => change(file, "ALTER TABLE examinations DROP COLUMN json")],
  ["is a folder", (file) => rmSync(file) ?? mkdirSync(file)],
])("findings are right, with no complaint, when the file %s", (_, spoil) => {
  const machine = machineWith({ a: rebuild });
  const first = machine.run(["waste", "--json"]);
  const before = readFileSync(cacheOf(machine), "latin1");
  spoil(cacheOf(machine));
  expect(before).toContain('"115');
  times(2, () => expect(machine.run(["waste", "--json"])).toEqual(first));
});

test("a report does not wait for another that holds the file", () => {
  const machine = machineWith({ a: rebuild });
  expect(found(machine)).toEqual(REBUILT);
  const other = new Database(cacheOf(machine)).exec("BEGIN EXCLUSIVE");
  expect(found(machine)).toEqual(REBUILT);
  other.close();
});
