import { closeSync, cpSync, openSync, readdirSync, readFileSync, rmSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { expect } from "vitest";
import { report } from "../../dist/index.js";
import { aiderLog } from "../support/aider-log.js";
import { codexLog } from "../support/codex-log.js";
import { row, usageExport } from "../support/cursor-files.js";
import { writeFile } from "../support/machine.js";
import { start } from "../support/observe.js";
import { seeded } from "../support/random.js";
import { CODEX_DOLLAR, DOLLAR, haikuLog } from "../support/spending.js";
import { newTeam } from "../team/support.js";

export const MEDDLER = fileURLToPath(new URL("meddler.cjs", import.meta.url));
export const ALL = ["report", "--period", "all", "--json"];
export const PAGE = 16384;

/** SPENDLOG_FUZZ multiplies every number of rounds, and SPENDLOG_FUZZ_SEED chooses other ones. */
const SCALE = Number(process.env.SPENDLOG_FUZZ ?? 1);
export const LONG = { timeout: 120_000 * SCALE };
export function seeds(rounds) {
  const first = Number(process.env.SPENDLOG_FUZZ_SEED ?? 1);
  return Array.from({ length: Math.ceil(rounds * SCALE) }, (_, index) => first + index);
}

export const ledgerOf = (machine) => join(machine.dataDir, "ledger.db");
export const copiesOf = (machine) => readdirSync(machine.dataDir).filter((name) => /\.damaged-[\dTZ-]+$/.test(name));

/** All of a report but its warnings and its period. */
export function figures({ totals, byProject, byModel, bySource, byDay }) {
  return { totals, byProject, byModel, bySource, byDay };
}

/** Made in this process, which is quicker than the binary. */
export function reportOn(machine) {
  return report({ env: machine.env, cwd: machine.home, period: "all" });
}

export function meddled(machine, args, meddling, options = {}) {
  return start(machine, args, { ...options, node: ["-r", MEDDLER], env: { MEDDLE: JSON.stringify(meddling) } });
}

/** Returns a function that puts the data folder back as it is now. */
export function keep(machine) {
  const kept = join(machine.root, `kept-${readdirSync(machine.root).length}`);
  cpSync(machine.dataDir, kept, { recursive: true });
  return () => {
    rmSync(machine.dataDir, { recursive: true, force: true });
    cpSync(kept, machine.dataDir, { recursive: true });
  };
}

export function overwrite(path, at, bytes) {
  const file = openSync(path, "r+");
  writeSync(file, bytes, 0, bytes.length, at);
  closeSync(file);
}

export function garbage(length, seed = 1) {
  const random = seeded(seed);
  return Buffer.from(Array.from({ length }, () => random.below(256)));
}

export function ask(path, sql) {
  const database = new Database(path);
  try {
    return database.prepare(sql).raw().all();
  } finally {
    database.close();
  }
}

/** Zeroes the first page of a table or an index. */
export function destroy(machine, tree) {
  const [[root]] = ask(ledgerOf(machine), `SELECT rootpage FROM sqlite_schema WHERE name = '${tree}'`);
  overwrite(ledgerOf(machine), (root - 1) * PAGE, Buffer.alloc(PAGE));
}

export function expectSound(machine) {
  expect(ask(ledgerOf(machine), "PRAGMA integrity_check")).toEqual([["ok"]]);
  const names = readdirSync(machine.dataDir).filter((name) => name.startsWith("ledger.db"));
  const isOpen = (name) => process.platform !== "win32" && statSync(join(machine.dataDir, name)).mode & 0o077;
  expect(names.filter(isOpen)).toEqual([]);
}

/** A file of calls that cost $1 each. */
export function callsFile(machine, count, name = "calls") {
  const call = (_, index) => ({
    request_id: `${name}-request-number-${index}`,
    timestamp: new Date(Date.UTC(2026, 1, 1) + index * 60_000).toISOString(),
    model: "claude-haiku-4-5",
    input_tokens: DOLLAR.input,
    output_tokens: DOLLAR.output,
  });
  const lines = Array.from({ length: count }, call).map((each) => `${JSON.stringify(each)}\n`);
  return writeFile(join(machine.root, `${name}.ndjson`), lines.join(""));
}

/** Sessions of $3 each. Returns their paths. */
export function saveSessions(machine, count, prefix = "s") {
  return Array.from({ length: count }, (_, index) =>
    haikuLog({ session: `${prefix}${index}`, cwd: `/code/app${index % 3}` })
      .prompt("Go")
      .read("a.js", "a", DOLLAR)
      .edit("a.js", "a", "b", DOLLAR)
      .reply(DOLLAR)
      .save(machine.home),
  );
}

/**
 * A ledger with spend of every origin, in 14 requests and $11.65:
 * Claude Code $3 with its log and $3 without; Codex $2 without and a fork's $1 with; Aider $0.25;
 * imported $2 and a Cursor row of $0.25; pulled $0.15. Another $1, whose log remains, is purged.
 */
export function longUsedMachine() {
  const team = newTeam();
  const other = team.member("other@example.com");
  other.talk("theirs", 3, 1);
  other.json("push");
  const { machine, repo, json } = team.member("me@example.com");
  const [, gone] = saveSessions(machine, 2);
  const parent = codexLog({ generation: "snapshots" }).turn().request(CODEX_DOLLAR).request(CODEX_DOLLAR).endTurn();
  const parentPath = parent.write(machine.home);
  parent.fork().wait(60).turn().request(CODEX_DOLLAR).write(machine.home);
  aiderLog().launch("2026-03-02 10:00:00").ask("add a", "2026-03-02 10:01:00", "0.25").writeTo(repo.path);
  haikuLog({ session: "secret", cwd: "/code/secret" }).reply(DOLLAR).save(machine.home);
  const imports = [callsFile(machine, 2), usageExport(machine, [row("10:00:05")])];
  json("purge", "--project", "secret", "--yes");
  json("import", ...imports);
  json("pull");
  for (const path of [gone, parentPath]) rmSync(path);
  return { machine, json, imports };
}

/** Runs the command once to count its steps, then kills it before some of them, and calls `check` after each. */
export async function killAtRandom(run, machine, reset, rounds, check) {
  const countTo = join(machine.root, "steps");
  reset();
  expect(await run({ countTo })).toMatchObject({ status: 0 });
  const steps = Number(readFileSync(countTo, "utf8"));
  for (const seed of seeds(rounds)) {
    const random = seeded(seed);
    // The commits and renames at either end are few among the rows.
    const nearEnd = random.below(Math.min(steps, 14));
    const killAt = [1 + random.below(steps), 1 + nearEnd, steps - nearEnd][seed % 3];
    reset();
    expect(await run({ killAt }), `step ${killAt} of ${steps}`).toMatchObject({ status: null });
    await check(`step ${killAt} of ${steps}`);
  }
}
