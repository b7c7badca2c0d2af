import { TomlDate } from "smol-toml";
import * as v from "valibot";
import { causeOf, UserError } from "../core/user-error.js";
import { readSavedText } from "./saved-text.js";
import { checked, parseToml, table } from "./table-reader.js";

const FIX = 'Write, for example, [rates.models."my-model"] with input = 3 and output = 15, in USD per million tokens.';

function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** A number may stand in quotes, unless it could be read two ways, as "1,5" and "200.000" can. */
export function number(expected: string) {
  const isPlain = (text: string) => /^\d+(?:\.\d+)?$/.test(text) && !/^[1-9]\d{0,2}\.\d{3}$/.test(text);
  return v.pipe(
    v.unknown(),
    v.transform((value) => (typeof value === "string" && isPlain(value.trim()) ? Number(value) : value)),
    v.number((issue) => `must be ${expected}, but is ${issue.received}`),
  );
}

export const amount = v.pipe(
  number("a plain number such as 1.25"),
  v.finite("must be a finite number"),
  v.minValue(0, "must not be negative"),
);
const factor = v.pipe(amount, v.gtValue(0, "must be a factor above 0, such as 2"));
const rate = v.pipe(
  amount,
  v.check((dollars) => dollars === 0 || dollars >= 0.0001, "looks like a price per token; give it per million tokens"),
);

const DAY_MESSAGE = "must be a day written as YYYY-MM-DD";
const day = v.pipe(
  v.unknown(),
  v.transform((value) => (value instanceof TomlDate ? value.toISOString() : value)),
  v.string(DAY_MESSAGE),
  v.transform((text) =>
    text
      .trim()
      .replaceAll("/", "-")
      .replace(/[T ]00:00(?::00(?:\.0+)?)?(?:Z|\+00:00)?$/, ""),
  ),
  v.check((text) => /^2\d{3}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text), DAY_MESSAGE),
);

const cacheRates = { cache_read: v.optional(rate), cache_write: v.optional(rate), cache_write_long: v.optional(rate) };
const rates = { input: rate, output: rate, ...cacheRates };
const threshold = v.pipe(
  amount,
  v.check((tokens) => Number.isInteger(tokens) && tokens >= 1000, "must be a whole number of tokens, such as 200000"),
);
const longContext = table({ above: threshold, ...rates });
const speed = v.lazy((value) => (isTable(value) ? table(rates) : factor));

/** TOML reads an unquoted gpt-5.5 as the key "5" inside the table "gpt-5". */
export function byName<Schema extends v.GenericSchema>(entry: Schema) {
  const splitName = (value: unknown) =>
    Object.entries(isTable(value) ? value : {}).flatMap(([name, inner]) =>
      Object.keys(isTable(inner) ? inner : {})
        .filter((key) => /^\d/.test(key))
        .map((key) => `${name}.${key}`),
    )[0];
  return v.pipe(
    v.custom<Record<string, unknown>>(isTable, "must be a table with a key for each name"),
    v.check(
      (value) => splitName(value) === undefined,
      (issue) => `has a name with a dot, which needs quotes: "${splitName(issue.input)}"`,
    ),
    v.record(v.string(), entry),
  );
}

const modelOverride = v.pipe(
  table({
    from: v.optional(day),
    until: v.optional(day),
    input: v.optional(rate),
    output: v.optional(rate),
    ...cacheRates,
    long_context: v.optional(v.lazy((value) => (value === false ? v.literal(false) : longContext))),
    speeds: v.optional(byName(speed)),
    regional: v.optional(factor),
    web_search: v.optional(amount),
  }),
  v.check(({ from, until }) => !from || !until || from <= until, "ends before it starts"),
);

const modelOverrides = v.lazy((value) =>
  Array.isArray(value)
    ? v.array(modelOverride)
    : v.pipe(
        modelOverride,
        v.transform((entry) => [entry]),
      ),
);

/** The `[rates]` table of .spendlog.toml. */
export const ratesTable = table({
  discount: v.optional(
    v.pipe(
      number("a fraction, such as 0.15 for 15%"),
      v.check((share) => share >= 0 && share < 1, "must be a fraction from 0 to below 1, such as 0.15 for 15%"),
    ),
  ),
  guess: v.optional(v.boolean("must be true or false")),
  refresh: v.optional(v.picklist(["daily", "never"], 'must be "daily" or "never"')),
  aliases: v.optional(byName(v.string("must be a model's name in quotes"))),
  models: v.optional(byName(modelOverrides)),
});

export type ModelOverride = v.InferOutput<typeof modelOverride>;
export type RateOverrides = v.InferOutput<typeof ratesTable>;

/** Reads TOML or JSON with the keys of `[rates]`, at the top level or under `rates`. */
export function readRateFile(path: string): RateOverrides {
  const text = readSavedText(path);
  if (text.trim() === "") throw new UserError(`${path} is empty.`, FIX);
  const isJson = /^\s*\{/.test(text) || /\.json$/i.test(path);
  const content = isJson ? parseJson(text, path) : parseToml(text, path);
  if (!isTable(content)) throw new UserError(`${path} holds no table of rates.`, FIX);
  if (!("rates" in content)) return checked(ratesTable, content, path, FIX);

  // Other tables are let be, so that a whole config file can serve as a rate file.
  const stray = Object.keys(ratesTable.entries).find((key) => key in content);
  if (stray) throw new UserError(`${path}: ${stray} stands outside rates.`, "Move it under rates.");
  return checked(v.object({ rates: ratesTable }), content, path, FIX).rates;
}

function parseJson(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(causeOf(error))?.[1];
    const line = position ? `, line ${text.slice(0, Number(position)).split("\n").length}` : "";
    const cause = causeOf(error).replace(/ in JSON at position .*|, (?:\.\.\.)?".*/s, "");
    throw new UserError(
      `${path}${line}: not valid JSON: ${cause}.`,
      "JSON needs straight double quotes and numbers like 1.25, and allows no comments or trailing commas.",
    );
  }
}
