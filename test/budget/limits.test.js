import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { machineAt } from "../support/observe.js";
import { CODEX_DOLLAR, NOW } from "../support/spending.js";
import { configure, spend } from "./support.js";

const spans = ({ blocks }) =>
  blocks.map((row) => [row.startsAt.slice(11, 16), row.endsAt.slice(11, 16), row.basis, row.cost]);

test("with no recorded reset, blocks are inferred, and the active one has a pace", () => {
  const times = {
    "2026-09-15T21:40:00Z": 1,
    "2026-09-16T01:59:00Z": 1,
    "2026-09-16T02:00:00Z": 1,
    "2026-09-16T10:00:00Z": 4,
  };
  const machine = configure(spend(machineAt(NOW), "work", times), "[plans]\nclaude = 20");
  const report = machine.json(["limits", "--period", "today"]);
  expect(spans(report)).toEqual([
    ["21:00", "02:00", "inferred", 2],
    ["02:00", "07:00", "inferred", 1],
    ["10:00", "15:00", "inferred", 4],
  ]);
  expect(report.blocks.slice(1)).toMatchObject([
    { active: false, costPerHour: null, projectedCost: null },
    { active: true, costPerHour: 2, tokensPerHour: 560_000, projectedCost: 10, usedPercent: null },
  ]);
  expect(report).toMatchObject({ totals: { cost: 7 }, readings: [] });
  expect(report.plans).toMatchObject([{ source: "claude-code", price: 20, cost: 7, valueRatio: 0.35 }]);
});

test("recorded resets cut blocks to the minute, and the latest reading of each limit is given", () => {
  const machine = machineAt(NOW);
  const log = codexLog({ start: "2026-09-16T03:30:00Z" }).turn();
  const request = (clock, used, resets) => {
    log.now = Date.parse(`2026-09-16T${clock}Z`);
    const primary = { used_percent: used, window_minutes: 300, resets_at: Date.parse(`2026-09-16T${resets}Z`) / 1000 };
    const secondary = { used_percent: 7, window_minutes: 10_080, resets_at: Date.parse("2026-09-16T11:00Z") / 1000 };
    log.request(CODEX_DOLLAR, { rateLimits: { limit_id: "codex", primary, secondary, plan_type: "plus" } });
  };
  request("03:31:00", 10, "08:30:00");
  request("08:20:00", 60, "08:30:04");
  request("08:40:00", 5, "13:39:00");
  log.write(machine.home);
  const report = machine.json(["limits"]);
  expect(spans(report)).toEqual([
    ["03:30", "08:30", "recorded", 2],
    ["08:39", "13:39", "recorded", 1],
  ]);
  expect(report.blocks.map(({ usedPercent }) => usedPercent)).toEqual([60, 5]);
  expect(report.readings).toMatchObject([
    { windowMinutes: 300, usedPercent: 5, basis: "recorded", resetsAt: "2026-09-16T13:39:00.000Z", expired: false },
    { windowMinutes: 10_080, usedPercent: 7, expired: true },
  ]);
});
