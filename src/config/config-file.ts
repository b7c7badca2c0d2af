import { basename, dirname, resolve } from "node:path";
import * as v from "valibot";
import { Calendar } from "../core/calendar.js";
import type { Host } from "../core/host.js";
import { pathWithin } from "../core/log-paths.js";
import { UserError } from "../core/user-error.js";
import { budgetsTable, plansTable, withProjectPaths } from "./budget-table.js";
import { ratesTable, readRateFile } from "./rate-overrides.js";
import { PROJECT_FILE, pathFrom } from "./settings.js";
import { checked, readToml, table, words } from "./table-reader.js";
import { wasteTable } from "./waste-table.js";

function succeeds(attempt: (text: string) => unknown): (text: string) => boolean {
  return (text) => {
    try {
      attempt(text);
      return true;
    } catch {
      return false;
    }
  };
}

const address = v.pipe(words, v.regex(/^https?:\/\/\S+$/, "must be an http or https address"));
const pathList = v.optional(v.array(words, 'must be a list, such as ["logs/llm.ndjson"]'));
const isZone = succeeds((name) => new Calendar(name));
const isPattern = succeeds((pattern) => new RegExp(pattern));

const configFile = table({
  timezone: v.optional(v.pipe(words, v.check(isZone, "must be a time zone, such as Europe/Paris"))),
  data_dir: v.optional(words),
  rates: v.optional(ratesTable),
  waste: v.optional(wasteTable),
  budgets: v.optional(budgetsTable),
  plans: v.optional(plansTable),
  feeds: v.optional(table({ genai_prices: v.optional(address), litellm: v.optional(address) })),
  paths: v.optional(table({ aider: pathList, cursor: pathList, ndjson: pathList })),
  team: v.optional(table({ user: v.optional(words) })),
  git: v.optional(
    table({
      authors: v.optional(v.array(words, 'must be a list, such as ["me@example.com"]')),
      ticket_pattern: v.optional(v.pipe(words, v.check(isPattern, "must be a regular expression"))),
    }),
  ),
});

export type ConfigFile = v.InferOutput<typeof configFile>;

/** A repository's file comes from whoever can commit, so it names no address, user or place to write, and starts no download. */
function trustedKeyIn({ data_dir, feeds, team, rates }: ConfigFile): string | undefined {
  const settings = Object.entries({ data_dir, feeds, team, "rates.refresh": rates?.refresh });
  return settings.find(([, value]) => value !== undefined)?.[0];
}

/** The config files, then a rate file, weakest first. */
export function readContents({ home, cwd }: Host, files: readonly string[], rateFile?: string): ConfigFile[] {
  const contents = files.map((path) => readConfigFile(path, { trusted: basename(path) !== PROJECT_FILE, home }));
  if (rateFile === undefined) return contents;
  // A rate file may be anyone's, so it starts no download either.
  return [...contents, { rates: { ...readRateFile(resolve(cwd, rateFile)), refresh: undefined } }];
}

function readConfigFile(path: string, { trusted, home }: { trusted: boolean; home: string }): ConfigFile {
  const content = checked(configFile, readToml(path), path, "Correct the file. docs/configuration.md lists every key.");
  const forbidden = trusted ? undefined : trustedKeyIn(content);
  if (forbidden) {
    throw new UserError(
      `${path}: ${forbidden} cannot be set in a project's file.`,
      "Move it to your own config file. `spendlog doctor` shows where that is.",
    );
  }
  const absolute = (typed: string) => pathFrom(path, typed, home);
  const paths = Object.entries(content.paths ?? {}).map(([source, list = []]) => [source, list.map(absolute)] as const);
  const outside = trusted
    ? undefined
    : paths.find(([, list]) => list.some((each) => pathWithin(dirname(path), each) === null));
  if (outside)
    throw new UserError(
      `${path}: paths.${outside[0]} cannot lead outside the project.`,
      "Move it to your own config file. `spendlog doctor` shows where that is.",
    );
  return {
    ...content,
    budgets: content.budgets && withProjectPaths(content.budgets, absolute),
    data_dir: content.data_dir && absolute(content.data_dir),
    paths: Object.fromEntries(paths),
  };
}
