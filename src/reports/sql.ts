import { isoTime } from "../core/calendar.js";
import type { EventTime } from "../core/events.js";
import { toDollars } from "../core/money.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import { keySql, PROMPT_SQL } from "../ledger/columns.js";
import { USAGE_AMOUNTS, type UsageRow } from "../ledger/read/usage.js";
import type { Books } from "./books.js";
import { guessWarnings } from "./price-gaps.js";
import { priced, type Spend } from "./spend.js";

export type SqlValue = string | number | null;

export interface SqlResult {
  readonly schemaVersion: 1;
  readonly columns: readonly string[];
  readonly rows: readonly Readonly<Record<string, SqlValue>>[];
  readonly warnings: readonly string[];
}

const USAGE = `scope, service, usage_grade, 1, time, time, ${PROMPT_SQL}, ${PROMPT_SQL}, ${USAGE_AMOUNTS}`;

const EVENTS = `CREATE TEMP VIEW events AS SELECT
  ${keySql("key")} AS id, iso_time(time) AS time, local_day(time) AS day, source, session,
  nullif(threads.name, '') AS thread, agent, project_name(project) AS project, project AS project_path, cwd, branch,
  provider, model_name(model) AS model, model AS logged_model, speed AS tier, region,
  coalesce(user, user_of(${USAGE})) AS user, coalesce(tags, '{}') AS tags,
  input, cache_read, cache_write_short, cache_write_long, output, reasoning, web_searches,
  cost_of(${USAGE}) AS cost, evidence_of(${USAGE}) AS evidence, latency_ms, status
  FROM requests JOIN scopes ON scopes.id = scope JOIN threads ON threads.id = scopes.thread
  JOIN services ON services.id = service LEFT JOIN places ON places.id = place`;

const QUERY_START = /^(?:\s|--[^\n]*(?:\n|$)|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:select|with|values|explain query plan)\b/i;
const ONLY_QUERIES = "Give one SELECT, such as: SELECT model, sum(cost) FROM events GROUP BY model";

/** Runs one query that changes nothing. */
export function sql(books: Books, query: string): SqlResult {
  const { database } = books.ledger;
  const { unpriced, guessed } = defineEvents(books);
  database.pragma("query_only = ON");
  try {
    const statement = QUERY_START.test(query) ? database.prepare<[], unknown[]>(query) : null;
    if (!statement?.reader || !statement.readonly) throw new UserError("sql only reads.", ONLY_QUERIES);
    const columns = distinctNames(statement.columns().map(({ name }) => name));
    const rows = statement.raw().safeIntegers().all();
    const left =
      unpriced.size > 0
        ? [`cost is NULL for requests to ${listed([...unpriced].sort())}, so sums leave them out.`]
        : [];
    const guesses = [...guessed].map(([model, pricedAs]) => ({ model, pricedAs }));
    return {
      schemaVersion: 1,
      columns,
      rows: rows.map((row) => Object.fromEntries(columns.map((name, index) => [name, plainValue(row[index])]))),
      warnings: [...books.warnings, ...left, ...guessWarnings(guesses)],
    };
  } catch (error) {
    if (errorCode(error) !== "SQLITE_ERROR" && !(error instanceof RangeError) && !(error instanceof TypeError))
      throw error;
    const names = database
      .prepare("SELECT * FROM events")
      .columns()
      .map(({ name }) => name);
    throw new UserError(
      `The query failed: ${causeOf(error)}.`,
      `Give one SELECT. The view events has ${names.join(", ")}.`,
    );
  } finally {
    database.pragma("query_only = OFF");
    database.exec("DROP VIEW temp.events");
  }
}

/** Returns the models that the query finds no price for, and those that it prices as another. */
function defineEvents({ ledger: { database }, usage, pricer, calendar, projects, userOf }: Books) {
  const unpriced = new Set<string>();
  const guessed = new Map<string, string>();
  // SQLite cannot be asked anything while it runs a function.
  usage.loadAll();
  const define = <Args extends unknown[]>(name: string, compute: (...values: Args) => SqlValue) =>
    database.function(name, { deterministic: true, varargs: true }, compute as (...values: unknown[]) => SqlValue);
  const spendOf = (row: unknown[]): Spend => priced(pricer, usage.usageOf(row as UsageRow));
  define("iso_time", (time: EventTime) => (time === null ? null : isoTime(time)));
  define("local_day", (time: EventTime) => (time === null ? null : calendar.dayOf(time)));
  define("project_name", (project: string | null) => projects.nameOf(project));
  define("model_name", (model: string) => pricer.modelName(model));
  define("user_of", (...row) => userOf(usage.usageOf(row as UsageRow)));
  define("evidence_of", (...row) => spendOf(row).grade);
  define("cost_of", (...row) => {
    const spend = spendOf(row);
    if (spend.tariff?.guessed) guessed.set(spend.usage.service.model, spend.tariff.model);
    if (spend.priceGrade !== "unsupported") return toDollars(spend.cost);
    unpriced.add(pricer.modelName(spend.usage.service.model));
    return null;
  });
  database.exec(EVENTS);
  return { unpriced, guessed };
}

function distinctNames(names: readonly string[]): string[] {
  return names.map((name, index) => (names.indexOf(name) === index ? name : `${name}:${index + 1}`));
}

function plainValue(value: unknown): SqlValue {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return Buffer.isBuffer(value) ? value.toString("hex") : (value as SqlValue);
}
