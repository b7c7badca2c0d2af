import { copyFileSync, existsSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";
import { allTime, start } from "../support/observe.js";
import { ALL, callsFile, copiesOf, expectSound, LONG, ledgerOf, meddled, saveSessions } from "./support.js";

const LOST = "Lost: any requests that were imported or pulled, or whose logs are gone";

/** $6: half of it has no log any more. */
function halfGone() {
  const machine = newMachine();
  const [, gone] = saveSessions(machine, 2);
  allTime(machine);
  rmSync(gone);
  return machine;
}

async function eightAtOnce(machine) {
  const runs = await Promise.all(Array.from({ length: 8 }, () => start(machine, ALL)));
  expect(runs.filter(({ status }) => status !== 0)).toEqual([]);
  return runs.map(({ stdout }) => JSON.parse(stdout));
}

test.each([0, 1])("a ledger cut to a length of %i is set aside, and the user is told until they accept it", (size) => {
  const machine = halfGone();
  truncateSync(ledgerOf(machine), size);
  const told = [expect.stringMatching(`^The ledger was emptied .* ${LOST}`), expect.stringContaining("delete")];
  for (const _ of ["repair", "later"]) expect(allTime(machine)).toMatchObject({ totals: { cost: 3 }, warnings: told });
  expect(copiesOf(machine).map((name) => statSync(join(machine.dataDir, name)).size)).toEqual([size]);
  expectSound(machine);
  rmSync(`${ledgerOf(machine)}.lost.txt`);
  expect(allTime(machine).warnings).toEqual([]);
});

test("the warning names a backup, which brings the history back", () => {
  const machine = halfGone();
  const backup = `${ledgerOf(machine)}.v1.backup`;
  copyFileSync(ledgerOf(machine), backup);
  truncateSync(ledgerOf(machine));
  expect(allTime(machine).warnings[0]).toContain(`an older copy: ${backup}.`);
  copyFileSync(backup, ledgerOf(machine));
  expect(allTime(machine).totals.cost).toBe(6);
});

test("what its write-ahead log holds is saved", () => {
  const machine = halfGone();
  const log = `${ledgerOf(machine)}-wal`;
  // While another connection is open, the import stays in the log.
  const holder = new Database(ledgerOf(machine));
  holder.pragma("user_version");
  machine.json(["import", callsFile(machine, 2)]);
  const logged = readFileSync(log);
  holder.close();
  writeFile(log, logged);
  truncateSync(ledgerOf(machine));
  const { totals, warnings } = allTime(machine);
  // The import rewrote the one page of requests, so that has all eight.
  expect([totals.requests, warnings[0]]).toEqual([8, expect.stringContaining("The ledger was emptied")]);
  expect(readFileSync(join(machine.dataDir, `${copiesOf(machine)[0]}-wal`)).equals(logged)).toBe(true);
});

test("the status line leaves it for a command that can repair it", LONG, async () => {
  const machine = halfGone();
  truncateSync(ledgerOf(machine));
  const error = () => machine.json(["statusline"]).error;
  await expect.poll(error, { timeout: 50_000 }).toContain("it has been emptied");
  expect(allTime(machine).warnings[0]).toContain(LOST);
});

test("eight processes that meet it at once make one repair, and all say so", LONG, async () => {
  const machine = halfGone();
  truncateSync(ledgerOf(machine));
  for (const { totals, warnings } of await eightAtOnce(machine))
    expect([totals.cost, warnings[0]]).toEqual([3, expect.stringContaining(LOST)]);
  expect(copiesOf(machine)).toHaveLength(1);
});

const FRESH_STARTS = [
  ["in a new folder", (machine) => rmSync(machine.dataDir, { recursive: true })],
  ["after the ledger was deleted", (machine) => rmSync(ledgerOf(machine))],
];

test.each(FRESH_STARTS)("a first run %s that is killed with the file still empty is no damage", async (_, clear) => {
  const machine = halfGone();
  clear(machine);
  for (let killAt = 1; !existsSync(ledgerOf(machine)); killAt++)
    expect(await meddled(machine, ALL, { killAt })).toMatchObject({ status: null });
  expect(statSync(ledgerOf(machine)).size).toBe(0);
  expect(allTime(machine)).toMatchObject({ totals: { cost: 3 }, warnings: [] });
  expect(copiesOf(machine)).toEqual([]);
});

test.each(FRESH_STARTS)("eight first runs at once %s are no damage", LONG, async (_, clear) => {
  const machine = halfGone();
  clear(machine);
  for (const report of await eightAtOnce(machine)) expect(report).toMatchObject({ totals: { cost: 3 }, warnings: [] });
  expect(copiesOf(machine)).toEqual([]);
});
