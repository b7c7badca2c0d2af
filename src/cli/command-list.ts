import { Option } from "commander";
import { HOOK_MODES, UNITS } from "../config/budgets.js";
import type { ExitCode } from "./exit-codes.js";
import {
  commaList,
  FILTER_FLAGS,
  type FlagName,
  OUTPUT_FLAGS,
  PERIOD_FLAGS,
  REPORT_FLAGS,
  SERVER_REPORT_FLAGS,
  wholeNumber,
} from "./flags.js";
import type { Invocation } from "./invocation.js";

export interface CommandSpec {
  /** Its name, after its parent's if it has one, and its arguments. */
  readonly usage: string;
  readonly summary: string;
  readonly alias?: string;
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
const remote = () => new Option("--remote <name>", "the git remote (default: origin, else the only one)");
const allowNetwork = () => new Option("--allow-network", "ask the GitHub CLI (gh) too");
const AS_OF_FLAGS = REPORT_FLAGS.filter((flag) => flag !== "period" && flag !== "since");
const PAGE_FLAGS: readonly FlagName[] = [...FILTER_FLAGS, ...OUTPUT_FLAGS].filter(
  (flag) => flag !== "showPrompts" && flag !== "format" && flag !== "json",
);

export const COMMANDS: Readonly<Record<string, readonly CommandSpec[]>> = {
  Spend: [
    {
      usage: "report",
      summary: "spend by project, model and source (the default)",
      flags: SERVER_REPORT_FLAGS,
      isDefault: true,
      options: [
        new Option(
          "--by <dimensions>",
          "group by any of day, week, month, project, source, session, model, provider, tier, user, agent, tool, branch, commit, pr, outcome, ticket, tag:<key>",
        ).argParser(commaList),
      ],
      load: () => import("./commands/report.js"),
    },
    {
      usage: "today",
      summary: "today against yesterday",
      flags: [...FILTER_FLAGS, ...OUTPUT_FLAGS, "ledger"],
      load: () => import("./commands/today.js"),
    },
    {
      usage: "daily",
      summary: "spend by day",
      flags: SERVER_REPORT_FLAGS,
      load: async () => (await import("./commands/over-time.js")).by("day"),
    },
    {
      usage: "weekly",
      summary: "spend by week",
      flags: SERVER_REPORT_FLAGS,
      load: async () => (await import("./commands/over-time.js")).by("week"),
    },
    {
      usage: "monthly",
      summary: "spend by month",
      flags: SERVER_REPORT_FLAGS,
      load: async () => (await import("./commands/over-time.js")).by("month"),
    },
    {
      usage: "projects",
      summary: "spend by project",
      flags: SERVER_REPORT_FLAGS,
      load: () => import("./commands/projects.js"),
    },
    {
      usage: "models",
      summary: "spend by model",
      flags: SERVER_REPORT_FLAGS,
      load: () => import("./commands/models.js"),
    },
    {
      usage: "trends",
      summary: "four weeks of spend, waste and efficiency",
      flags: ["until", ...FILTER_FLAGS, ...OUTPUT_FLAGS],
      load: () => import("./commands/trends.js"),
    },
    {
      usage: "sessions",
      summary: "spend by session",
      flags: SERVER_REPORT_FLAGS,
      options: [
        new Option("--sort <order>", "what comes first")
          .choices(["cost", "recent", "tokens", "requests", "duration", "commits"])
          .default("cost"),
        new Option("--limit <count>", "how many; 0 for all (default: 20 in a table, else all)").argParser(wholeNumber),
      ],
      load: () => import("./commands/sessions.js"),
    },
    {
      usage: "session <id>",
      summary: "one session, turn by turn; the start of its id will do",
      options: [new Option("--steps", "show every request, however many")],
      load: () => import("./commands/session.js"),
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
      flags: SERVER_REPORT_FLAGS,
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
    {
      usage: "insights",
      summary: "what is worth knowing, ranked, each with its next command",
      load: () => import("./commands/insights.js"),
    },
    {
      usage: "whatif",
      summary: "reprice history: --model from=to, --tier, --no-cache",
      options: [
        new Option("--tier <tier>", "as if every request had run in this tier").choices([
          "standard",
          "fast",
          "ultrafast",
          "flex",
          "batch",
        ]),
        new Option("--no-cache", "as if nothing had been cached"),
      ],
      load: () => import("./commands/whatif.js"),
    },
  ],
  Budgets: [
    { usage: "budget", summary: "show, set or check budgets", flags: [] },
    {
      usage: "budget show",
      summary: "each budget, where it is heading and when it runs out (the default)",
      flags: AS_OF_FLAGS,
      isDefault: true,
      load: () => import("./commands/budget.js"),
    },
    {
      usage: "budget set",
      summary: "change budgets in the config; an amount of none removes one",
      flags: ["project", "source", "model", "user", "tag", "config", "color", "demo"],
      options: [
        new Option("--daily <amount>", "the limit for a day"),
        new Option("--weekly <amount>", "the limit for a week, from Monday"),
        new Option("--monthly <amount>", "the limit for a billing cycle"),
        new Option("--session <amount>", "the limit for one session"),
        new Option("--pr <amount>", "the limit for one pull request"),
        new Option("--unit <unit>", "what the amounts count (default: usd)").choices(UNITS),
        new Option("--name <name>", "the scoped budget to change (default: named after its filters)"),
        new Option("--warn-at <share>", "when to warn, such as 0.8 or 80%"),
        new Option("--cycle-start-day <day>", "the day of the month on which a billing cycle starts"),
        new Option("--hook <mode>", "what budget hook does on a breach").choices(HOOK_MODES),
        new Option("--global", "edit your own config file"),
        new Option("--local", "edit the project's .spendlog.toml, or create it"),
      ],
      load: () => import("./commands/budget-set.js"),
    },
    {
      usage: "budget check",
      summary: "exit with 0 within budget, 1 on a warning, 2 on a breach, 3 with nothing to judge",
      flags: [...AS_OF_FLAGS, "ledger"],
      options: [
        new Option("--pr <number>", "judge this pull request by the pr budgets").argParser(wholeNumber),
        new Option("--git-range <base...head>", "judge these commits by the pr budgets"),
        new Option("--allow-empty", "pass when there is no budget or no data"),
        new Option("--strict", "fail when some usage is unpriced or known to be missing"),
        allowNetwork(),
      ],
      load: () => import("./commands/budget-check.js"),
    },
    {
      usage: "budget hook",
      summary: "a Claude Code hook that warns of budgets, or blocks",
      flags: ["user", "config", "rates", "timezone", "color", "demo"],
      load: () => import("./commands/budget-hook.js"),
    },
    {
      usage: "forecast",
      summary: "spend at the month's end, with a range",
      flags: AS_OF_FLAGS,
      load: () => import("./commands/forecast.js"),
    },
    {
      usage: "limits",
      summary: "five-hour blocks, recorded limits, and value against plan prices",
      flags: [...PERIOD_FLAGS, "source", ...OUTPUT_FLAGS],
      load: () => import("./commands/limits.js"),
    },
  ],
  Live: [
    {
      usage: "live",
      alias: "tui",
      summary: "a full-screen workspace that follows the logs; in a pipe, one line a request",
      formats: ["table", "json"],
      load: () => import("./commands/live.js"),
    },
    {
      usage: "statusline",
      summary: "one line for Claude Code's status bar, or a shell prompt",
      flags: OUTPUT_FLAGS,
      formats: ["table", "json"],
      options: [new Option("--refresh <order>", "how the line starts its own refresher").hideHelp()],
      load: () => import("./commands/statusline.js"),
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
      usage: "export dashboard",
      summary: "charts and tables in one HTML file that makes no request",
      flags: [...PERIOD_FLAGS, ...PAGE_FLAGS],
      options: [output()],
      load: () => import("./commands/export-dashboard.js"),
    },
    {
      usage: "export receipt",
      summary: "a month's or a pull request's line items and rates, as Markdown or printable HTML",
      flags: [...PAGE_FLAGS, "format"],
      formats: ["markdown", "html"],
      options: [
        new Option("--month <month>", "this month, as YYYY-MM"),
        new Option("--pr <number>", "this pull request").argParser(wholeNumber),
        allowNetwork(),
        output(),
      ],
      load: () => import("./commands/export-receipt.js"),
    },
    {
      usage: "export prometheus",
      summary: "counters and budgets as Prometheus text, once or served",
      flags: ["config", "rates", "timezone", "color", "demo"],
      options: [
        output().conflicts("port"),
        new Option("--port <port>", "serve /metrics on this port; 0 for any free one").argParser(wholeNumber),
        new Option("--host <address>", "the address to serve on (default: 127.0.0.1)"),
      ],
      load: () => import("./commands/export-prometheus.js"),
    },
    {
      usage: "export grafana",
      summary: "a Grafana dashboard over those metrics",
      flags: ["color", "demo"],
      options: [output()],
      load: () => import("./commands/export-grafana.js"),
    },
    {
      usage: "export otlp",
      summary: "sessions as OpenTelemetry traces",
      flags: REPORT_FLAGS.filter((flag) => !["format", "json", "showPrompts"].includes(flag)),
      options: [
        output().conflicts("endpoint"),
        new Option("--endpoint <url>", "send them to this OTLP/HTTP collector (uses the network)"),
      ],
      load: () => import("./commands/export-otlp.js"),
    },
    {
      usage: "sql <query>",
      summary: "query the view `events`, read-only",
      flags: OUTPUT_FLAGS,
      load: () => import("./commands/sql.js"),
    },
    {
      usage: "push",
      summary: "publish this repository's spend for your team, or all of it with --ledger (uses the network)",
      flags: ["format", "json", "color", "config", "rates", "ledger"],
      options: [remote(), new Option("--dry-run", "show what would be published, and send nothing")],
      load: () => import("./commands/push.js"),
    },
    {
      usage: "pull",
      summary: "add what your team has published (uses the network)",
      flags: ["format", "json", "color", "config"],
      options: [remote()],
      load: () => import("./commands/pull.js"),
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
      options: [
        new Option("--hook", "only print the Claude Code settings for budget hook"),
        new Option("--statusline", "only print the Claude Code settings for statusline"),
      ],
      load: () => import("./commands/init.js"),
    },
    { usage: "completions", summary: "print a completion script for bash, zsh or fish", flags: [] },
    ...(["bash", "zsh", "fish"] as const).map(
      (shell): CommandSpec => ({
        usage: `completions ${shell}`,
        summary: `the script for ${shell}`,
        flags: ["color", "demo"],
        load: async () => (await import("./commands/completions.js")).by(shell),
      }),
    ),
  ],
};
