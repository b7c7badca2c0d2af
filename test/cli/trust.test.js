import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { addDays } from "../../src/core/calendar.ts";
import card from "../../src/pricing/bundled-card.json";
import { newMachine, writeFile } from "../support/machine.js";
import { clockAt, machineAt, serve, spied, start, userConfig } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";

function diagnose(machine, name, env) {
  const { status, stdout } = machine.run(["doctor", "--json"], { env });
  return { exit: status, ...JSON.parse(stdout).checks.find((check) => check.name === name) };
}

test("doctor says where it looked and what it found", () => {
  const machine = busyMachine();
  expect(diagnose(machine, "Claude Code")).toMatchObject({
    exit: 0,
    status: "ok",
    detail: "4 logs found; 5 requests in the ledger.",
    places: expect.arrayContaining([expect.stringMatching(/\.claude.projects: 4 logs$/)]),
  });
  expect(diagnose(machine, "Codex", { CODEX_HOME: join(machine.root, "typo") })).toMatchObject({
    status: "warn",
    detail: "0 logs found; 1 request in the ledger.",
    fix: expect.stringContaining("CODEX_HOME"),
  });
});

test.each([
  [30, "ok", 0],
  [31, "warn", 0],
  [90, "warn", 0],
  [91, "fail", 3],
])("a rate card that is %i days old is %s", (days, status, exit) => {
  const fix = status === "ok" ? null : expect.stringContaining("rates refresh");
  const machine = machineAt(addDays(card.checked, days));
  delete machine.env.SPENDLOG_RATES_MAX_AGE;
  expect(diagnose(machine, "Rate card")).toMatchObject({ status, exit, fix });
});

test("doctor reads Claude Code's retention", () => {
  const machine = busyMachine();
  expect(diagnose(machine, "Retention")).toMatchObject({
    status: "warn",
    detail: expect.stringContaining("after 30 days"),
    fix: expect.stringContaining("cleanupPeriodDays"),
  });
  writeFile(join(machine.home, ".claude", "settings.json"), '{ "cleanupPeriodDays": 365 }');
  expect(diagnose(machine, "Retention").status).toBe("ok");
});

test("a bad line is reported once, and doctor remembers where it is", () => {
  const machine = machineAt(NOW);
  const log = haikuLog({ start: NOW }).reply(DOLLAR).reply({ model: "house-7b" });
  appendFileSync(log.save(machine.home), '{"type":"assistant","mess\n');
  const skipped = expect.stringContaining("Skipped 1 log line");
  expect(machine.json([]).warnings).toContainEqual(skipped);
  expect(machine.json([]).warnings).not.toContainEqual(skipped);
  expect(diagnose(machine, "Reading")).toMatchObject({
    status: "warn",
    places: [expect.stringContaining(`session-1.jsonl: 1, first at byte ${log.text().length}`)],
  });
  expect(diagnose(machine, "Prices")).toMatchObject({ status: "warn", places: ["house-7b: 1 request"] });
});

test("evidence grades each aspect, and each sums to the total", () => {
  const { rows } = busyMachine().json(["evidence"]);
  const graded = (aspect) => rows.filter((row) => row.aspect === aspect);
  expect(graded("tier")).toMatchObject([
    { grade: "exact", cost: 4.2 },
    { grade: "estimated", cost: 0.5 },
  ]);
  for (const aspect of ["usage", "model", "tier", "price", "project", "git"]) {
    expect(graded(aspect).reduce((sum, { cost }) => sum + cost, 0)).toBeCloseTo(4.7, 12);
  }
});

test("rates show lists the card or one model, and refuses to guess", () => {
  const machine = machineAt(NOW);
  expect(machine.run(["rates"]).stdout).toMatch(/^claude-haiku-4-5 +1 +0\.1 +1\.25 +2 +5$/m);
  expect(machine.run(["rates", "show", "us.anthropic.claude-haiku-4-5-20251001-v1:0"]).stdout).toMatch(
    /^standard +1 +0\.1 +1\.25 +2 +5$/m,
  );
  expect(machine.run(["rates", "show", "house-7b"])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("house-7b"),
  });
});

test("rates refresh prices later requests anew, keeps past prices, and keeps the card when it fails", async () => {
  const machine = newMachine();
  const [change, today] = [addDays(card.checked, 10), addDays(card.checked, 100)];
  Object.assign(machine.env, clockAt(today));
  haikuLog().reply(DOLLAR).at(today).reply(DOLLAR).save(machine.home);
  const prices = [
    { prices: { input_mtok: 1, output_mtok: 5 } },
    { constraint: { start_date: change }, prices: { input_mtok: 2, output_mtok: 10 } },
  ];
  const gpt = { litellm_provider: "openai", mode: "chat", input_cost_per_token: 1.25e-6, output_cost_per_token: 1e-5 };
  const { url } = await serve({
    "/genai": [
      { id: "anthropic", models: [{ id: "claude-haiku-4-5", match: { equals: "claude-haiku-4-5" }, prices }] },
    ],
    "/litellm": { "gpt-5": gpt },
  });
  const useFeeds = (path) =>
    userConfig(machine, `[feeds]\ngenai_prices = "${url}${path}"\nlitellm = "${url}/litellm"\n`);

  useFeeds("/genai");
  const refresh = await spied(machine, ["rates", "refresh"]);
  expect(refresh).toMatchObject({ status: 0, stdout: expect.stringContaining("claude-haiku-4-5") });
  // The spy does see a connection when there is one.
  expect(refresh.used("network")).toContain("socket");
  expect(machine.json(["daily", "--period", "all"]).rows.map(({ cost }) => cost)).toEqual([1, 2]);
  expect(diagnose(machine, "Rate card").status).toBe("ok");

  const saved = () => readFileSync(join(machine.dataDir, "rates.json"), "utf8");
  const before = saved();
  useFeeds("/gone");
  expect(await start(machine, ["rates", "refresh"])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("404"),
  });
  expect(saved()).toBe(before);
});

test("a source that is not in use is no fault, but a path that leads nowhere is", () => {
  const machine = newMachine();
  expect(machine.json(["report"]).warnings.at(-1)).toContain("`spendlog doctor` says how to name other places");
  const warned = () =>
    machine.json(["doctor"]).checks.filter(({ name, status }) => status === "warn" && name !== "Rate card");
  expect(warned()).toMatchObject([{ name: "Ledger" }]);
  expect(diagnose(machine, "Cursor").fix).toContain('add cursor = ["FOLDER"] under [paths]');
  machine.json(["import", "-"], { input: '{"model":"gpt-5.4"}' });
  writeFile(join(machine.home, ".spendlog.toml"), '[paths]\naider = ["typo"]\n');
  expect(warned()).toMatchObject([
    { name: "Aider", places: expect.arrayContaining([expect.stringMatching(/typo: not there$/)]) },
    { name: "Prices", detail: expect.stringContaining("no token counts for 1 request") },
  ]);
});
