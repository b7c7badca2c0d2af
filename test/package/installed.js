// Checks an installed package with the Node that runs this file. It needs no test runner, git or shell, so it runs
// on every system, Wine included.
//
//   node --test-reporter=spec test/package/installed.js FOLDER     where FOLDER/node_modules holds spendlog
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, realpathSync, rmSync, writeSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { claudeLog } from "../support/claude-log.js";

const BIN = resolve(process.argv[2], "node_modules", "spendlog", "bin", "spendlog.js");
const Database = createRequire(BIN)("better-sqlite3");
const IS_WINDOWS = process.platform === "win32";

/** A throwaway home. Each folder given to `spend` gets a session that costs one dollar. */
function newMachine(context) {
  const home = realpathSync.native(mkdtempSync(join(tmpdir(), "spendlog-")));
  const opened = [];
  context.after(() => {
    for (const database of opened) database.close();
    rmSync(home, { recursive: true, force: true, maxRetries: 10 });
  });
  const data = join(home, "data");
  const { PATH, SystemRoot } = process.env;
  const env = { PATH, SystemRoot, HOME: home, USERPROFILE: home, SPENDLOG_DATA_DIR: data };
  let sessions = 0;
  const run = (...args) => spawnSync(process.execPath, [BIN, ...args], { cwd: home, env, input: "", encoding: "utf8" });
  return {
    home,
    data,
    run,
    json(...args) {
      const { status, stdout, stderr } = run(...args, "--json");
      assert.equal(status, 0, stderr);
      return JSON.parse(stdout);
    },
    spend(...folders) {
      for (const cwd of folders) {
        const log = claudeLog({
          session: `session-${++sessions}`,
          cwd,
          model: "claude-opus-5-6",
          start: Date.now() - 5000,
        });
        log.prompt("Add a cart").reply({ input: 200_000, output: 10_000 }).save(home);
      }
    },
    /** Keeps a database open and read from, as `spendlog live` does in another process. */
    holdOpen(name) {
      const database = new Database(join(data, name), { fileMustExist: true });
      database.prepare("SELECT count(*) FROM sqlite_schema").get();
      opened.push(database);
      return database;
    },
  };
}

test(`reports run on Node ${process.version} for ${process.platform}`, (context) => {
  const machine = newMachine(context);
  assert.match(machine.run().stderr, /No spend was found/);
  machine.spend(join(machine.home, "shop"));
  assert.equal(machine.json("report").totals.cost, 1);
  assert.match(machine.run("sessions").stdout, /shop.*\$1\.00/);
  assert.equal(machine.json("waste").totals.cost, 1);
  assert.ok(machine.json("report", "--demo").totals.cost > 0);
});

test("a folder is one project, however Windows and Git Bash write it", { skip: !IS_WINDOWS }, (context) => {
  const machine = newMachine(context);
  for (const name of ["repository", "plain"]) {
    const folder = join(machine.home, name);
    mkdirSync(join(folder, name === "plain" ? "src" : ".git"), { recursive: true });
    if (name !== "plain") closeSync(openSync(join(folder, ".git", "HEAD"), "w"));
    const slashed = folder.replaceAll("\\", "/").toLowerCase();
    machine.spend(folder, slashed, `/${slashed.replace(":", "")}`, `\\\\?\\${folder}`);
  }
  const rows = machine.json("projects").rows.map(({ key, cost }) => `${key} ${cost}`);
  assert.deepEqual(rows.sort(), ["plain 4", "repository 4"]);
});

test("purge finishes while another process has the ledger and the waste cache open", (context) => {
  const machine = newMachine(context);
  machine.spend("/code/secret-project", "/code/shop");
  machine.json("waste");
  machine.holdOpen("ledger.db");
  const cache = machine.holdOpen("waste-cache.db");
  assert.equal(cache.prepare("SELECT count(*) FROM examinations").pluck().get(), 2);
  assert.equal(machine.json("purge", "--project", "secret-project", "--yes").totals.cost, 1);
  const holds = (name, text) => readFileSync(join(machine.data, name), "latin1").includes(text);
  assert.deepEqual([holds("ledger.db", "/code/shop"), holds("ledger.db", "/code/secret-project")], [true, false]);
  // Elsewhere the cache is deleted, and the other process keeps a file that has no name.
  if (IS_WINDOWS) assert.equal(holds("waste-cache.db", "session-1"), false);
  assert.equal(machine.json("report").totals.cost, 1);
});

test("a damaged ledger that another process has open still gives the whole report, and is repaired", (context) => {
  const machine = newMachine(context);
  machine.spend("/code/shop", "/code/api");
  machine.json("report");
  rmSync(join(machine.home, ".claude"), { recursive: true });
  const reader = machine.holdOpen("ledger.db");
  const page = reader.prepare("SELECT rootpage FROM sqlite_schema WHERE name = 'slices'").pluck().get();
  const size = reader.pragma("page_size", { simple: true });
  reader.close();
  const file = openSync(join(machine.data, "ledger.db"), "r+");
  writeSync(file, Buffer.alloc(size), 0, size, (page - 1) * size);
  closeSync(file);

  const other = machine.holdOpen("ledger.db");
  const during = machine.json("report");
  assert.equal(during.totals.cost, 2);
  // Windows cannot move a file that is open, so there the repair waits for the next run.
  assert.match(during.warnings.join(" "), IS_WINDOWS ? /another program has it open/ : /has been rebuilt/);
  other.close();
  const after = machine.json("report");
  assert.equal(after.totals.cost, 2);
  if (IS_WINDOWS) assert.match(after.warnings.join(" "), /has been rebuilt.*No spend was lost/);
});
