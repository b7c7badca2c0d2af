import { appendFileSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { KnownLogs } from "../../src/ledger/scan/known-logs.js";
import { newMachine } from "../support/machine.js";
import { allTime, spied } from "../support/observe.js";
import { seeded } from "../support/random.js";
import { DOLLAR, haikuLog } from "../support/spending.js";

const EFFORT = Number(process.env.SPENDLOG_FUZZ ?? 1);

test("logs are matched with their rows as a plain search matches them, in whatever order they come", () => {
  const random = seeded(1);
  const somePaths = () => {
    const path = () => `/${random.some(3, () => random.pick(["a", "b", ".", "/", "é", "\uffee", "😀"])).join("")}`;
    const paths = [...new Set(random.some(60, path))];
    return random.chance(0.7) ? paths.sort() : paths;
  };
  for (let round = 0; round < 300 * EFFORT; round++) {
    const [paths, logs] = [somePaths(), somePaths()];
    const numbers = JSON.stringify([...paths.keys()]);
    const { rows, gone } = new KnownLogs([paths.join("\0") || null, numbers, numbers, numbers]).match(logs);
    expect([...rows]).toEqual(logs.map((log) => paths.indexOf(log)));
    expect(gone).toEqual([...paths.keys()].filter((row) => !logs.includes(paths[row])));
  }
});

test("among 10,000 logs, which two threads look at, each that is new, grown or moved is found", async () => {
  const machine = newMachine();
  const logs = ["0", "5", "z"].map((session) => haikuLog({ session }).reply(DOLLAR));
  const paths = logs.map((log) => log.save(machine.home));
  for (let index = 0; index < 10_000; index++) writeFileSync(join(dirname(paths[0]), `${index}-idle.jsonl`), "");
  expect(allTime(machine).totals.cost).toBe(3);
  const run = async () => {
    const { stdout, used } = await spied(machine, ["report", "--period", "all", "--json"]);
    expect(used("thread")).toHaveLength(availableParallelism() > 1 ? 1 : 0);
    return [JSON.parse(stdout).totals.cost, used("open").filter((path) => path.endsWith(".jsonl")).length];
  };
  expect(await run()).toEqual([3, 0]);

  for (const log of logs) log.reply(DOLLAR).save(machine.home);
  haikuLog({ session: "new" }).reply(DOLLAR).save(machine.home);
  expect(await run()).toEqual([7, 4]);

  const moved = join(dirname(paths[2]), "moved", "z.jsonl");
  mkdirSync(dirname(moved));
  renameSync(paths[2], moved);
  appendFileSync(moved, haikuLog({ session: "more" }).reply(DOLLAR).text());
  expect(await run()).toEqual([8, 1]);
});
