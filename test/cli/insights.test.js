import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { newMachine, writeFile } from "../support/machine.js";
import { DOLLAR, haikuLog } from "../support/spending.js";

const insightsOf = (machine) => machine.json(["insights", "--period", "all"]).insights;
const find = (insights, id) => insights.find((insight) => insight.id === id);

function fiveDays(machine, lastDayRequests) {
  for (let day = 1; day <= 5; day++) {
    const log = haikuLog({ session: day === 5 ? "it's big" : `s${day}`, start: `2026-06-0${day}T10:00:00Z` });
    for (let request = 0; request < (day === 5 ? lastDayRequests : 1); request++) log.reply(DOLLAR);
    log.save(machine.home);
  }
  return machine;
}

test("a spike and a costly session, each with its next command", () => {
  const insights = insightsOf(fiveDays(newMachine(), 6));
  expect(find(insights, "spike")).toMatchObject({
    dollars: 5,
    command: "spendlog sessions --since 2026-06-05 --until 2026-06-05",
  });
  expect(find(insights, "costly-session")).toMatchObject({ dollars: 6, command: `spendlog session 'it'\\''s big'` });
});

test("ordinary variation is neither", () => {
  const ids = insightsOf(fiveDays(newMachine(), 2)).map(({ id }) => id);
  expect(ids.filter((id) => id === "spike" || id === "costly-session")).toEqual([]);
});

test("what is unknown comes first, then savings by size", () => {
  const machine = newMachine();
  // Standard: 0.05 + 0.50 = 0.55, and fast doubles it. Opus 5.5, fast: 2 * (0.02 + 0.40) = 0.84.
  claudeLog({ model: "claude-opus-4-8" })
    .reply({ input: 0, cacheRead: 100_000, output: 20_000, usage: { speed: "fast" } })
    .save(machine.home);
  claudeLog({ session: "odd", model: "mystery-1" }).reply().save(machine.home);
  const insights = insightsOf(machine);
  expect(insights.map(({ id, dollars }) => [id, dollars])).toEqual([
    ["unpriced", null],
    ["fast-tier", 0.55],
    ["newer-model", 0.26],
    ["cache-savings", 0.9],
  ]);
  const [, ...args] = find(insights, "newer-model").command.split(" ");
  expect(machine.json(args).difference).toBe(-0.26);
});

test("a next command sees the same data in the same zone", () => {
  const args = ["insights", "--period", "all", "--timezone", "Pacific/Kiritimati"];
  const { stdout } = fiveDays(newMachine(), 6).run(args, { env: { COLUMNS: "100" } });
  expect(stdout).toContain("spendlog sessions --since 2026-06-06 --until 2026-06-06 --timezone Pacific/Kiritimati\n");
  const { insights } = newMachine().json(["insights", "--demo"]);
  expect(new Set(insights.map(({ command }) => command.split(" ").at(-1)))).toEqual(new Set(["--demo"]));
});

test.skipIf(process.platform === "win32")("a long command fits 80 columns, and a shell reads it the same", () => {
  const machine = fiveDays(newMachine(), 6);
  writeFile(join(machine.home, "it's my --own config.toml"), "");
  const args = [
    "insights",
    "--period",
    "all",
    "--timezone",
    "Pacific/Kiritimati",
    "--config",
    "it's my --own config.toml",
  ];
  const { stdout } = machine.run(args);
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  expect(stdout).toContain("--until 2026-06-06 \\\n        --timezone Pacific/Kiritimati --config 'it");
  const wordsOf = (command) => execFileSync("sh", ["-c", `printf '<%s>' ${command}`], { encoding: "utf8" });
  const shown = [...stdout.matchAll(/^Next {2}((?:.*\\\n)*.*)/gm)].map(([, command]) => wordsOf(command));
  expect(shown).toEqual(machine.json(args).insights.map(({ command }) => wordsOf(command)));
});

test.skipIf(process.platform === "win32")("a swap of several models fits 80 columns, and saves what was said", () => {
  const machine = newMachine();
  for (const model of ["claude-opus-4-6", "claude-opus-4-7", "claude-opus-4-8"])
    claudeLog({ session: model, model }).reply({ output: 20_000 }).save(machine.home);
  const { stdout } = machine.run(["insights", "--period", "all"]);
  expect(stdout.split("\n").filter((line) => line.length > 80)).toEqual([]);
  const { command, dollars } = find(insightsOf(machine), "newer-model");
  expect(command.match(/=/g)).toHaveLength(3);
  expect(machine.json(command.split(" ").slice(1)).difference).toBeCloseTo(-dollars, 9);
});

test("a saving is no surer than the costs behind it, wherever it shows", () => {
  const machine = newMachine();
  // The log names no tier, so standard is assumed. A million cached tokens at $0.25 in place of $2.50 save $2.25.
  const log = codexLog({ id: "rollout", start: "2026-09-01T10:00:00Z" }).turn();
  for (let request = 0; request < 10; request++) log.request({ input: 100_000, cached: 100_000, output: 1000 });
  log.write(machine.home);
  const page = (...args) => machine.run([...args, "--period", "all"]).stdout;
  expect(find(insightsOf(machine), "cache-savings")).toMatchObject({ dollars: 2.25, grade: "estimated" });
  expect(page("insights")).toContain("Caching is paying off: ~$2.25 saved");
  expect(page("report").replace(/\s+/g, " ")).toContain("caching saved ~$2.25");
  expect(page("whatif", "--no-cache")).toContain("+~$2.25");
});

test("waste has the same mark in insights as in waste", () => {
  const machine = newMachine();
  const [, amount] = /Avoidable +(\S+)/.exec(machine.run(["waste", "--demo"]).stdout);
  expect(machine.run(["insights", "--demo"]).stdout).toContain(`of avoidable spend: ${amount} avoidable`);
});
