import { Option } from "commander";
import { HOOK_MODES, UNITS } from "../../config/budgets.js";
import type { CommandSpec } from "../command-spec.js";
import { allowNetwork, OUTPUT_FLAGS, PERIOD_FLAGS, periodHelp, REPORT_FLAGS, wholeNumber } from "../flags.js";

const AS_OF_FLAGS = REPORT_FLAGS.filter((flag) => flag !== "period" && flag !== "since");
const AS_OF = { until: "as of the end of this day, YYYY-MM-DD" };

export const BUDGETS: readonly CommandSpec[] = [
  { usage: "budget", summary: "show, set or check budgets", flags: [] },
  {
    usage: "budget show",
    summary: "each budget, where it is heading and when it runs out (the default)",
    flagHelp: AS_OF,
    flags: AS_OF_FLAGS,
    isDefault: true,
    load: () => import("../commands/budget.js"),
  },
  {
    usage: "budget set",
    summary: "change budgets in the config; the amount `none` removes one",
    flags: ["project", "source", "model", "user", "tag", "config", "color", "demo"],
    options: [
      new Option("--daily <amount>", "the limit for a day"),
      new Option("--weekly <amount>", "the limit for a week, from Monday"),
      new Option("--monthly <amount>", "the limit for a billing cycle"),
      new Option("--session <amount>", "the limit for one session"),
      new Option("--pr <amount>", "the limit for one pull request"),
      new Option("--unit <unit>", "what the amounts count, usd unless given").choices(UNITS),
      new Option("--name <name>", "the scoped budget to change (default: named after its filters)"),
      new Option("--warn-at <share>", "when to warn, such as 0.8 or 80%"),
      new Option("--cycle-start-day <day>", "the day of the month on which a billing cycle starts"),
      new Option("--hook <mode>", "what budget hook does on a breach").choices(HOOK_MODES),
      new Option("--global", "edit your own config file"),
      new Option("--local", "edit the project's .spendlog.toml, or create it"),
    ],
    load: () => import("../commands/budget-set.js"),
  },
  {
    usage: "budget check",
    summary: "exit with 0 within budget, 1 on a warning, 2 on a breach, 3 with nothing to judge",
    flagHelp: AS_OF,
    flags: [...AS_OF_FLAGS, "ledger"],
    options: [
      new Option("--pr <number>", "judge this pull request by the pr budgets").argParser(wholeNumber),
      new Option("--git-range <base...head>", "judge these commits by the pr budgets"),
      new Option("--allow-empty", "pass when there is no budget or no data"),
      new Option("--strict", "fail when some usage is unpriced, guessed or missing"),
      allowNetwork(),
    ],
    load: () => import("../commands/budget-check.js"),
  },
  {
    usage: "budget hook",
    summary: "a Claude Code hook that warns of budgets, or blocks",
    flags: ["user", "config", "rates", "timezone", "color", "demo"],
    load: () => import("../commands/budget-hook.js"),
  },
  {
    usage: "forecast",
    summary: "spend at the month's end, with a range",
    flagHelp: AS_OF,
    flags: AS_OF_FLAGS,
    load: () => import("../commands/forecast.js"),
  },
  {
    usage: "limits",
    summary: "five-hour blocks, recorded limits, and value against plan prices",
    flagHelp: { period: periodHelp("7d") },
    flags: [...PERIOD_FLAGS, "source", ...OUTPUT_FLAGS],
    load: () => import("../commands/limits.js"),
  },
];
