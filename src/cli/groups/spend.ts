import { Option } from "commander";
import { SESSION_ORDERS } from "../../reports/session-orders.js";
import type { CommandSpec } from "../command-spec.js";
import { commaList, FILTER_FLAGS, OUTPUT_FLAGS, periodHelp, rowLimit, SERVER_REPORT_FLAGS } from "../flags.js";

export const SPEND: readonly CommandSpec[] = [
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
    load: () => import("../commands/report.js"),
  },
  {
    usage: "today",
    summary: "today against yesterday",
    flags: [...FILTER_FLAGS, ...OUTPUT_FLAGS, "ledger"],
    load: () => import("../commands/today.js"),
  },
  {
    usage: "daily",
    summary: "spend by day",
    flags: SERVER_REPORT_FLAGS,
    load: async () => (await import("../commands/over-time.js")).by("day"),
  },
  {
    usage: "weekly",
    summary: "spend by week",
    flags: SERVER_REPORT_FLAGS,
    load: async () => (await import("../commands/over-time.js")).by("week"),
  },
  {
    usage: "monthly",
    summary: "spend by month",
    flags: SERVER_REPORT_FLAGS,
    load: async () => (await import("../commands/over-time.js")).by("month"),
  },
  {
    usage: "projects",
    summary: "spend by project",
    flags: SERVER_REPORT_FLAGS,
    load: () => import("../commands/projects.js"),
  },
  {
    usage: "models",
    summary: "spend by model",
    flags: SERVER_REPORT_FLAGS,
    load: () => import("../commands/models.js"),
  },
  {
    usage: "trends",
    summary: "four weeks of spend, waste and efficiency",
    flags: ["until", ...FILTER_FLAGS, ...OUTPUT_FLAGS],
    load: () => import("../commands/trends.js"),
  },
  {
    usage: "sessions",
    summary: "spend by session",
    flags: SERVER_REPORT_FLAGS,
    options: [new Option("--sort <order>", "what comes first").choices(SESSION_ORDERS).default("cost"), rowLimit()],
    load: () => import("../commands/sessions.js"),
  },
  {
    usage: "session <id>",
    summary: "one session, turn by turn; the start of its id will do",
    flagHelp: { period: periodHelp("all") },
    options: [new Option("--steps", "show every request, however many")],
    load: () => import("../commands/session.js"),
  },
];
