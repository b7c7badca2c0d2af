// What the commands make of a model that is newer than the rate card, and of a card that has grown old.
import { expect, test } from "vitest";
import { BUNDLED_CARD } from "../../src/pricing/refreshed-card.ts";
import { configure, spend, spentToday } from "../budget/support.js";
import { claudeLog } from "../support/claude-log.js";
import { clockAt, machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";

/** Haiku 4.5's rates make each request one dollar. */
const NEW_MODEL = { model: "claude-haiku-4-9" };
const BOTH_NAMES = expect.stringContaining("claude-haiku-4-9 is priced as claude-haiku-4-5");

function hook(machine, event = "UserPromptSubmit") {
  const input = JSON.stringify({ hook_event_name: event, session_id: "today", cwd: machine.home });
  return JSON.parse(machine.run(["budget", "hook"], { input }).stdout || "null");
}

test("a guess is counted, graded, listed and warned of", () => {
  const machine = spend(spentToday(2, NEW_MODEL), "known", { "2026-09-16T10:00:00Z": 1 });
  expect(machine.json(["report"])).toMatchObject({
    totals: { cost: 3, unpricedRequests: 0, evidence: "estimated" },
    byModel: [
      { key: "claude-haiku-4-9", evidence: "estimated" },
      { key: "claude-haiku-4-5", evidence: "exact" },
    ],
    guessedPrices: [{ model: "claude-haiku-4-9", pricedAs: "claude-haiku-4-5", requests: 2, cost: 2 }],
    warnings: [BOTH_NAMES],
  });
  expect(machine.json(["sql", "SELECT sum(cost) FROM events"]).warnings).toEqual([BOTH_NAMES]);
  expect(machine.run(["export", "receipt", "--month", "2026-09"]).stdout).toMatch(
    /claude-haiku-4-9.*rates guessed from claude-haiku-4-5/s,
  );
  expect(machine.json(["report", "--model", "haiku-4"]).totals.cost).toBe(3);
});

test("the user's rates and the client's own estimate come before a guess, and it can be turned off", () => {
  const machine = spentToday(1, NEW_MODEL);
  claudeLog({ session: "stated", start: NOW, ...NEW_MODEL })
    .reply({ line: { costUSD: 7 } })
    .save(machine.home);
  const report = (toml) => configure(machine, toml).json(["report"]);
  expect(report("")).toMatchObject({ totals: { cost: 8 }, guessedPrices: [{ requests: 1, cost: 1 }] });
  expect(report("[rates]\nguess = false")).toMatchObject({
    totals: { cost: 7, unpricedRequests: 1 },
    guessedPrices: [],
  });
  // 100,010 input tokens at $10.
  const own = '[rates.models."claude-haiku-4-9"]\ninput = 10\noutput = 0';
  expect(report(own)).toMatchObject({ totals: { cost: 1.0001, evidence: "exact" }, guessedPrices: [] });
});

test("budgets and the hook count a guess, and a strict check does not trust it", () => {
  const machine = configure(spentToday(2, NEW_MODEL), '[budgets]\ndaily = 1\nhook = "block"');
  const check = (...flags) => machine.run(["budget", "check", ...flags]).status;
  expect(hook(machine)).toEqual({ decision: "block", reason: BOTH_NAMES });
  expect(check()).toBe(2);
  configure(machine, "[budgets]\ndaily = 10");
  expect([check(), check("--strict")]).toEqual([0, 3]);
});

test("a dollar budget with only unpriced spend cannot be judged", () => {
  const machine = spend(spentToday(2, { model: "mystery-9" }), "earlier", { "2026-09-02T10:00:00Z": 3 });
  const check = (toml) => configure(machine, `[budgets]\n${toml}`).run(["budget", "check", "--allow-empty"]);
  expect(check("daily = 5\nmonthly = 50")).toMatchObject({
    status: 3,
    stdout: "",
    stderr: expect.stringMatching(/daily budget cannot be judged.*mystery-9.*rates refresh/s),
  });
  expect(check("monthly = 50").status).toBe(0);
  expect(check("daily = 5\nmonthly = 2").status).toBe(2);
  expect(check('scoped.calls = { unit = "requests", daily = 5 }').status).toBe(0);
});

test("the hook names unpriced spend at every prompt, and once among the tool calls", () => {
  const machine = configure(spentToday(2, { model: "mystery-9" }), '[budgets]\ndaily = 5\nweekly = 9\nhook = "block"');
  const said = { systemMessage: expect.stringMatching(/leave out 2 unpriced requests.*mystery-9.*rates refresh/) };
  const events = ["PreToolUse", "PreToolUse", "UserPromptSubmit", "UserPromptSubmit"];
  expect(events.map((event) => hook(machine, event))).toEqual([said, null, said, said]);
});

test.each([
  [30, []],
  [31, [expect.stringMatching(/rate card is 31 days old.*rates refresh/)]],
])("a report on a card that is %i days old", (days, warnings) => {
  const env = { ...clockAt(Date.parse(BUNDLED_CARD.checked) + days * 86_400_000), SPENDLOG_RATES_MAX_AGE: "" };
  expect(spentToday(1).json(["report", "--period", "all"], { env }).warnings).toEqual(warnings);
});

test("the status line prices each of a model's thresholds as a report does", () => {
  const machine = machineAt(NOW);
  const log = claudeLog({ session: "s", model: "qwen3-coder-plus", start: "2026-09-16T11:59:00Z" });
  const shown = (input) => {
    const transcript_path = log.reply({ input, output: 0 }).save(machine.home);
    return machine.run(["statusline"], { input: JSON.stringify({ session_id: "s", transcript_path }) }).stdout;
  };
  // $0.03 at $1 a million, then $0.60 at $3, then $1.80 at $6.
  expect([30_000, 200_000, 300_000].map(shown)).toEqual(
    ["$0.03", "$0.63", "$2.43"].map((sum) => expect.stringContaining(sum)),
  );
});
