import { distinct } from "../../core/collections.js";
import { counted } from "../../core/words.js";
import { sideFiles } from "../files.js";
import type { Ledger } from "../ledger.js";
import type { Salvage } from "./salvage.js";

const BY_ORIGIN = {
  pulled: " that `spendlog pull` will bring back",
  imported: " that `spendlog import` of the same files will bring back",
  logged: " whose logs are gone",
};

/** What else a table's damage costs, whichever logs remain. */
const BY_TABLE: Readonly<Record<string, string>> = {
  purged: "The list of what was purged is damaged, so purged spend may return: purge it again if it does.",
  observations: "Import any Cursor exports and Aider files again.",
  published: "The record of past pushes is damaged. Run `spendlog push`.",
};

const LOST_ACTIVITY =
  "Activity whose logs are gone may be lost, which changes waste and the cost of commits but no total.";
/** And what it costs when some are gone. */
const WITHOUT_LOGS: Readonly<Record<string, string>> = {
  tools: LOST_ACTIVITY,
  activities: LOST_ACTIVITY,
  readings: "A later fork of a Codex session whose log is gone may count its parent's requests again.",
  aliases: "A copy of a request whose log is gone may be counted again.",
  final_outputs: "A subagent whose parent's log is gone may show too little output.",
};

/** For a file of which nothing is left, not even a list to count by. */
export function totalLoss(path: string): string[] {
  const backups = sideFiles(path, /^\.v\d+\.backup$/);
  return [
    "Lost: any requests that were imported or pulled, or whose logs are gone, and the list of what was purged.",
    `If you have a copy, put it in place of ${path}. Otherwise repeat any import, pull or purge.`,
    ...(backups.length > 0 ? [`An upgrade left an older copy: ${backups.join(", ")}.`] : []),
  ];
}

/** Compares the rebuilt ledger with what the damaged one listed. */
export function lossesOf(ledger: Ledger, { brokenTables, listsAllRequests, lostCommits }: Salvage): string[] {
  const lost = ledger
    .sql<[keyof typeof BY_ORIGIN, number]>(
      `SELECT CASE WHEN path LIKE 'pulled %' THEN 'pulled' WHEN path = 'imported' THEN 'imported' ELSE 'logged' END AS origin,
         count(*) FROM had LEFT JOIN scopes ON scopes.id = scope LEFT JOIN logs ON logs.id = log
       WHERE key NOT IN (SELECT key FROM requests) AND key NOT IN purged GROUP BY origin`,
    )
    .raw()
    .all();
  const guessed = (table: string) => `IN (SELECT id FROM patched WHERE patched.name = '${table}')`;
  // A log that was read again has its parser's version back.
  const notReadAgain = "requests JOIN scopes ON scopes.id = scope JOIN logs ON logs.id = log AND parser_version = 0";
  const countWhere = (...anyOf: string[]) =>
    ledger
      .sql<number>(`SELECT count(*) FROM ${notReadAgain} WHERE ${anyOf.join(" OR ")}`)
      .pluck()
      .get();
  const untiered = countWhere(`service ${guessed("services")}`);
  const unplaced = countWhere(
    `place IS NULL AND (scope ${guessed("scopes")} OR ${brokenTables.has("places")})`,
    `place ${guessed("places")} AND place IN (SELECT id FROM places WHERE basis != 'seen')`,
    "thread IN (SELECT id FROM threads WHERE source = 'unknown')",
  );
  const unread = "SELECT 1 FROM logs WHERE parser_version = 0 AND path != 'reconciled'";
  const hasAllLogs = !brokenTables.has("logs") && !brokenTables.has("observations") && !ledger.sql(unread).get();
  const isCountable = listsAllRequests || hasAllLogs;
  const sentences = [
    ...lost.map(
      ([origin, count]) => `Lost: ${isCountable ? "" : "at least "}${counted(count, "request")}${BY_ORIGIN[origin]}.`,
    ),
    !isCountable &&
      `An unknown number of ${lost.length > 0 ? "other " : ""}requests may be lost: those that were imported or pulled, or whose logs are gone.`,
    lostCommits && "The last changes before it may be lost: repeat any recent import, pull or purge.",
    untiered && `The price of ${counted(untiered, "request")} is now estimated or unknown.`,
    unplaced && `The project, branch or session of ${counted(unplaced, "request")} may be lost.`,
    ...[...brokenTables].map((table) => BY_TABLE[table] ?? (!hasAllLogs && WITHOUT_LOGS[table])),
  ];
  return distinct(sentences.filter((sentence) => typeof sentence === "string"));
}
