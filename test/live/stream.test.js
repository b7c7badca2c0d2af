import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { BIN } from "../support/machine.js";
import { machineAt } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { PATIENCE } from "./terminal.js";

const start = "2026-09-16T11:00:00Z";

function piped(machine, ...flags) {
  const child = spawn(process.execPath, [BIN, "live", ...flags], { cwd: machine.home, env: machine.env });
  const closed = once(child, "close");
  onTestFinished(() => child.kill() && closed);
  const got = { stdout: "", stderr: "" };
  for (const name of Object.keys(got)) {
    child[name].setEncoding("utf8").on("data", (text) => {
      got[name] += text;
    });
  }
  const lines = (count) =>
    vi.waitFor(() => {
      const all = got.stdout.split("\n").slice(0, -1);
      expect(all).toHaveLength(count);
      return all;
    }, PATIENCE);
  return { child, closed, got, lines };
}

test("it prints today's requests, then each new one once, however often the logs repeat it", async () => {
  const machine = busyMachine();
  const { lines } = piped(machine);
  expect(await lines(2)).toEqual([
    "2026-09-16 09:00:00     $0.60   190K tokens  claude-code  claude-sonnet-4-6   today  shop",
    "2026-09-16 09:30:00     $0.60   120K tokens  claude-code  claude-sonnet-4-6   today  shop",
  ]);
  const log = haikuLog({ session: "first", cwd: "/code/shop", start }).reply(DOLLAR);
  log.save(machine.home);
  expect((await lines(3))[2]).toMatch(/^2026-09-16 11:00:00 +\$1\.00 .* first {2}shop$/);
  log.fork("second").reply({ input: 500_000, output: 0 }).save(machine.home);
  expect((await lines(4))[3]).toMatch(/\$0\.50 .* second {2}shop$/);
});

test("it repairs a damaged ledger, and follows the new one", async () => {
  const machine = busyMachine();
  machine.json(["daily"]);
  writeFileSync(join(machine.dataDir, "ledger.db"), "not a database", { flag: "r+" });
  const { lines, got } = piped(machine);
  await lines(2);
  haikuLog({ session: "after", cwd: "/code/shop", start }).reply(DOLLAR).save(machine.home);
  expect((await lines(3))[2]).toMatch(/\$1\.00 .* after {2}shop$/);
  expect(got.stderr).toContain("damaged");
});

test("with --json each line is an object, filters apply, and an unknown cost is null", async () => {
  const machine = busyMachine();
  const { lines, got } = piped(machine, "--json", "--project", "api", "--period", "7d");
  const [exported] = machine.run(["export", "events", "--project", "api", "--period", "7d"]).stdout.split("\n");
  expect(JSON.parse((await lines(1))[0])).toEqual({
    id: JSON.parse(exported).id,
    time: "2026-09-15T15:00:00.000Z",
    source: "claude-code",
    session: "yesterday",
    project: "api",
    model: "claude-opus-4-8",
    agent: "main",
    cost: 3,
    evidence: "exact",
    tokens: { input: 100_000, cacheRead: 0, cacheWriteShort: 0, cacheWriteLong: 0, output: 100_000, reasoning: 0 },
    revised: false,
  });
  haikuLog({ session: "elsewhere", start }).reply(DOLLAR).save(machine.home);
  haikuLog({ cwd: "/code/api", model: "mystery", start }).reply(DOLLAR).save(machine.home);
  expect(JSON.parse((await lines(2))[1])).toMatchObject({ model: "mystery", cost: null, evidence: "unsupported" });
  await vi.waitFor(() => expect(got.stderr).toContain("No price is known for mystery"), PATIENCE);
});

test("a response that is still streaming waits for its last count, and a late count is marked as a revision", async () => {
  const machine = machineAt(NOW);
  const begun = (session, at) => {
    const log = haikuLog({ session, start: at }).reply({ input: 100_000, output: 0, stopReason: null });
    const path = log.save(machine.home);
    return () => {
      const [record] = structuredClone(log.records);
      Object.assign(record.message, { stop_reason: "end_turn" }).usage.output_tokens = 180_000;
      appendFileSync(path, `${JSON.stringify({ ...record, uuid: `${record.uuid}-end` })}\n`);
    };
  };
  const [finishSlow, finishQuick] = [begun("slow", start), begun("quick", NOW)];
  const { lines } = piped(machine, "--json");
  await lines(1);
  finishQuick();
  await lines(2);
  finishSlow();
  const rows = (await lines(3)).map((line) => JSON.parse(line));
  expect(rows).toMatchObject([
    { session: "slow", cost: 0.1, evidence: "partial", revised: false },
    { session: "quick", cost: 1, evidence: "exact", revised: false },
    { id: rows[0].id, cost: 1, evidence: "exact", revised: true },
  ]);
});

test("a closed pipe is a quiet 0", async () => {
  const machine = busyMachine();
  const { child, closed, got, lines } = piped(machine);
  await lines(2);
  child.stdout.destroy();
  haikuLog({ start }).reply(DOLLAR).save(machine.home);
  expect(await closed).toEqual([0, null]);
  expect(got.stderr).toBe("");
});

test("it ends when no more can come, and its lines sum to the report", () => {
  const machine = busyMachine();
  for (const [flags, report] of [
    [["--demo"], ["today"]],
    [["--demo", "--period", "30d", "--branch", "feat/dark-mode"], ["daily"]],
    [["--until", "2026-09-15"], ["daily"]],
  ]) {
    const { status, stdout } = machine.run(["live", "--json", ...flags]);
    const rows = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const { totals } = machine.json([...report, ...flags]);
    expect([status, rows.length]).toEqual([0, totals.requests]);
    expect(rows.reduce((sum, { cost }) => sum + cost, 0)).toBeCloseTo(totals.cost, 9);
  }
});

test("names from logs stay text", () => {
  const machine = machineAt(NOW);
  haikuLog({ cwd: "/code/a\x1b[2J\nb", start: "2026-09-15T10:00:00Z" }).reply(DOLLAR).save(machine.home);
  expect(machine.run(["live", "--until", "2026-09-15"]).stdout).toMatch(/^[^\n]* a�\[2J b\n$/);
});
