import { existsSync, readFileSync, statSync } from "node:fs";
import { trackedFile } from "../config/settings.js";
import { distinct, groupBy } from "../core/collections.js";
import { DIAGNOSTICS } from "../core/diagnostics.js";
import { pathWithin } from "../core/log-paths.js";
import { ALL_TIME } from "../core/period.js";
import { counted, listed, withCommas } from "../core/words.js";
import { GitError, gitRunner } from "../git/local/runner.js";
import { damagedCopies, sizeOf } from "../ledger/files.js";
import { assertSound } from "../ledger/integrity.js";
import { diagnosticsOf } from "../ledger/read/diagnostics.js";
import type { Found } from "../ledger/scan/plan.js";
import type { Scan } from "../ledger/scan/scan.js";
import { DEFAULT_RETENTION_DAYS, retentionSettings } from "../parsers/claude-code/retention.js";
import { refreshLogPath, updatesPath } from "../pricing/refreshed-card.js";
import { type Books, NO_FILTER } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { cardAge, guessedPrices, OLD_CARD_FIX, PRICE_FIX, uncountedWarnings, unpricedModels } from "./price-gaps.js";
import { plainSpend, type Spend } from "./spend.js";

export interface Check {
  readonly name: string;
  /** Only "fail" changes the exit code. */
  readonly status: "ok" | "note" | "warn" | "fail";
  readonly detail: string;
  readonly places: readonly string[];
  readonly fix: string | null;
}

export interface Doctor extends Report {
  readonly status: "ok" | "warn" | "fail";
  readonly checks: readonly Check[];
}

const CARD_FAIL_DAYS = 90;
const SAFE_RETENTION_DAYS = 90;
const MOST_PLACES = 5;

function check(
  name: string,
  status: Check["status"],
  detail: string,
  fix: string | null = null,
  places: readonly string[] = [],
): Check {
  return { name, status, detail, places, fix: status === "ok" ? null : fix };
}

/** With no scan, the data is the demo's and the machine is not looked at. */
export async function doctor(books: Books, scan: Scan | null): Promise<Doctor> {
  // Whoever opened the books answers damage with a repair, and asks again.
  assertSound(books.ledger, "thorough");
  const spends = plainSpend(books, { period: ALL_TIME, filter: NO_FILTER });
  const checks = [
    ...(scan ? [...scan.found.map((found) => sourceCheck(books, found, spends)), ...readingChecks(books, scan)] : []),
    pricesCheck(books, spends),
    cardCheck(books),
    ...(scan ? [...retentionChecks(books), await gitCheck(books), configCheck(books)] : []),
    ledgerCheck(books, spends),
    ...fileChecks(books),
  ];
  const status = (["fail", "warn"] as const).find((each) => checks.some((found) => found.status === each)) ?? "ok";
  return reportOf(books, ALL_TIME, spends, { status, checks });
}

function shown({ host }: Books, path: string): string {
  const below = host.platform === "win32" ? null : pathWithin(host.home, path);
  return below ? `~/${below}` : path;
}

function requestsIn(spends: readonly Spend[]): string {
  return counted(
    spends.reduce((sum, { requests }) => sum + requests, 0),
    "request",
  );
}

/** A source that is not in use is no fault, unless the user has said where its logs are. */
function sourceCheck(books: Books, { source, discovery }: Found, spends: readonly Spend[]): Check {
  const { settings, host } = books;
  const { id, name, variable } = source;
  const logs = discovery.folders.reduce((sum, folder) => sum + folder.logs.length, 0);
  const own = spends.filter(({ usage }) => usage.scope.source === id);
  const named = Object.entries(settings.paths).flatMap(([key, paths]) => (key === id ? paths : []));
  const missing = named.filter((path) => path !== trackedFile(settings.dataDir) && !existsSync(path));
  const places = distinct([
    ...missing.map((path) => `${shown(books, path)}: not there`),
    ...discovery.folders
      .toSorted((a, b) => b.logs.length - a.logs.length)
      .map(({ path, exists, logs }) => `${shown(books, path)}: ${exists ? counted(logs.length, "log") : "not there"}`),
  ]);
  const found = (status: Check["status"], fix: string | null) =>
    check(name, status, `${counted(logs, "log")} found; ${requestsIn(own)} in the ledger.`, fix, most(places));
  if (missing.length > 0) return found("warn", `Correct ${id} under [paths] in the config.`);
  if (logs > 0) return found("ok", null);
  if (variable && host.env[variable])
    return found("warn", `Correct the environment variable ${variable}, or unset it.`);
  if (own.length > 0) return found("ok", null);
  const how = variable
    ? `set the environment variable ${variable}`
    : `add ${id} = ["FOLDER"] under [paths] in ${shown(books, settings.userFile)}`;
  return found("note", `If you have such logs elsewhere, ${how}.`);
}

function most(places: readonly string[]): readonly string[] {
  return places.length > MOST_PLACES
    ? [...places.slice(0, MOST_PLACES), `and ${places.length - MOST_PLACES} more`]
    : places;
}

function readingChecks(books: Books, { unreadable }: Scan): Check[] {
  const checks = [...groupBy(diagnosticsOf(books.ledger), ({ code }) => code)].map(([code, logs]) => {
    const count = logs.reduce((sum, log) => sum + log.count, 0);
    const places = logs.map(
      ({ path, count, firstOffset }) => `${shown(books, path)}: ${count}, first at byte ${firstOffset}`,
    );
    return check(
      "Reading",
      "warn",
      `${DIAGNOSTICS[code].meaning}: ${withCommas(count)}.`,
      DIAGNOSTICS[code].fix,
      most(places),
    );
  });
  if (unreadable.length > 0) {
    const places = unreadable.map(({ path, cause }) => `${shown(books, path)}: ${cause}`);
    const fix = "Make them readable, or move them away. They are tried again on each run.";
    checks.push(
      check("Reading", "fail", `${counted(unreadable.length, "place")} could not be read.`, fix, most(places)),
    );
  }
  return checks.length > 0 ? checks : [check("Reading", "ok", "No line was skipped.")];
}

function pricesCheck(books: Books, spends: readonly Spend[]): Check {
  const models = [
    ...unpricedModels(books, spends).map(({ key, requests }) => `${key}: ${counted(requests, "request")}`),
    ...guessedPrices(books, spends).map(
      ({ model, pricedAs, requests }) => `${model}: ${counted(requests, "request")}, guessed from ${pricedAs}`,
    ),
  ];
  const uncounted = uncountedWarnings(spends);
  if (models.length === 0 && uncounted.length > 0) return check("Prices", "warn", uncounted.join(" "));
  if (models.length === 0) return check("Prices", "ok", "Every request has a price.");
  return check("Prices", "warn", `No price for ${counted(models.length, "model")}.`, PRICE_FIX, models);
}

function cardCheck(books: Books): Check {
  const { origin, checked } = books.pricer.card;
  const { days, isOld } = cardAge(books);
  const status = !isOld ? "ok" : days > CARD_FAIL_DAYS ? "fail" : "warn";
  const detail = `The ${origin} card was checked on ${checked}, ${counted(days, "day")} ago.`;
  const failure = dailyRefreshFailure(books);
  if (!failure) return check("Rate card", status, detail, OLD_CARD_FIX);
  return check("Rate card", isOld ? status : "warn", `${detail} The daily refresh failed. ${failure}`, OLD_CARD_FIX);
}

/** A refresh by hand that succeeded later puts the failure in the past. */
function dailyRefreshFailure({ settings: { refreshDaily, dataDir } }: Books): string | undefined {
  const changedAt = (path: string) => (existsSync(path) ? statSync(path).mtimeMs : 0);
  const log = refreshLogPath(dataDir);
  if (!refreshDaily || changedAt(log) <= changedAt(updatesPath(dataDir))) return undefined;
  return /^error: (.*)/m.exec(readFileSync(log, "utf8"))?.[1];
}

function retentionChecks(books: Books): Check[] {
  return retentionSettings(books.host).map(({ path, days, problem }) => {
    if (problem)
      return check("Retention", "warn", `Cannot read ${shown(books, path)}: ${problem}.`, "Correct the file.");
    const kept = days ?? DEFAULT_RETENTION_DAYS;
    const setting = `set "cleanupPeriodDays": 365 in ${shown(books, path)}`;
    if (kept === 0)
      return check("Retention", "warn", "Claude Code is set to keep no logs.", `To have spend to count, ${setting}.`);
    const fix = `The ledger keeps what it has read. Run spendlog more often than that, or ${setting}.`;
    return check(
      "Retention",
      kept < SAFE_RETENTION_DAYS ? "warn" : "ok",
      `Claude Code deletes its logs after ${counted(kept, "day")}.`,
      fix,
    );
  });
}

async function gitCheck({ host }: Books): Promise<Check> {
  try {
    return check("Git", "ok", `${(await gitRunner(host.cwd, host)(["version"])).trim()}.`);
  } catch (error) {
    if (!(error instanceof GitError)) throw error;
    return check("Git", "warn", `${error.message} Only the commits printed in logs are known.`, error.fix);
  }
}

function configCheck(books: Books): Check {
  const { files, userFile } = books.settings;
  const read =
    files.length > 0 ? `Read ${listed(files.map((path) => shown(books, path)))}.` : "No config file; none is needed.";
  return check(
    "Config",
    "ok",
    read,
    null,
    files.includes(userFile) ? [] : [`Your own would be ${shown(books, userFile)}`],
  );
}

function ledgerCheck(books: Books, spends: readonly Spend[]): Check {
  const { path, refusal } = books.ledger;
  const size = path ? `, ${(sizeOf(path) / 1e6).toFixed(1)} MB` : "";
  const places = [path ? shown(books, path) : "in memory"];
  if (refusal) return check("Ledger", "fail", refusal.message, refusal.fix, places);
  const fix = "Use one of these assistants and run this again, or give a file to `spendlog import`.";
  return check("Ledger", spends.length > 0 ? "ok" : "warn", `${requestsIn(spends)}${size}.`, fix, places);
}

function fileChecks(books: Books): Check[] {
  const { path, notices } = books.ledger;
  const copies = (path ? damagedCopies(path) : []).map((copy) => shown(books, copy));
  if (copies.length === 0 && notices.size === 0) return [];
  const kept = `${counted(copies.length, "damaged file")} set aside.`;
  const fix = copies.length > 0 ? "Delete a damaged file once you need nothing more from it." : null;
  return [check("Ledger file", notices.size > 0 ? "warn" : "note", [...notices].join(" ") || kept, fix, most(copies))];
}
