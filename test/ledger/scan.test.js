import { appendFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { newMachine } from "../support/machine.js";
import { allTime, costs, spied, start } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";

const ALL = ["report", "--period", "all", "--json"];
const total = (machine) => allTime(machine).totals.cost;
const bySession = (machine) => costs(machine.json(["sessions", "--period", "all"]).sessions, "id");

function change(machine, sql) {
  new Database(join(machine.dataDir, "ledger.db")).exec(sql).close();
}

/** A zstd frame of one raw block, which needs no compressor. */
function zstd(bytes) {
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0xa0, 0, 0, 0, 0, 0, 0, 0]);
  header.writeUInt32LE(bytes.length, 5);
  header.writeUIntLE((bytes.length << 3) | 1, 9, 3);
  return Buffer.concat([header, bytes]);
}

test("only a log that changed is opened", async () => {
  const machine = newMachine();
  const logs = ["a", "b"].map((session) => haikuLog({ session }).reply(DOLLAR));
  const paths = logs.map((log) => log.save(machine.home));
  const opened = async () => {
    const { used } = await spied(machine, ALL);
    return paths.filter((path) => used("open").includes(path));
  };
  expect(await opened()).toEqual(paths);
  expect(await opened()).toEqual([]);
  logs[1].reply(DOLLAR).save(machine.home);
  expect(await opened()).toEqual([paths[1]]);
  expect(total(machine)).toBe(3);
});

test("a log that grew is read from where it was left", () => {
  const machine = newMachine();
  const padding = "x".repeat(20_000);
  const log = haikuLog().prompt(padding).reply(DOLLAR).prompt(padding);
  log.save(machine.home);
  expect(total(machine)).toBe(1);
  // Reading from the top would find this, which lies far from both ends.
  log.records[1].message.usage.output_tokens = 980_000;
  log.reply(DOLLAR).save(machine.home);
  expect(total(machine)).toBe(2);
});

test("an unfinished last line waits for the next run", () => {
  const machine = newMachine();
  const log = haikuLog().reply(DOLLAR).reply(DOLLAR);
  const path = log.save(machine.home);
  writeFileSync(path, log.text().slice(0, -40));
  expect(allTime(machine)).toMatchObject({ totals: { cost: 1 }, warnings: [] });
  appendFileSync(path, log.text().slice(-40));
  expect(allTime(machine)).toMatchObject({ totals: { cost: 2, requests: 2 }, warnings: [] });
});

test("a later line raises a request's output", () => {
  const machine = newMachine();
  const log = haikuLog().reply({ input: 100_000, output: 20_000, stopReason: null });
  log.save(machine.home);
  expect(allTime(machine).totals).toMatchObject({ cost: 0.2, evidence: "partial" });
  const [{ message, requestId }] = log.records;
  log.reply({ ...DOLLAR, message: { id: message.id }, line: { requestId } }).save(machine.home);
  expect(allTime(machine).totals).toMatchObject({ requests: 1, cost: 1, evidence: "exact" });
});

test("a rewritten log adds what is new and loses nothing", () => {
  const machine = newMachine();
  const log = haikuLog().reply(DOLLAR).reply(DOLLAR);
  log.save(machine.home);
  expect(total(machine)).toBe(2);
  log.reply(DOLLAR).reply(DOLLAR).records.shift();
  log.save(machine.home);
  expect(total(machine)).toBe(4);
  log.records.length = 1;
  log.save(machine.home);
  expect(total(machine)).toBe(4);
});

test("spend counts once when its log moves, and stays when it is deleted", () => {
  const machine = newMachine();
  const log = haikuLog().reply(DOLLAR);
  const path = log.save(machine.home);
  expect(total(machine)).toBe(1);
  const moved = join(dirname(path), "..", "renamed", "session-1.jsonl");
  renameSync(dirname(path), dirname(moved));
  expect(total(machine)).toBe(1);
  writeFileSync(moved, log.reply(DOLLAR).text());
  expect(total(machine)).toBe(2);
  rmSync(join(machine.home, ".claude"), { recursive: true });
  expect(allTime(machine)).toMatchObject({ totals: { cost: 2 }, warnings: [] });
});

test.each(["records", "snapshots"])("a rollout of %s counts once as it is archived and compressed", (generation) => {
  const machine = newMachine();
  const log = codexLog({ generation }).turn().request(CODEX_DOLLAR);
  const path = log.write(machine.home);
  expect(total(machine)).toBe(1);
  rmSync(path);
  const archived = log.request(CODEX_DOLLAR).write(machine.home, { archived: true });
  expect(total(machine)).toBe(2);
  rmSync(archived);
  writeFileSync(`${archived}.zst`, zstd(Buffer.from(log.request(CODEX_DOLLAR).text())));
  expect(bySession(machine)).toEqual({ [log.id]: 3 });
});

test("a better parser corrects the logs that remain and keeps the rest", () => {
  const machine = newMachine();
  const [, gone] = ["kept", "gone"].map((session) => haikuLog({ session }).reply(DOLLAR).save(machine.home));
  total(machine);
  rmSync(gone);
  // As an older parser that counted too much might have left it.
  change(
    machine,
    "UPDATE logs SET parser_version = 0; UPDATE requests SET output = 380000; UPDATE slices SET output = 380000",
  );
  expect(bySession(machine)).toEqual({ kept: 1, gone: 2 });
});

test("a scan that fails stores neither events nor offset", () => {
  const machine = newMachine();
  const log = haikuLog().reply(DOLLAR);
  log.save(machine.home);
  total(machine);
  log.reply(DOLLAR).save(machine.home);
  change(machine, "CREATE TRIGGER fault BEFORE INSERT ON slices BEGIN SELECT raise(ABORT, 'fault'); END");
  expect(machine.run(ALL).status).toBe(3);
  change(machine, "DROP TRIGGER fault");
  expect(total(machine)).toBe(2);
});

const FAMILIES = {
  "Claude Code": () => {
    const parent = haikuLog({ session: "parent" }).reply(DOLLAR).reply(DOLLAR);
    return [parent, parent.fork("fork").reply(DOLLAR)].map((log) => [log.session, (home) => log.save(home)]);
  },
  "Codex records": () => codexFamily("records"),
  "Codex snapshots": () => codexFamily("snapshots"),
};

function codexFamily(generation) {
  const parent = codexLog({ generation }).turn().request(CODEX_DOLLAR).request(CODEX_DOLLAR).endTurn();
  const fork = parent.fork().wait(60).turn().request(CODEX_DOLLAR);
  return [parent, fork].map((log) => [log.id, (home) => log.write(home)]);
}

test.each(Object.keys(FAMILIES))("a fork in %s pays only for its own, whichever is read first", (name) => {
  const family = FAMILIES[name]();
  for (const order of [family, family.toReversed()]) {
    const machine = newMachine();
    order[0][1](machine.home);
    total(machine);
    order[1][1](machine.home);
    expect(bySession(machine)).toEqual({ [family[0][0]]: 2, [family[1][0]]: 1 });
  }
});

test("worker threads give the same report as one thread", async () => {
  const [atOnce, inSteps] = [newMachine(), newMachine()];
  const bulk = "é".repeat(8_000_000); // 16 MB in each of nine logs
  for (let step = 0; step < 3; step++) {
    const claude = haikuLog({ session: `s${step}`, cwd: "/code/café" }).read("a", bulk, DOLLAR);
    const codex = codexLog().turn(bulk).request(CODEX_DOLLAR);
    for (const { home } of [atOnce, inSteps]) {
      claude.save(home);
      claude.fork(`fork${step}`).reply(DOLLAR).save(home);
      codex.write(home);
    }
    expect((await spied(inSteps, ALL)).used("thread")).toEqual([]);
  }
  const { stdout, used } = await spied(atOnce, ALL);
  expect(used("thread")).not.toEqual([]);
  expect(JSON.parse(stdout)).toEqual(allTime(inSteps));
  expect(costs(JSON.parse(stdout).byProject)).toEqual({ café: 6, repo: 3 });
});

test("first runs that start together all give the whole total", async () => {
  const machine = newMachine();
  for (let session = 0; session < 40; session++)
    haikuLog({ session: `s${session}` })
      .reply(DOLLAR)
      .save(machine.home);
  const runs = await Promise.all([1, 2, 3, 4].map(() => start(machine, ALL)));
  expect(runs.map(({ status, stdout, stderr }) => (status === 0 ? JSON.parse(stdout).totals.cost : stderr))).toEqual([
    40, 40, 40, 40,
  ]);
});

test("a log that cannot be read is named, and the rest are counted", () => {
  const machine = newMachine();
  haikuLog().reply(DOLLAR).save(machine.home);
  const path = codexLog().turn().request(CODEX_DOLLAR).write(machine.home);
  renameSync(path, `${path}.zst`);
  expect(allTime(machine)).toMatchObject({ totals: { cost: 1 }, warnings: [expect.stringContaining(`${path}.zst`)] });
  expect(machine.run(["doctor"]).status).toBe(3);
});
