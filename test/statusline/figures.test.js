import { appendFileSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { writeFile } from "../support/machine.js";
import { bytesIn, clockAt, userConfig } from "../support/observe.js";
import { CODEX_DOLLAR, DOLLAR } from "../support/spending.js";
import { FIRST, newDesk } from "./support.js";

/** Has the line's snapshot taken, and returns a line that must be made from that very snapshot. */
async function withSnapshot(desk) {
  await desk.settledLine();
  const file = join(desk.folder, desk.files(".json")[0]);
  const { ino, mtimeMs } = statSync(file);
  return (options) => {
    const line = desk.line(options);
    expect([desk.files(".claim"), statSync(file).ino, statSync(file).mtimeMs]).toEqual([[], ino, mtimeMs]);
    return line;
  };
}

test("the line has every part, and its figures are those of the reports", async () => {
  const { machine, repo, settledLine, line } = newDesk();
  writeFile(repo.file(".spendlog.toml"), "[budgets]\ndaily = 10\nmonthly = 100\npr = 1\n");
  const seconds = Date.parse("2026-09-16T14:10:00Z") / 1000;
  const fields = {
    context_window: { used_percentage: 42 },
    rate_limits: { five_hour: { used_percentage: 23.4, resets_at: seconds }, seven_day: { used_percentage: 7 } },
  };
  expect(await settledLine({ fields })).toBe(`${FIRST} · daily budget 20% · context 42% · 5h 23% (2h10m left) · 7d 7%`);
  const status = JSON.parse(line({ fields, args: ["--json"] }));
  const totalsOf = (...args) => machine.json(args, { cwd: repo.path }).totals;
  expect(status).toMatchObject({
    ...{ schemaVersion: 1, behind: false, error: null, period: { since: "2026-09-16", timezone: "UTC" } },
    totals: totalsOf("today"),
    session: { id: "mine", totals: totalsOf("session", "mine") },
    branch: { name: "cart", totals: totalsOf("branch", "cart") },
    budgets: [
      { name: "daily", limit: 10, spent: 2, status: "ok" },
      { name: "monthly", limit: 100, spent: 4, status: "ok" },
    ],
  });
  expect(JSON.parse(line({ fields, args: ["--json", "--format", "json"] }))).toEqual(status);
});

test("new requests of the session, its subagents and other sessions count at once, with no refresher", async () => {
  const desk = newDesk();
  const { machine, log, other } = desk;
  userConfig(machine, "[budgets]\nsession = 5\n[rates]\ndiscount = 0.5\n");
  const line = await withSnapshot(desk);
  log.reply(DOLLAR).save(machine.home);
  expect(line()).toBe("session $1.00 · today $1.50 · cart $2.50 · session budget 20%");
  log.subagent(DOLLAR, (agent) => agent.reply(DOLLAR)).save(machine.home);
  expect(line()).toBe("session $2.00 · today $2.50 · cart $3.50 · session budget 40%");
  other.set({ branch: "elsewhere" }).reply(DOLLAR).save(machine.home);
  expect(line()).toBe("session $2.00 · today $3.00 · cart $3.50 · session budget 40%");
  const before = JSON.parse(line({ args: ["--json"] }));
  rmSync(desk.folder, { recursive: true });
  expect(JSON.parse(await desk.settledLine({ args: ["--json"] }))).toEqual(before);
});

test("a request that is written again counts once, at its final size", async () => {
  const desk = newDesk();
  const { machine, log, transcript } = desk;
  for (let request = 0; request < 6; request++) log.reply({ input: 10_000, output: 0 });
  log.reply({ input: 100_000, output: 2000, stopReason: null }).save(machine.home);
  const line = await withSnapshot(desk);
  expect(line()).toBe("session ≥$1.17 · today ≥$2.17 · cart ≥$4.17");
  const last = structuredClone(log.records.at(-1));
  Object.assign(last.message, { stop_reason: "end_turn", usage: { ...last.message.usage, output_tokens: 180_000 } });
  // Compaction writes old lines again, and the last line is still being written.
  appendFileSync(transcript, `${JSON.stringify(last)}\n${log.text()}{"type":"assistant","mess`);
  expect(line()).toBe("session $2.06 · today $3.06 · cart $5.06");
});

test("a new request is priced by its size, with the snapshot's rates or with the card", async () => {
  const desk = newDesk();
  const { machine, log } = desk;
  userConfig(
    machine,
    '[rates.models."house"]\ninput = 1\noutput = 0\nlong_context = { above = 500000, input = 10, output = 0 }',
  );
  log.set({ model: "house" }).at("2026-09-16T12:00:00Z").reply({ input: 10_000 }).save(machine.home);
  const line = await withSnapshot(desk);
  log.reply({ input: 500_000 }).reply({ input: 500_001 }).save(machine.home);
  expect(line()).toMatch(/^session \$6.51 /);
  log.at("2026-09-16T20:00:00Z").reply({ input: 600_000 }).save(machine.home);
  expect(line()).toMatch(/^session \$12.51 /);
});

test("a model with no price is never $0", async () => {
  const desk = newDesk();
  const { machine, log, logOf, settledLine } = desk;
  const line = await withSnapshot(desk);
  log.reply({ ...DOLLAR, model: "house-model" }).save(machine.home);
  expect(line()).toBe("session ≥$1.00 · today ≥$2.00 · cart ≥$4.00");
  const transcript_path = logOf("odd", "2026-09-16T10:00:00Z").reply({ model: "house-model" }).save(machine.home);
  expect(await settledLine({ fields: { session_id: "odd", transcript_path } })).toMatch(/^session unpriced · /);
});

test("a scoped budget takes only its own new requests", async () => {
  const desk = newDesk();
  const { machine, log } = desk;
  userConfig(
    machine,
    '[budgets.scoped.small]\nmodel = "haiku"\ndaily = 10\n[budgets.scoped.cx]\nsource = "codex"\ndaily = 0',
  );
  const line = await withSnapshot(desk);
  log.reply(DOLLAR).save(machine.home);
  expect(line()).toMatch(/ small.daily budget 30%$/);
  // 0.50 + 0.50
  log.reply({ model: "claude-opus-4-8", input: 100_000, output: 20_000 }).save(machine.home);
  expect(await desk.settledLine()).toBe("session $3.00 · today $4.00 · cart $6.00 · small.daily budget 30%");
});

test("a session's first request needs no refresher, and a fork does not pay for its parent", async () => {
  const desk = newDesk();
  const { machine, transcript, log } = desk;
  rmSync(transcript);
  const line = await withSnapshot(desk);
  expect(line()).toBe("session $0.00 · today $1.00 · cart $3.00");
  log.save(machine.home);
  expect(line()).toBe(FIRST);

  const fields = { session_id: "fork", transcript_path: transcript.replace("mine.jsonl", "fork.jsonl") };
  await desk.settledLine({ fields });
  const fork = log.fork("fork");
  for (const record of fork.records) record.requestSessionId = undefined;
  fork.reply(DOLLAR).save(machine.home);
  expect(await desk.settledLine({ fields })).toBe("session $1.00 · today $3.00 · cart $5.00");
});

test("a transcript outside the usual folders is read", async () => {
  const { machine, transcript, settledLine } = newDesk();
  const transcript_path = join(machine.root, "mine.jsonl");
  renameSync(transcript, transcript_path);
  expect(await settledLine({ fields: { transcript_path } })).toBe(FIRST);
});

test("a new log of any assistant, an import, and another branch are noticed", async () => {
  const { machine, repo, logOf, settledLine } = newDesk();
  expect(await settledLine()).toBe(FIRST);
  logOf("third", "2026-09-16T10:00:00Z").reply(DOLLAR).save(machine.home);
  expect(await settledLine()).toBe("session $1.00 · today $3.00 · cart $5.00");
  // These logs name no tier, so their cost is an estimate.
  const codex = codexLog({ cwd: "/code/api", start: "2026-09-16T10:00:00Z" }).turn();
  for (const today of ["~$4.00", "~$5.00"]) {
    codex.request(CODEX_DOLLAR).write(machine.home);
    expect(await settledLine()).toBe(`session $1.00 · today ${today} · cart $5.00`);
  }
  const away = logOf("away", "2026-09-16T10:00:00Z").set({ cwd: "/code/api" }).reply(DOLLAR);
  machine.json(["import", writeFile(join(machine.root, "away.jsonl"), away.text())]);
  expect(await settledLine()).toBe("session $1.00 · today ~$6.00 · cart $5.00");
  repo.git(["worktree", "add", "-qb", "fix", "../fix"]);
  const workspace = { current_dir: join(machine.root, "fix") };
  expect(await settledLine({ fields: { workspace } })).toBe("session $1.00 · today ~$6.00 · fix $0.00");
  repo.git(["checkout", "-q", "--detach"]);
  expect(await settledLine()).toBe("session $1.00 · today ~$6.00");
});

test("midnight, a time zone, a config, a rate file and a new ledger each void the snapshot", async () => {
  const { machine, repo, settled, settledLine, line, other } = newDesk();
  const changed = async (expected, options) => {
    // At worst the figures are not there yet. They are never the old ones.
    expect([expected, "session … · today … · cart …"]).toContain(line(options));
    await settled();
    expect(line(options)).toBe(expected);
    await settledLine();
  };
  await settledLine();
  await changed("session $1.00 · today $0.00 · cart $4.00", { env: clockAt("2026-09-17T00:00:00Z") });
  // There the day began at 09:00 UTC.
  await changed("session $1.00 · today $1.00 · cart $4.00", { env: { TZ: "Pacific/Gambier" } });
  await changed("session $1.00 · today $1.00 · cart $4.00", { args: ["--timezone", "Pacific/Gambier"] });
  const args = ["--rates", writeFile(join(machine.root, "rates.toml"), "discount = 0.5")];
  await changed("session $0.50 · today $1.00 · cart $2.00", { args });
  writeFileSync(args[1], "discount = 0.75");
  await changed("session $0.25 · today $0.50 · cart $1.00", { args });
  writeFile(repo.file(".spendlog.toml"), "[budgets]\ndaily = 4");
  await changed(`${FIRST} · daily budget 50%`);
  writeFile(repo.file(".spendlog.toml"), "[budgets]\ndaily = 20");
  await changed(`${FIRST} · daily budget 10%`);
  rmSync(other.save(machine.home));
  rmSync(join(machine.dataDir, "ledger.db"));
  await changed("session $1.00 · today $1.00 · cart $1.00 · daily budget 5%");
}, 120_000);

test("data_dir in the user's config says where snapshots go", async () => {
  const desk = newDesk();
  userConfig(desk.machine, 'data_dir = "~/../data"');
  expect(await desk.settledLine({ env: { SPENDLOG_DATA_DIR: "" } })).toBe(FIRST);
  expect(desk.files(".json")).toHaveLength(1);
});

test("a snapshot is private, holds no log text, and does not outlive a purge", async () => {
  const { machine, log, folder, files, settledLine, transcript } = newDesk();
  log.bash("echo canary", "canary").call("Bash", { command: "git commit -m canary" }, DOLLAR).save(machine.home);
  await settledLine();
  const file = join(folder, files(".json")[0]);
  expect(readFileSync(file, "utf8")).toContain("cart");
  expect(bytesIn(folder)).not.toContain("canary");
  if (process.platform !== "win32") expect([folder, file].map((path) => statSync(path).mode & 0o77)).toEqual([0, 0]);
  machine.json(["purge", "--period", "all", "--yes"]);
  expect(files("")).toEqual([]);
  const nothing = "session $0.00 · today $0.00 · cart $0.00";
  expect(await settledLine()).toBe(nothing);
  appendFileSync(transcript, log.text());
  expect(await settledLine()).toBe(nothing);
});

test("a shell prompt has no session, and has the limits that logs record", async () => {
  const { machine, repo, settledLine } = newDesk();
  userConfig(machine, "[budgets]\nsession = 0.1\nweekly = 50\n");
  const primary = { used_percent: 12, window_minutes: 300, resets_at: Date.parse("2026-09-16T12:30:00Z") / 1000 };
  codexLog({ cwd: "/code/api", start: "2026-09-16T10:00:00Z" })
    .turn()
    .request(CODEX_DOLLAR, { rateLimits: { primary } })
    .write(machine.home);
  expect(await settledLine({ input: "", cwd: repo.path })).toBe(
    "today ~$3.00 · cart $4.00 · weekly budget ~10% · codex 5h 12% (30m left)",
  );
  expect(await settledLine({ input: "", env: clockAt("2026-09-16T12:31:00Z") })).toBe(
    "today ~$3.00 · weekly budget ~10%",
  );
});
