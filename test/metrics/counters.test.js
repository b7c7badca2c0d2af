// A counter must rise by new spend, and by nothing else.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { editorOf, row, usageExport } from "../support/cursor-files.js";
import { writeFile } from "../support/machine.js";
import { allTime, clockAt, machineAt, start } from "../support/observe.js";
import { DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { COST, countersIn, exported, REQUESTS, SHOP, samplesIn, UNPRICED, valuesOf } from "./support.js";

const sum = (samples, name) => Object.values(valuesOf(samples, name)).reduce((a, b) => a + b, 0);
const rates = (machine, text) => ["--rates", writeFile(join(machine.root, "rates.toml"), text)];

/** $2 that have been exported once. */
function counted(options) {
  const machine = machineAt(NOW);
  const log = haikuLog({ start: "2026-09-16T09:00:00Z", ...options })
    .reply(DOLLAR)
    .reply(DOLLAR);
  const file = log.save(machine.home);
  const spend = () => log.reply(DOLLAR).save(machine.home);
  return { machine, log, file, spend, before: countersIn(exported(machine)) };
}

test("a purge of part of a series moves only the gauges, even if the ledger is then built again", () => {
  const { machine, log } = counted();
  log.at("2026-09-15T09:00:00Z").reply(DOLLAR).save(machine.home);
  const before = countersIn(exported(machine));
  machine.json(["purge", "--until", "2026-09-15", "--yes"]);
  const samples = exported(machine);
  expect(countersIn(samples)).toEqual(before);
  expect(valuesOf(samples, "spendlog_period_cost_usd")["all exact"]).toBe(2);
  rmSync(join(machine.dataDir, "ledger.db"));
  expect(allTime(machine).totals.cost).toBe(3);
  expect(countersIn(exported(machine))).toEqual(before);
});

test("a purged project's names and amounts leave the file, and other series stay", () => {
  const { machine, before } = counted();
  const secret = haikuLog({ session: "secret", cwd: "/code/oldclient", start: "2026-09-10T09:00:00Z" });
  secret.reply({ input: 123_457 }).reply({ input: 234_568 }).save(machine.home);
  haikuLog({ session: "lone", cwd: "/code/oldclient", model: "oldmodel" }).reply({ input: 345_679 }).save(machine.home);
  exported(machine);
  const file = join(machine.dataDir, "counters.db");
  const traces = () =>
    ["oldclient", "oldmodel", "123457", "234568", "345679"].filter((text) => readFileSync(file).includes(text));
  expect(traces()).toHaveLength(5);
  machine.json(["purge", "--project", "oldclient", "--yes"]);
  expect(traces()).toEqual([]);
  const database = new Database(file);
  expect(database.prepare("SELECT count(*), count(mark), count(amounts) FROM requests").raw().get()).toEqual([5, 2, 2]);
  database.close();
  expect(countersIn(exported(machine))).toEqual(before);
});

test("a series that a purge ends goes on from where it was if its labels return", () => {
  const { machine, spend } = counted();
  machine.json(["purge", "--period", "all", "--yes"]);
  const samples = exported(machine);
  expect(countersIn(samples)).toEqual({});
  expect(valuesOf(samples, "spendlog_period_cost_usd")["all exact"]).toBe(0);
  spend();
  expect(valuesOf(exported(machine), COST)).toEqual({ [SHOP]: 3 });
});

test("a purge hides no spend that arrives with it", () => {
  const { machine, spend } = counted();
  machine.json(["purge", "--period", "all", "--yes"]);
  spend();
  expect(valuesOf(exported(machine), COST)).toEqual({ [SHOP]: 3 });
});

test("other rates apply only to new requests, whether lower or higher", () => {
  const { machine, spend, before } = counted();
  const half = rates(machine, "discount = 0.5");
  expect(countersIn(exported(machine, ...half))).toEqual(before);
  spend();
  const samples = exported(machine, ...half);
  expect(valuesOf(samples, COST)).toEqual({ [SHOP]: 2.5 });
  expect(valuesOf(samples, "spendlog_period_cost_usd")["all exact"]).toBe(1.5);
  spend();
  expect(valuesOf(exported(machine), COST)).toEqual({ [SHOP]: 3.5 });
});

test("a project that changes its name leaves its past under the old one", () => {
  const { machine, spend } = counted({ cwd: "/a/shop" });
  haikuLog({ session: "other", cwd: "/b/shop" }).reply(DOLLAR).save(machine.home);
  spend();
  expect(valuesOf(exported(machine), COST)).toEqual({
    [SHOP]: 2,
    "claude-code a/shop claude-haiku-4-5": 1,
    "claude-code b/shop claude-haiku-4-5": 1,
  });
});

test("an unpriced request adds its cost once, when it gets a price", () => {
  const { machine, spend } = counted({ model: "mystery" });
  const alias = rates(machine, '[aliases]\nmystery = "claude-haiku-4-5"');
  const samples = exported(machine, ...alias);
  expect(valuesOf(samples, COST)).toEqual({ [SHOP]: 2 });
  expect([sum(samples, REQUESTS), sum(samples, UNPRICED)]).toEqual([2, 2]);
  expect(countersIn(exported(machine))).toEqual(countersIn(samples));
  spend();
  expect(valuesOf(exported(machine, ...alias), COST)).toEqual({ [SHOP]: 3 });
});

test("a request that was still streaming adds only the rest", () => {
  const { machine, log } = counted();
  log.reply({ input: 100_000, output: 20_000, stopReason: null }).save(machine.home);
  expect(valuesOf(exported(machine), COST)).toEqual({ [SHOP]: 2.2 });
  const last = structuredClone(log.records.at(-1));
  Object.assign(last.message, { stop_reason: "end_turn", usage: { ...last.message.usage, output_tokens: 180_000 } });
  log.line({ type: "assistant", message: last.message, requestId: last.requestId }).save(machine.home);
  const samples = exported(machine);
  expect([sum(samples, COST), sum(samples, REQUESTS)]).toEqual([3, 3]);
});

test("a record that takes another's place is not a second request", () => {
  const machine = machineAt(NOW);
  editorOf(machine).conversation("chat", { folder: "/code/shop" }).turn("first", "10:00:00");
  expect(sum(exported(machine), REQUESTS)).toBe(1);
  machine.json(["import", usageExport(machine, [row("10:00:05.123")])]);
  expect(allTime(machine).totals).toMatchObject({ requests: 1, cost: 0.25 });
  const samples = exported(machine);
  expect([sum(samples, REQUESTS), sum(samples, COST)]).toEqual([1, 0.25]);
});

test("a ledger that is lost and restored counts nothing again", () => {
  const { machine, file, before } = counted();
  const backup = writeFile(join(machine.root, "backup.ndjson"), machine.run(["export", "events"]).stdout);
  for (const path of [file, join(machine.dataDir, "ledger.db")]) rmSync(path);
  expect(countersIn(exported(machine))).toEqual(before);
  machine.json(["import", backup]);
  expect(allTime(machine).totals.cost).toBe(2);
  expect(countersIn(exported(machine))).toEqual(before);
});

test("exports at the same time count a request once", async () => {
  const { machine, spend } = counted();
  spend();
  const runs = await Promise.all([1, 2, 3].map(() => start(machine, ["export", "prometheus"])));
  expect(runs.map(({ stdout }) => sum(samplesIn(stdout), COST))).toEqual([3, 3, 3]);
});

test("past 250 label sets the rest is `other`, and only an idle one gives up its place", () => {
  const machine = machineAt(NOW);
  const add = (timestamp, ...calls) => {
    const lines = calls.map(([project, cost]) =>
      JSON.stringify({ timestamp, project, cost, model: "m", input_tokens: 1 }),
    );
    machine.json(["import", writeFile(join(machine.root, "calls.ndjson"), `${lines.join("\n")}\n`)]);
    return valuesOf(exported(machine), COST);
  };
  const first = add(NOW, ...Array.from({ length: 252 }, (_, index) => [`p${index + 1}`, index + 1]));
  expect(Object.keys(first)).toHaveLength(251);
  expect(first).toMatchObject({ "ndjson other other": 1 + 2, "ndjson p3 m": 3 });
  // Though it is now the costliest, every place is in use.
  expect(add(NOW, ["p1", 1000])).toEqual({ ...first, "ndjson other other": 1003 });

  const later = "2026-11-01T12:00:00Z";
  Object.assign(machine.env, clockAt(later));
  const last = add(later, ["p1", 5], ["p3", 1]);
  expect(Object.keys(last)).toHaveLength(251);
  expect(last).toMatchObject({ "ndjson other other": 1003, "ndjson p1 m": 5, "ndjson p3 m": 4 });
});

test("a damaged file is named and kept, and deleting it starts again from the ledger", () => {
  const { machine, before } = counted();
  const file = writeFile(join(machine.dataDir, "counters.db"), "not a database, but long enough to be read as one");
  const { status, stdout, stderr } = machine.run(["export", "prometheus"]);
  expect([status, stdout, stderr]).toEqual([3, "", expect.stringMatching(/counters\.db.*\nDelete the file/)]);
  expect(readFileSync(file, "utf8")).toContain("not a database");
  rmSync(file);
  expect(countersIn(exported(machine))).toEqual(before);
});
