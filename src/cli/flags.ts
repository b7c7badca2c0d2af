import { InvalidArgumentError, Option } from "commander";

export const FORMATS = ["table", "json", "csv", "markdown"] as const;
export type Format = (typeof FORMATS)[number];

export interface CommonFlags {
  readonly period?: string;
  readonly since?: string;
  readonly until?: string;
  readonly timezone?: string;
  readonly project?: string[];
  readonly source?: string[];
  readonly model?: string[];
  readonly branch?: string[];
  readonly user?: string[];
  readonly tag?: [string, string][];
  /** One of the formats that the command takes. */
  readonly format?: string;
  readonly json?: boolean;
  readonly showPrompts?: boolean;
  readonly config?: string;
  readonly rates?: string;
  readonly demo?: boolean;
  readonly ledger?: string;
  readonly color: boolean;
}

export type FlagName = keyof CommonFlags;

function filled(value: string): string {
  // An unset shell variable must not widen a report, or a purge.
  if (value.trim() === "") throw new InvalidArgumentError("It is empty.");
  return value;
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, filled(value)];
}

export function commaList(value: string, earlier: string[] = []): string[] {
  return [...new Set([...earlier, ...value.split(",").map((item) => filled(item).trim())])];
}

function tag(value: string, earlier: [string, string][] = []): [string, string][] {
  const [, key, text = ""] = /^([^=]+)=(.*)$/s.exec(value) ?? [];
  if (key === undefined) throw new InvalidArgumentError("Write it as key=value.");
  return [...earlier, [key, text]];
}

export function wholeNumber(value: string): number {
  if (!/^\d{1,9}$/.test(value)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(value);
}

/** The first is the default. */
export function formatHelp(formats: readonly string[]): string {
  return `${formats.join(", ")} (default: ${formats[0]})`;
}

export function periodHelp(fallback?: string): string {
  return `today, week, month, all, or days such as 7d${fallback ? ` (default: ${fallback})` : ""}`;
}

export const allowNetwork = () => new Option("--allow-network", "also ask the GitHub CLI (uses the network)");

const TABLE_ROWS = 20;

export const rowLimit = () =>
  new Option("--limit <count>", `how many; 0 for all (default: ${TABLE_ROWS} in a table, else all)`).argParser(
    wholeNumber,
  );

/** 0 is no limit. */
export function rowsWanted(limit: number | undefined, format: string): number {
  return limit ?? (format === "table" ? TABLE_ROWS : 0);
}

export function commonFlags(): Option[] {
  return [
    new Option("--period <period>", periodHelp("30d")),
    new Option("--since <date>", "the first day, as YYYY-MM-DD"),
    new Option("--until <date>", "the last day, as YYYY-MM-DD"),
    new Option("--timezone <zone>", "where days begin, such as Europe/Paris"),
    new Option("--project <name>", "only this project, by name or path").argParser(repeated),
    new Option("--source <source>", "only this assistant, such as codex").argParser(commaList),
    new Option("--model <model>", "only this model, or those with this in their name").argParser(commaList),
    new Option("--branch <name>", "only work on this branch").argParser(repeated),
    new Option("--user <name>", "only this user").argParser(repeated),
    new Option("--tag <key=value>", "only requests with this tag").argParser(tag),
    new Option("-f, --format <format>", formatHelp(FORMATS)),
    new Option("--json", "the same as --format json"),
    new Option("--show-prompts", "show prompt text in session, sessions and live"),
    new Option("--config <file>", "use this file in place of .spendlog.toml"),
    new Option("--rates <file>", "prices, aliases and a discount of your own"),
    new Option("--ledger <url>", "use an organisation's ledger, at postgres://user@host/database"),
    new Option("--demo", "use generated data, and touch no real file"),
    new Option("--no-color", "print no colours"),
  ];
}

export const OUTPUT_FLAGS: readonly FlagName[] = ["format", "json", "color", "config", "rates", "timezone", "demo"];
export const PERIOD_FLAGS: readonly FlagName[] = ["period", "since", "until"];
export const FILTER_FLAGS: readonly FlagName[] = ["project", "source", "model", "branch", "user", "tag", "showPrompts"];
export const REPORT_FLAGS: readonly FlagName[] = [...PERIOD_FLAGS, ...FILTER_FLAGS, ...OUTPUT_FLAGS];
export const SERVER_REPORT_FLAGS: readonly FlagName[] = [...REPORT_FLAGS, "ledger"];
