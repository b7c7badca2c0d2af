import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { MIGRATIONS } from "../../src/ledger/schema.ts";
import { codexLog } from "../support/codex-log.js";
import { row, usageExport } from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";
import { start } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";
import {
  ALL,
  ask,
  callsFile,
  copiesOf,
  expectSound,
  figures,
  keep,
  killAtRandom,
  LONG,
  ledgerOf,
  MEDDLER,
  meddled,
  reportOn,
  saveSessions,
  seeds,
} from "./support.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** $30 of Claude Code, and $3 of Codex with a fork. */
function machineWithLogs() {
  const machine = newMachine();
  saveSessions(machine, 10);
  const parent = codexLog({ generation: "snapshots" }).turn().request(CODEX_DOLLAR).request(CODEX_DOLLAR).endTurn();
  parent.write(machine.home);
  parent.fork().wait(60).turn().request(CODEX_DOLLAR).write(machine.home);
  return machine;
}

test("a first scan that is killed", LONG, async () => {
  const machine = machineWithLogs();
  const clean = figures(await reportOn(machine));
  expect(clean.totals.cost).toBe(33);
  const reset = () => rmSync(machine.dataDir, { recursive: true, force: true });
  const run = (meddling) => meddled(machine, ALL, { ...meddling, hurry: true });
  await killAtRandom(run, machine, reset, 7, async (where) => {
    const after = await reportOn(machine);
    expect([figures(after), after.warnings], where).toEqual([clean, []]);
    expectSound(machine);
  });
});

test("an import that is killed goes in whole or not at all", LONG, async () => {
  const machine = machineWithLogs();
  await reportOn(machine);
  const args = ["import", callsFile(machine, 200), usageExport(machine, [row("10:00:05")])];
  const run = (meddling) => meddled(machine, args, meddling);
  await killAtRandom(run, machine, keep(machine), 5, async (where) => {
    expect([33, 233.25], where).toContain((await reportOn(machine)).totals.cost);
    machine.json(args);
    expect(await reportOn(machine), where).toMatchObject({ totals: { cost: 233.25 }, warnings: [] });
    expectSound(machine);
  });
});

test("a migration that is killed, or that eight make at once, keeps the spend and one backup", LONG, async () => {
  const machine = machineWithLogs();
  await reportOn(machine);
  const reset = keep(machine);
  const program = join(machine.root, "next-version.cjs");
  const contents = `import { Ledger } from "./src/ledger/ledger.ts"; import { MIGRATIONS } from "./src/ledger/schema.ts";
    const steps = ["ALTER TABLE requests ADD COLUMN doubled INTEGER", "UPDATE requests SET doubled = 2 * output"];
    Ledger.open(process.env.SPENDLOG_DATA_DIR, [...MIGRATIONS, ...steps]).close();`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: "node",
    packages: "external",
    define: { "import.meta.url": "__filename" },
    outfile: program,
  });
  async function run(meddling) {
    const env = { ...machine.env, MEDDLE: JSON.stringify(meddling), NODE_PATH: join(ROOT, "node_modules") };
    const [status] = await once(spawn(process.execPath, ["-r", MEDDLER, program], { env, stdio: "inherit" }), "close");
    return { status };
  }
  function expectMigrated(where) {
    const backup = `ledger.db.v${MIGRATIONS.length}.backup`;
    // 30 requests of 180,000 tokens and 3 of 50,000.
    expect(ask(ledgerOf(machine), "SELECT sum(doubled) FROM requests"), where).toEqual([[2 * 5_550_000]]);
    expect(readdirSync(machine.dataDir).filter((name) => name.includes("backup"))).toEqual([backup]);
    const saved = "SELECT sum(output), user_version FROM requests, pragma_user_version";
    expect(ask(join(machine.dataDir, backup), saved)).toEqual([[5_550_000, MIGRATIONS.length]]);
    expectSound(machine);
  }
  await killAtRandom(run, machine, reset, 6, async (where) => {
    expect(await run({})).toEqual({ status: 0 });
    expectMigrated(where);
  });
  reset();
  expect(await Promise.all(Array.from({ length: 8 }, () => run({})))).toEqual(Array(8).fill({ status: 0 }));
  expectMigrated("at once");
});

test("eight processes at once, on a first run and on a later one", LONG, async () => {
  for (const _ of seeds(1)) {
    const machine = machineWithLogs();
    const together = async (commands) => {
      const runs = await Promise.all(commands.map((args) => start(machine, args)));
      expect(runs.filter(({ status }) => status !== 0)).toEqual([]);
      return runs.map(({ stdout }) => JSON.parse(stdout));
    };
    expect((await together(Array(8).fill(ALL))).map(({ totals }) => totals.cost)).toEqual(Array(8).fill(33));

    saveSessions(machine, 5, "later");
    const importing = ["import", callsFile(machine, 50), "--json"];
    const purging = ["purge", "--source", "codex", "--yes", "--json"];
    const results = await together([importing, importing, importing, purging, ...Array(4).fill(ALL)]);
    expect(
      results
        .slice(0, 3)
        .map(({ added }) => added)
        .sort(),
    ).toEqual([0, 0, 50]);
    for (const { totals } of results.slice(4)) expect([48, 45, 98, 95]).toContain(totals.cost);
    expect(await reportOn(machine)).toMatchObject({ totals: { cost: 95 }, warnings: [] });
    expect(copiesOf(machine)).toEqual([]);
    expectSound(machine);
  }
});

/** The text of a log with these requests of $1, of which each takes 100 KB. */
const LOGS = {
  "Claude Code": (machine, numbers) => {
    const log = haikuLog();
    for (const number of numbers)
      log.reply({
        ...DOLLAR,
        text: `${number}`.repeat(100_000),
        message: { id: `msg_01${`${number}`.repeat(22)}` },
        line: { requestId: `req_01${`${number}`.repeat(22)}` },
      });
    return { path: join(machine.home, ".claude", "projects", "shop", "session-1.jsonl"), text: log.text() };
  },
  NDJSON: (machine, numbers) => {
    const lines = readFileSync(callsFile(machine, 10), "utf8").split("\n");
    const padded = (number) => `${lines[number].slice(0, -1)},"note":"${`${number}`.repeat(100_000)}"}\n`;
    return { path: join(machine.dataDir, "tracked.ndjson"), text: numbers.map(padded).join("") };
  },
};

// Requests 0 and 1 have been read, and 2 in part, when the log changes.
const CHANGES = [
  ["grows", [0, 1, 2, 3, 4, 5, 6], 7],
  ["shrinks", [0], 2],
  ["is rewritten shorter", [7], 3],
  // Request 2 is ended by the new text.
  ["is rewritten longer", [3, 4, 5, 6, 7, 8], 9],
  ["vanishes", null, 5],
];

test.each(Object.keys(LOGS).flatMap((source) => CHANGES.map((change) => [source, ...change])))(
  "a log of %s that %s during the read",
  async (source, _, numbers, cost) => {
    const machine = newMachine();
    mkdirSync(machine.dataDir);
    const { path, text } = LOGS[source](machine, [0, 1, 2, 3, 4]);
    writeFile(path, text);
    const content = numbers && writeFile(join(machine.root, "changed"), LOGS[source](machine, numbers).text);
    // The NDJSON reader first looks at the top of the file twice.
    const after = 300_000 + (source === "NDJSON" ? 131_072 : 0);
    expect(await meddled(machine, ALL, { change: { path, after, content } })).toMatchObject({ status: 0 });
    expect((await reportOn(machine)).totals.cost).toBe(cost);
  },
);
