import { expect, test } from "vitest";
import { statusOf } from "../../src/budget/verdict.ts";
import { windowOf } from "../../src/budget/windows.ts";
import { fromDollars } from "../../src/core/money.ts";
import { NO_TOKENS } from "../../src/core/tokens.ts";

const uses = (...costs) => costs.map((cost) => ({ cost: fromDollars(cost), requests: 1, tokens: NO_TOKENS }));

test.each([
  // As floating point, 0.1 + 0.2 is over 0.3.
  [0.3, [0.1, 0.2], "warning"],
  [0.3, [0.1, 0.2, 1e-18], "breach"],
  [3, [2.4], "warning"],
  [3, [2.399999999999], "ok"],
  [0, [], "ok"],
  [0, [0], "breach"],
])("a limit of %d with costs %j is %s", (limit, costs, status) => {
  expect(statusOf({ limit, warnAt: 0.8, unit: "usd" }, uses(...costs))).toBe(status);
});

test.each([
  [1, "2026-12-31", "2026-12-01", "2026-12-31"],
  [15, "2026-01-14", "2025-12-15", "2026-01-14"],
  [15, "2026-01-15", "2026-01-15", "2026-02-14"],
  [31, "2026-02-27", "2026-01-31", "2026-02-27"],
  [31, "2026-02-28", "2026-02-28", "2026-03-30"],
  [31, "2026-03-30", "2026-02-28", "2026-03-30"],
  [31, "2026-03-31", "2026-03-31", "2026-04-29"],
  [30, "2028-02-28", "2028-01-30", "2028-02-28"],
])("a cycle from day %d holds %s in %s to %s", (startDay, day, since, until) => {
  expect(windowOf("monthly", day, startDay)).toEqual({ since, until });
});
