// What programs may rely on, as lines of text. A later release may add lines, and must keep these.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { COMMANDS } from "../../src/cli/command-list.ts";
import { commonFlags, FORMATS, REPORT_FLAGS } from "../../src/cli/flags.ts";
import { MIGRATIONS as LEDGER_STEPS } from "../../src/ledger/schema.ts";
import { MIGRATIONS as SERVER_STEPS } from "../../src/team/postgres/schema.ts";
import { machineAt } from "../support/observe.js";
import { NOW } from "../support/spending.js";

const REPORTS = [
  ...["report", "report --by day,user", "today", "daily", "weekly", "monthly", "projects", "models", "trends"],
  ...["sessions", "session ID", "commits", "commit HEAD~1", "branch feat/dark-mode feat/passkey-sign-in", "prs"],
  ...["pr 42", "waste", "insights", "whatif --no-cache", "budget", "budget check", "forecast", "limits"],
  ...["doctor", "evidence", "rates show", "rates show claude-sonnet-4-6"],
];

const TOTALS = ["requests", "cost", "unpricedRequests", "evidence", "tokens"];

function commands() {
  return Object.values(COMMANDS)
    .flat()
    .flatMap(({ usage, alias, flags = REPORT_FLAGS, options = [], formats = FORMATS }) => {
      const name = usage.replace(/ [<[].*/, "");
      const common = commonFlags().filter((option) => flags.includes(option.attributeName()));
      // A hidden flag is how spendlog calls itself, and no promise.
      const taken = [...common, ...options.filter(({ hidden }) => !hidden)].flatMap(
        ({ short, long, required, argChoices }) =>
          [short, long]
            .filter(Boolean)
            .flatMap((flag) => (argChoices ?? [required ? "VALUE" : ""]).map((value) => `${flag} ${value}`)),
      );
      const printed = flags.includes("format") ? formats.map((format) => `--format ${format}`) : [];
      const uses = [usage.replace(/<[^>]+>/g, "VALUE").replace(/\[[^\]]+\]/g, "[VALUE]"), ...(alias ? [alias] : [])];
      return [...uses, ...[...taken, ...printed].map((flag) => `${name} ${flag}`)];
    })
    .map((line) => `command ${line.trim()}`);
}

/** Each field's path, and again with its type wherever it is not null. */
function fieldsOf(value, path) {
  if (value === null) return [path];
  if (Array.isArray(value)) return [path, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  if (typeof value !== "object") return [path, `${path}: ${typeof value}`];
  const hasTotals = TOTALS.every((key) => key in value) && !path.endsWith(" .totals");
  const own = Object.entries(value).filter(([key]) => !(hasTotals && TOTALS.includes(key)));
  return [
    ...(hasTotals ? [`${path} has totals`] : []),
    ...own.flatMap(([key, inner]) => fieldsOf(inner, `${path}.${key}`)),
  ];
}

/** A typed line says all that its bare path does. */
export function withoutImplied(lines) {
  const typed = new Set(lines.flatMap((line) => /^(json .*): \w+$/.exec(line)?.[1] ?? []));
  return lines.filter((line) => !typed.has(line));
}

function output() {
  const machine = machineAt(NOW);
  const printed = (...args) => machine.run([...args, "--demo"]).stdout;
  const json = (...args) => JSON.parse(printed(...args, "--json"));
  const columns = (name, ...args) =>
    printed(...args, "-f", "csv")
      .split(/\r?\n/, 1)[0]
      .split(",")
      .map((column) => `csv ${name} ${column}`);
  const [{ id }] = json("sessions").sessions;
  const events = printed("export", "events", "--period", "7d").trim().split("\n").map(JSON.parse);
  return [
    ...REPORTS.flatMap((name) => {
      const args = name.replace("ID", id).split(" ");
      return [...fieldsOf(json(...args), `json ${name} `), ...columns(name, ...args)];
    }),
    ...fieldsOf(json("statusline"), "json statusline "),
    ...fieldsOf(events, "json export events "),
    ...columns("export events", "export", "events", "--period", "7d"),
    ...columns("sql", "sql", "SELECT * FROM events LIMIT 1"),
    ...[...printed("export", "prometheus").matchAll(/^(\w+)(?:\{(.*)\})? /gm)].map(
      ([, name, labels = ""]) => `metric ${name} ${labels.replace(/="(?:[^"\\]|\\.)*"/g, "")}`,
    ),
  ];
}

async function library() {
  const declared = ["index", "library/reports"].map((name) =>
    readFileSync(new URL(`../../dist/types/${name}.d.ts`, import.meta.url), "utf8"),
  );
  const listed = declared.flatMap((text) => [...text.matchAll(/^export (?:type )?\{([^}]+)\}/gm)]);
  return [
    ...Object.keys(await import("../../dist/index.js")).map((name) => `export ${name}`),
    ...listed.flatMap(([, names]) => names.match(/\w+/g)).map((name) => `export ${name}`),
  ];
}

/** A released step of a migration never changes. */
function schemas() {
  const digest = (sql) => createHash("sha256").update(sql.replace(/--.*/g, "").replace(/\s+/g, " ")).digest("hex");
  return [
    ...LEDGER_STEPS.map((sql, step) => `ledger step ${step + 1} ${digest(sql)}`),
    ...SERVER_STEPS.map(({ sql }, step) => `postgres step ${step + 1} ${digest(sql)}`),
  ];
}

export async function presentInterface() {
  return [...new Set([...commands(), ...output(), ...(await library()), ...schemas()])].sort();
}
