import { existsSync } from "node:fs";
import { expect } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { machineAt, userConfig } from "../support/observe.js";
import { testWith } from "../support/programs.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { inTerminal } from "./terminal.js";

const test = testWith("tmux");

test("Home has today's spend, the month, budgets, models, a chart and recent requests", async () => {
  const machine = busyMachine();
  userConfig(machine, "[budgets]\ndaily = 1.25\nmonthly = 47\n");
  const { projected } = machine.json(["forecast"]);
  await inTerminal(machine, ["live"]).shows(
    "$1.20 2 requests",
    "1 session · yesterday $3.00",
    "idle for 60 minutes",
    `~$${projected.toFixed(2)} projected`,
    /\$4\.70 so far/,
    /daily +[━╸·]+ +96% +\$1\.20 +of \$1\.25 +warning/,
    /monthly +[━╸·]+ +10% +~?\$4\.70 +of \$47 +ok/,
    /claude-code block +\$1\.20 +ends ~14:00/,
    /claude-opus-4-8 +\$3\.00 +64%/,
    /2026-08-18 +peak \$3\.00 a day +2026-09-16/,
    /today +09:30:00 +shop +today +claude-sonnet-4-6 +100K in +0% cached +20\.0K out +\$0\.60.*\n.*09:00:00.*\n 2026-09-15 +15:00:00 +api/,
  );
});

test("the burn rate is the last 60 minutes, and the hours of the chart are local ones", async () => {
  const machine = machineAt("2026-09-16T12:20:00Z");
  const log = haikuLog();
  // In India these are 16:40, 16:55 and 17:10. The first is 70 minutes old.
  for (const clock of ["11:10", "11:25", "11:40"]) log.at(`2026-09-16T${clock}:00Z`).reply(DOLLAR);
  log.save(machine.home);
  const terminal = inTerminal(machine, ["live", "--period", "today", "--timezone", "Asia/Kolkata"]);
  await terminal.shows("$3.00 3 requests", /Burn rate.*\n.*\$2\.00 an hour/, "peak $2.00 an hour", "17:10:00");
});

test("number keys show the same figures as the commands, and brackets step the period", async () => {
  const terminal = inTerminal(busyMachine(), ["tui"]);
  await terminal.shows("Recent requests");
  for (const [keys, ...expected] of [
    ["3", "Spend by project  last 30 days", /api .*\$3\.00/, /Total .*\$4\.70/],
    ["[", "Spend by project  last 7 days", /Total .*\$4\.20/, "period: 7d"],
    ["[[[", /shop .*\$1\.20/, "period: today"],
    ["]]]", /Total .*\$5\.60/],
    ["]]4", "Spend by model  all time", /claude-haiku-4-5 .*\$0\.20/, /Total .*\$5\.80/],
    ["Right", "Pull requests", "unattributed"],
    ["Tab", "Waste  all time", /Spent +~?\$5\.80/],
    ["7", "Forecast  2026-09-01 to 2026-09-30", "Five-hour blocks"],
    ["8", /Claude Code +ok/],
    ["?", "This help"],
    ["Escape", /Claude Code +ok/],
    ["1", /Spend all time · ~?\$5\.80/],
  ]) {
    terminal.press(keys);
    await terminal.shows(...expected, "today $1.20");
  }
});

test("a session is chosen from a list that scrolls, and opens as its waterfall", async () => {
  const machine = machineAt(NOW);
  for (let number = 10; number < 40; number++) {
    const log = haikuLog({ session: `work-${number}`, start: `2026-09-16T09:${number}:00Z` }).prompt("Go");
    log.read(`file-${number}.js`, "text", DOLLAR);
    if (number === 20) log.reply(DOLLAR);
    log.save(machine.home);
  }
  const terminal = inTerminal(machine, ["live"], { rows: 16 });
  await terminal.shows("Burn rate");
  terminal.press("2");
  await terminal.shows("›work-39");
  terminal.press("j".repeat(20), "Down", "Down", "k");
  expect(await terminal.shows("›work-18", /Session +Started/)).not.toContain("work-39");
  // A newer session moves the list, and not the choice.
  haikuLog({ session: "newest", start: "2026-09-16T11:00:00Z" }).reply(DOLLAR).save(machine.home);
  await terminal.shows("today $32.00", /^(?![\s\S]*updating)/);
  terminal.press("Enter");
  await terminal.shows("Session work-18", "Read file-18.js");
  terminal.press("Escape");
  await terminal.shows("›work-18");
  terminal.press("G");
  await terminal.shows("Costs are at API rates");
  terminal.press("s");
  await terminal.shows(/›work-20 .*\$2\.00/);
});

test("filters and dates apply, and are named on the screen", async () => {
  const terminal = inTerminal(busyMachine(), ["live", "--project", "api", "--since", "2026-07-01"]);
  expect(await terminal.shows("─ project api ─", "$0.00 0 requests", /Spend .* \$3\.90/)).not.toContain("shop");
  terminal.press("4");
  await terminal.shows(/Total .*\$3\.90/, "period: custom");
});

test("recorded limits show until they reset", async () => {
  const machine = machineAt(NOW);
  const window = (used, minutes, resets) => ({
    used_percent: used,
    window_minutes: minutes,
    resets_at: Date.parse(resets) / 1000,
  });
  const rateLimits = {
    primary: window(77, 300, "2026-09-16T11:00:00Z"),
    secondary: window(42, 10_080, "2026-09-18T08:30:00Z"),
  };
  codexLog({ start: "2026-09-16T10:00:00Z" })
    .turn()
    .request({ input: 1000, output: 10 }, { rateLimits })
    .write(machine.home);
  expect(await inTerminal(machine, ["live"]).shows(/codex 7d .* 42% +resets Fri 08:30/)).not.toContain("77%");
});

test("an unknown price is never $0, and names from logs stay text", async () => {
  const machine = machineAt(NOW);
  const title = "\x1b]2;taken\x07";
  claudeLog({ cwd: `/code/${title}\x1b[2J商店`, model: "odd\x1b[31m\nmodel", start: "2026-09-16T11:30:00Z" })
    .reply(DOLLAR)
    .save(machine.home);
  const terminal = inTerminal(machine, ["live"], { columns: 140 });
  await terminal.shows(
    "today unpriced",
    "unpriced an hour",
    "No price is known",
    "�]2;taken��[2J商店",
    "odd�[31m model",
  );
  terminal.press("3");
  await terminal.shows("Spend by project  last", "�]2;taken��[2J商店");
  expect(terminal.tmux("display", "-p", "#{pane_title}")).not.toContain("taken");
});

test("the demo follows a resize down to a tiny terminal and back, and writes nothing", async () => {
  const machine = machineAt(NOW);
  const spent = `$${machine.json(["today", "--demo"]).totals.cost.toFixed(2)}`;
  const terminal = inTerminal(machine, ["live", "--demo"], { env: { CI: "true" } });
  await terminal.shows("demo data", `today ${spent}`, /╭─+╮ ╭─+╮ ╭─+╮/, /Budgets ─+ +Limits/);
  terminal.resize(80, 24);
  await terminal.shows(`Today      ${spent}`, "8 Doctor", "Recent requests", /q quit\n$/);
  terminal.resize(40, 12);
  await terminal.shows(/1 Home +2 3 4/, /q quit +1–9 of \d+\n$/);
  terminal.press("G");
  await terminal.shows("a bill.");
  terminal.resize(2, 1);
  terminal.press("5");
  terminal.resize(120, 40);
  await terminal.shows(/#42 +Add passkey sign-in/, /q quit\n$/);
  expect(existsSync(machine.dataDir)).toBe(false);
});

test("with no colour, marks show the tab and the session that are chosen", async () => {
  const terminal = inTerminal(busyMachine(), ["live", "--no-color"]);
  await terminal.shows("[1 Home]", "Recent requests");
  expect(terminal.screen("-e")).not.toContain("\x1b");
  terminal.press("2");
  await terminal.shows("[2 Sessions]", "›today");
});
