import { copyFileSync, existsSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { runReport } from "../../src/library/run-report.ts";
import { doctor } from "../../src/reports/doctor.ts";
import { newMachine } from "../support/machine.js";
import { start } from "../support/observe.js";
import { seeded } from "../support/random.js";
import {
  ALL,
  ask,
  callsFile,
  copiesOf,
  destroy,
  expectSound,
  figures,
  garbage,
  keep,
  killAtRandom,
  LONG,
  ledgerOf,
  longUsedMachine,
  meddled,
  overwrite,
  PAGE,
  reportOn,
  saveSessions,
  seeds,
} from "./support.js";

/** Reads every page, as `doctor` does, then reports. */
async function checkedReport(machine) {
  await runReport({ env: machine.env, cwd: machine.home }, "all", (books) => doctor(books, null));
  return reportOn(machine);
}

/** $6: half of it has no log any more. */
function halfGone() {
  const machine = newMachine();
  const [, gone] = saveSessions(machine, 2);
  const clean = figures(machine.json(["report", "--period", "all"]));
  rmSync(gone);
  return { machine, clean };
}

test("a ledger with spend of every origin", LONG, async () => {
  const { machine, json, imports } = longUsedMachine();
  const path = ledgerOf(machine);
  const clean = figures(await reportOn(machine));
  expect(clean.totals).toMatchObject({ requests: 14, cost: 11.65 });
  const reset = keep(machine);
  const size = statSync(path).size;

  // Its header, and with it the list of its tables.
  for (const [at, bytes] of [
    [0, garbage(16)],
    [0, Buffer.alloc(PAGE)],
    [16, garbage(84)],
    [60, garbage(12)],
    [100, garbage(PAGE - 100)],
  ]) {
    reset();
    overwrite(path, at, bytes);
    const damaged = readFileSync(path);
    const after = await reportOn(machine);
    expect(figures(after), `from byte ${at}`).toEqual(clean);
    expect(after.warnings.join()).toContain("No spend was lost");
    expect(copiesOf(machine).map((name) => readFileSync(join(machine.dataDir, name)).equals(damaged))).toEqual([true]);
    expectSound(machine);
  }

  // Each table and index in turn. Only the requests themselves cannot be done without.
  const LOSSES = {
    requests: [
      6,
      /Lost: 2 requests that `spendlog import`.*Lost: 5 requests whose logs are gone.*Lost: 1 request that `spendlog pull`/,
    ],
    services: [14, /The price of 8 requests is now estimated or unknown/],
    scopes: [14, /The project, branch or session of \d requests may be lost/],
    places: [14, /The project, branch or session of \d requests may be lost/],
  };
  reset();
  for (const [tree] of ask(path, "SELECT name FROM sqlite_schema WHERE rootpage > 0")) {
    reset();
    destroy(machine, tree);
    const after = await checkedReport(machine);
    expect(copiesOf(machine), tree).toHaveLength(1);
    const [requests, told] = LOSSES[tree] ?? [];
    if (told)
      expect
        .soft([after.totals.requests, after.warnings.join()], tree)
        .toEqual([requests, expect.stringMatching(told)]);
    else expect.soft(figures(after), tree).toEqual(clean);
  }

  // What it says to do brings back all but the spend whose logs are gone.
  reset();
  destroy(machine, "requests");
  expect(json("import", ...imports)).toMatchObject({ added: 2, known: 1 });
  expect(json("pull")).toMatchObject({ added: 1 });
  expect((await reportOn(machine)).totals).toMatchObject({ requests: 9, cost: 6.65 });

  // Anything, anywhere: the figures are right, or the user is told.
  for (const seed of seeds(12)) {
    const random = seeded(seed);
    reset();
    if (seed % 4 === 0) truncateSync(path, 1 + random.below(size - 1));
    else {
      for (let count = 1 + random.below(6); count > 0; count--) {
        const length = random.pick([512, 4096, PAGE, 4 * PAGE]);
        overwrite(
          path,
          length * random.below(size / length - 1),
          random.chance(0.5) ? Buffer.alloc(length) : garbage(length, seed),
        );
      }
    }
    const after = await checkedReport(machine).catch((error) => expect.fail(`seed ${seed}: ${error.stack}`));
    if (!existsSync(`${path}.lost.txt`)) expect.soft(figures(after), `seed ${seed}`).toEqual(clean);
    expectSound(machine);
  }
});

test("a large table loses only the rows of its bad pages, and they are counted", async () => {
  const machine = newMachine();
  machine.json(["import", callsFile(machine, 3000)]);
  const path = ledgerOf(machine);
  const reset = keep(machine);
  const pages = ask(path, "SELECT pageno, ncell FROM dbstat WHERE name = 'requests' ORDER BY path");
  expect(pages.length).toBeGreaterThan(8);
  // The root, without which SQLite finds no row at all, and a leaf.
  for (const [page, rows] of [pages[0], pages[3]]) {
    reset();
    overwrite(path, (page - 1) * PAGE, garbage(PAGE));
    const { totals, warnings } = await checkedReport(machine);
    expect(totals.cost).toBe(3000 - rows);
    expect(warnings).toEqual([
      expect.stringContaining(`Lost: ${rows} requests that`),
      expect.stringContaining("delete"),
    ]);
  }
  rmSync(`${path}.lost.txt`);
  expect((await reportOn(machine)).warnings).toEqual([]);

  reset();
  truncateSync(path, statSync(path).size - 4 * PAGE);
  const { totals, warnings } = await reportOn(machine);
  expect(totals.cost).toBeGreaterThan(2000);
  expect(warnings.join()).toMatch(/Lost: |unknown number|No spend was lost/);
  expect(machine.json(["import", callsFile(machine, 3000)]).added).toBe(3000 - totals.cost);
});

test.each([
  ["a report", "slices", ALL, {}],
  ["a scan", "sqlite_autoindex_tools_1", ALL, {}],
  ["an export", "sqlite_autoindex_requests_1", ["export", "events"], {}],
  ["an import from a pipe", "sqlite_autoindex_requests_1", ["import", "-"], { piped: true }],
])("%s that meets damage half-way still completes", async (what, tree, args, { piped }) => {
  const { machine } = halfGone();
  if (what === "a scan") saveSessions(machine, 1, "new");
  destroy(machine, tree);
  const { status, stdout, stderr } = machine.run(args, { input: piped ? readFileSync(callsFile(machine, 3)) : "" });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/^warning: The ledger was damaged .* No spend was lost.\n$/),
  ]);
  if (what === "an export") expect(stdout.trim().split("\n")).toHaveLength(6);
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: what === "a scan" || piped ? 9 : 6 }, warnings: [] });
});

test("doctor finds a changed sum that SQLite cannot, and purge names the copy that it leaves", () => {
  const { machine, clean } = halfGone();
  new Database(ledgerOf(machine)).exec("UPDATE slices SET output = output + 64").close();
  const { checks } = JSON.parse(machine.run(["doctor", "--json"]).stdout);
  const [copy] = copiesOf(machine);
  expect(checks.at(-1)).toMatchObject({ name: "Ledger file", status: "warn", places: [expect.stringContaining(copy)] });
  expect(figures(machine.json(["report", "--period", "all"]))).toEqual(clean);
  expect(machine.run(["purge", "--project", "app1", "--yes"]).stderr).toContain(`${copy} is not purged`);
  expect(copiesOf(machine)).toEqual([copy]);
});

/** Leaves the files as a process that was killed after `work` would. */
function crashAfter(machine, work) {
  const path = ledgerOf(machine);
  const holder = new Database(path);
  holder.pragma("user_version");
  work(holder);
  for (const suffix of ["", "-wal"]) copyFileSync(path + suffix, `${machine.root}/crashed${suffix}`);
  holder.close();
  for (const suffix of ["", "-wal"]) copyFileSync(`${machine.root}/crashed${suffix}`, path + suffix);
}

test("a damaged write-ahead log is set aside too, and a torn one is no damage", async () => {
  const { machine } = halfGone();
  const log = `${ledgerOf(machine)}-wal`;
  crashAfter(machine, (holder) => {
    holder.exec("INSERT INTO aliases VALUES (1, 1)");
    machine.json(["import", callsFile(machine, 2)]);
  });
  const reset = keep(machine);
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 8 }, warnings: [] });
  reset();
  truncateSync(log, statSync(log).size - 100);
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 6 }, warnings: [] });
  // SQLite alone would drop the import that follows the first frame.
  for (const [at, cost] of [
    [1000, 8],
    [0, 6],
  ]) {
    reset();
    overwrite(log, at, garbage(32));
    const damaged = readFileSync(log);
    const { totals, warnings } = await reportOn(machine);
    expect([totals.cost, warnings[0]]).toEqual([cost, expect.stringContaining("repeat any recent import")]);
    expect(readFileSync(join(machine.dataDir, `${copiesOf(machine)[0]}-wal`)).equals(damaged)).toBe(true);
  }
});

test.each([
  ["whole", (machine) => new Database(ledgerOf(machine)).exec("PRAGMA user_version = 99").close()],
  ["left by a crash", (machine) => crashAfter(machine, (holder) => holder.pragma("user_version = 99"))],
  [
    "damaged",
    (machine) => {
      new Database(ledgerOf(machine)).exec("PRAGMA user_version = 99").close();
      truncateSync(ledgerOf(machine), 3 * PAGE);
    },
  ],
])("a newer spendlog's ledger is refused untouched: %s", async (_, make) => {
  const { machine } = halfGone();
  make(machine);
  const files = [ledgerOf(machine), `${ledgerOf(machine)}-wal`];
  const bytes = () => files.map((file) => existsSync(file) && readFileSync(file, "base64"));
  const before = bytes();
  await expect(reportOn(machine)).rejects.toThrow("newer spendlog");
  expect(bytes().map((each, index) => each === before[index])).toEqual([true, true]);
});

test("eight processes that meet damage at once make one repair", LONG, async () => {
  const { machine } = halfGone();
  const reset = keep(machine);
  for (const seed of seeds(2)) {
    reset();
    if (seed % 2) destroy(machine, "slices");
    else overwrite(ledgerOf(machine), 0, garbage(100));
    const commands = [...Array(6).fill(ALL), ...["a", "b"].map((name) => ["import", callsFile(machine, 1, name)])];
    const runs = await Promise.all(commands.map((args) => start(machine, args)));
    expect(runs.filter(({ status }) => status !== 0)).toEqual([]);
    for (const { stdout } of runs.slice(0, 6)) expect([6, 7, 8]).toContain(JSON.parse(stdout).totals.cost);
    expect(copiesOf(machine)).toHaveLength(1);
    expect((await reportOn(machine)).totals.cost).toBe(8);
    expectSound(machine);
  }
});

test("a repair that is killed is finished by the next run", LONG, async () => {
  const { machine, clean } = halfGone();
  overwrite(ledgerOf(machine), 0, garbage(100));
  const damaged = readFileSync(ledgerOf(machine));
  const run = (meddling) => meddled(machine, ALL, meddling);
  await killAtRandom(run, machine, keep(machine), 6, async (where) => {
    expect(figures(await reportOn(machine)), where).toEqual(clean);
    expect(copiesOf(machine).map((name) => readFileSync(join(machine.dataDir, name)).equals(damaged))).toEqual([true]);
    expectSound(machine);
  });
});

test("with every log still there, nothing is said to be lost", async () => {
  const machine = newMachine();
  saveSessions(machine, 2);
  await reportOn(machine);
  for (const tree of ["requests", "sqlite_autoindex_requests_1", "tools"]) destroy(machine, tree);
  const warnings = [expect.stringContaining("No spend was lost")];
  overwrite(ledgerOf(machine), 0, garbage(100));
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 6 }, warnings });
});

test("a garbled lock file is no damage to the ledger", async () => {
  const { machine } = halfGone();
  writeFileSync(`${ledgerOf(machine)}.lock`, garbage(5000));
  saveSessions(machine, 1, "new");
  expect(await reportOn(machine)).toMatchObject({ totals: { cost: 9 }, warnings: [] });
});
