import { Option } from "commander";
import type { CommandSpec } from "../command-spec.js";
import {
  allowNetwork,
  FILTER_FLAGS,
  type FlagName,
  OUTPUT_FLAGS,
  PERIOD_FLAGS,
  periodHelp,
  REPORT_FLAGS,
  wholeNumber,
} from "../flags.js";

const output = () => new Option("-o, --output <file>", "write to this file, not to standard output");
const remote = () => new Option("--remote <name>", "the git remote (default: origin, else the only one)");
const PAGE_FLAGS: readonly FlagName[] = [...FILTER_FLAGS, ...OUTPUT_FLAGS].filter(
  (flag) => flag !== "showPrompts" && flag !== "format" && flag !== "json",
);

export const DATA: readonly CommandSpec[] = [
  {
    usage: "import <files...>",
    summary: "add usage from files, or with - from standard input",
    flags: ["format", "json", "color", "config"],
    load: () => import("../commands/import.js"),
  },
  { usage: "export", summary: "write spend out for other tools", flags: [] },
  {
    usage: "export events",
    summary: "every request, priced, as NDJSON or CSV; also the backup",
    flagHelp: { period: periodHelp("all") },
    flags: REPORT_FLAGS.filter((flag) => flag !== "branch"),
    formats: ["ndjson", "csv", "json"],
    options: [output()],
    load: () => import("../commands/export-events.js"),
  },
  {
    usage: "export dashboard",
    summary: "charts and tables in one HTML file that makes no request",
    flagHelp: { period: periodHelp("all") },
    flags: [...PERIOD_FLAGS, ...PAGE_FLAGS],
    options: [output()],
    load: () => import("../commands/export-dashboard.js"),
  },
  {
    usage: "export receipt",
    summary: "a month's or a pull request's line items and rates, as Markdown or printable HTML",
    flags: [...PAGE_FLAGS, "format"],
    formats: ["markdown", "html"],
    options: [
      new Option("--month <month>", "the month, as YYYY-MM"),
      new Option("--pr <number>", "a pull request, in place of a month").argParser(wholeNumber),
      allowNetwork(),
      output(),
    ],
    load: () => import("../commands/export-receipt.js"),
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
    load: () => import("../commands/export-prometheus.js"),
  },
  {
    usage: "export grafana",
    summary: "a Grafana dashboard over the Prometheus metrics",
    flags: ["color", "demo"],
    options: [output()],
    load: () => import("../commands/export-grafana.js"),
  },
  {
    usage: "export otlp",
    summary: "sessions as OpenTelemetry traces",
    flags: REPORT_FLAGS.filter((flag) => !["format", "json", "showPrompts"].includes(flag)),
    options: [
      output().conflicts("endpoint"),
      new Option("--endpoint <url>", "send them to this OTLP/HTTP collector (uses the network)"),
    ],
    load: () => import("../commands/export-otlp.js"),
  },
  {
    usage: "sql <query>",
    summary: "query the view `events`, read-only",
    flags: OUTPUT_FLAGS,
    load: () => import("../commands/sql.js"),
  },
  {
    usage: "push",
    summary: "publish this repository's spend for your team, or all of it with --ledger (uses the network)",
    flags: ["format", "json", "color", "config", "rates", "ledger"],
    options: [remote(), new Option("--dry-run", "show what would be published, and send nothing")],
    load: () => import("../commands/push.js"),
  },
  {
    usage: "pull",
    summary: "add what your team has published (uses the network)",
    flags: ["format", "json", "color", "config"],
    options: [remote()],
    load: () => import("../commands/pull.js"),
  },
  {
    usage: "purge",
    summary: "delete spend from the ledger for good",
    flagHelp: { period: periodHelp() },
    flags: [...PERIOD_FLAGS, "project", "source", ...OUTPUT_FLAGS],
    options: [new Option("-y, --yes", "do not ask first")],
    load: () => import("../commands/purge.js"),
  },
];
