import { Option } from "commander";
import type { ExitCode } from "./exit-codes.js";
import {
  commaList,
  FILTER_FLAGS,
  type FlagName,
  OUTPUT_FLAGS,
  PERIOD_FLAGS,
  REPORT_FLAGS,
  wholeNumber,
} from "./flags.js";
import type { Invocation } from "./invocation.js";

export interface CommandSpec {
  /** Its name, after its parent's if it has one, and its arguments. */
  readonly usage: string;
  readonly summary: string;
  /** The common flags that it takes; those of a report by default. */
  readonly flags?: readonly FlagName[];
  readonly options?: readonly Option[];
  /** What --format may be, when not a report's four. */
  readonly formats?: readonly string[];
  /** It runs when its parent is given no command. */
  readonly isDefault?: boolean;
  /** Left out for a parent of other commands. */
  readonly load?: () => Promise<{ run(invocation: Invocation<never>): Promise<ExitCode> | Promise<void> }>;
}

const allProjects = () => new Option("--all-projects", "every project, not only this repository");
const output = () => new Option("-o, --output <file>", "write to this file, not to standard output");
const allowNetwork = () => new Option("--allow-network", "ask the GitHub CLI (gh) too");
const AS_OF_FLAGS = REPORT_FLAGS.filter((flag) => flag !== "period" && flag !== "since");

export const COMMANDS: Readonly<Record<string, readonly CommandSpec[]>> = {
  Spend: [
    {
      usage: "report",
      summary: "spend by project, model and source (the default)",
      isDefault: true,
      options: [
        new Option(
          "--by <dimensions>",
          "group by any of day, week, month, project, source, session, model, provider, tier, user, branch, commit, pr, ticket, tag:<key>",
        ).argParser(commaList),
      ],
      load: () => import("./commands/report.js"),
    },
    {
      usage: "today",
      summary: "today against yesterday",
      flags: [...FILTER_FLAGS, ...OUTPUT_FLAGS],
      load: () => import("./commands/today.js"),
    },
    { usage: "daily", summary: "spend by day", load: async () => (await import("./commands/over-time.js")).by("day") },
    {
      usage: "weekly",
      summary: "spend by week",
      load: async () => (await import("./commands/over-time.js")).by("week"),
    },
    {
      usage: "monthly",
      summary: "spend by month",
      load: async () => (await import("./commands/over-time.js")).by("month"),
    },
    { usage: "projects", summary: "spend by project", load: () => import("./commands/projects.js") },
    { usage: "models", summary: "spend by model", load: () => import("./commands/models.js") },
    {
      usage: "sessions",
      summary: "spend by session",
      options: [
        new Option("--sort <order>", "what comes first")
          .choices(["cost", "recent", "tokens", "requests", "duration", "commits"])
          .default("cost"),
        new Option("--limit <count>", "how many; 0 for all (default: 20 in a table, else all)").argParser(wholeNumber),
      ],
      load: () => import("./commands/sessions.js"),
    },
  ],
  Git: [
    {
      usage: "commits",
      summary: "spend by commit",
      options: [allProjects()],
      load: () => import("./commands/commits.js"),
    },
    {
      usage: "commit [rev]",
      summary: "what a commit cost (default: HEAD)",
      load: () => import("./commands/commit.js"),
    },
    {
      usage: "branch <name> [other]",
      summary: "what a branch cost, or two side by side",
      load: () => import("./commands/branch.js"),
    },
    {
      usage: "prs",
      summary: "spend by pull request",
      options: [allProjects(), allowNetwork()],
      load: () => import("./commands/prs.js"),
    },
    {
      usage: "pr [number]",
      summary: "what a pull request cost",
      options: [new Option("--git-range <base...head>", "these commits, in place of a number"), allowNetwork()],
      load: () => import("./commands/pr.js"),
    },
  ],
  Savings: [
    {
      usage: "waste",
      summary: "which dollars were avoidable, and what to do about it",
      options: [
        new Option("--pattern <patterns>", "only these, such as context-rebuild, even if switched off").argParser(
          commaList,
        ),
        new Option("--limit <count>", "how many findings; 0 for all (default: 5 on a page, else all)").argParser(
          wholeNumber,
        ),
      ],
      load: () => import("./commands/waste.js"),
    },
  ],
  Budgets: [
    { usage: "budget", summary: "show, set or check budgets", flags: [] },
    {
      usage: "budget check",
      summary: "exit with 0 within budget, 1 on a warning, 2 on a breach, 3 with nothing to judge",
      flags: AS_OF_FLAGS,
      options: [
        new Option("--pr <number>", "judge this pull request by the pr budgets").argParser(wholeNumber),
        new Option("--git-range <base...head>", "judge these commits by the pr budgets"),
        new Option("--allow-empty", "pass when there is no budget or no data"),
        new Option("--strict", "fail when some usage is unpriced"),
        allowNetwork(),
      ],
      load: () => import("./commands/budget-check.js"),
    },
  ],
  Data: [
    {
      usage: "import <files...>",
      summary: "add usage from files, or with - from standard input",
      flags: ["format", "json", "color", "config"],
      load: () => import("./commands/import.js"),
    },
    { usage: "export", summary: "write spend out for other tools", flags: [] },
    {
      usage: "export events",
      summary: "every request, priced, as NDJSON or CSV; also the backup",
      flags: REPORT_FLAGS.filter((flag) => flag !== "branch"),
      formats: ["ndjson", "csv", "json"],
      options: [output()],
      load: () => import("./commands/export-events.js"),
    },
    {
      usage: "sql <query>",
      summary: "query the view `events`, read-only",
      flags: OUTPUT_FLAGS,
      load: () => import("./commands/sql.js"),
    },
    {
      usage: "purge",
      summary: "delete spend from the ledger for good",
      flags: [...PERIOD_FLAGS, "project", "source", ...OUTPUT_FLAGS],
      options: [new Option("-y, --yes", "do not ask first")],
      load: () => import("./commands/purge.js"),
    },
  ],
  Trust: [
    {
      usage: "doctor",
      summary: "what was found, what is wrong and how to fix it",
      flags: OUTPUT_FLAGS,
      load: () => import("./commands/doctor.js"),
    },
    { usage: "evidence", summary: "how sure the figures are", load: () => import("./commands/evidence.js") },
    { usage: "rates", summary: "show or refresh the rate card", flags: [] },
    {
      usage: "rates show [model]",
      summary: "current rates, or one model's in full",
      flags: OUTPUT_FLAGS,
      isDefault: true,
      load: () => import("./commands/rates-show.js"),
    },
    {
      usage: "rates refresh",
      summary: "fetch newer rates (uses the network)",
      flags: ["format", "json", "color", "config"],
      load: () => import("./commands/rates-refresh.js"),
    },
    {
      usage: "init",
      summary: "write a commented .spendlog.toml",
      flags: ["color", "demo"],
      load: () => import("./commands/init.js"),
    },
  ],
};
