import * as v from "valibot";
import { checked, table } from "../config/table-reader.js";
import type { HostOptions } from "./host-options.js";

/** Any of the values matches. */
type OneOrMore = string | readonly string[] | undefined;

export interface PriceOptions extends HostOptions {
  /** A file to use in place of .spendlog.toml. */
  readonly config?: string | undefined;
  /** A file of your own prices. */
  readonly rates?: string | undefined;
}

/** The command line's flags, by the same names. */
export interface ReportOptions extends PriceOptions {
  /** "today", "week", "month", "all", or days such as "7d". */
  readonly period?: string | undefined;
  /** YYYY-MM-DD. Both are inclusive. */
  readonly since?: string | undefined;
  readonly until?: string | undefined;
  readonly timezone?: string | undefined;
  readonly project?: OneOrMore;
  readonly source?: OneOrMore;
  readonly model?: OneOrMore;
  readonly branch?: OneOrMore;
  readonly user?: OneOrMore;
  readonly tag?: Readonly<Record<string, string | readonly string[]>> | undefined;
}

// An empty value must not widen a report, or stand for the real home.
export const word = v.pipe(v.string(), v.regex(/\S/, "must not be empty"));
export const text = v.optional(word);
export const words = v.optional(
  v.pipe(
    v.union([word, v.pipe(v.array(word), v.nonEmpty("must not be empty"))], "must be text, or a list of texts"),
    v.transform((given) => [given].flat()),
  ),
);
const tags = v.pipe(
  v.custom<object>((given) => !Array.isArray(given), 'must be an object, such as { team: "search" }'),
  v.record(v.string(), words.wrapped, 'must be an object, such as { team: "search" }'),
  v.transform((all) => Object.entries(all).flatMap(([key, values]) => values.map((value) => [key, value] as const))),
);

export const HOST_OPTIONS = {
  home: text,
  cwd: text,
  env: v.optional(v.record(v.string(), v.optional(v.string()))),
  dataDir: text,
};
export const PRICE_OPTIONS = { ...HOST_OPTIONS, config: text, rates: text };
export const REPORT_OPTIONS = {
  ...{ ...PRICE_OPTIONS, period: text, since: text, until: text, timezone: text },
  ...{ project: words, source: words, model: words, branch: words, user: words, tag: v.optional(tags) },
};

export type Checked<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

/** A mistyped option is an error, since ignoring it would give a wrong figure that looks right. */
export function checkedOptions<const Entries extends v.ObjectEntries>(
  entries: Entries,
  options: unknown,
): Checked<Entries> {
  return checked(table(entries), options ?? {}, "Options", "docs/library.md lists every option.");
}
