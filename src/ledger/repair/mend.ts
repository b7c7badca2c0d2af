import { EVENT_TABLES } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { DERIVED_TABLES, inserter, STAND_INS } from "./salvage.js";

/** An integer column of this name, in any table, holds an id of that table. Those that name others come first. */
const REFERENCES = {
  links: "pulled_links",
  file: "pulled_files",
  scope: "scopes",
  thread: "threads",
  log: "logs",
  place: "places",
  service: "services",
  name: "names",
  path: "names",
};
/** A row that only these name is worth a stand-in. */
const BEARERS = ["requests", "observations", "scopes"];
const JSON_COLUMNS = ["detail", "made_from", "tags", "links", "state"];

/** Leaves no row that a report would trip on: none that is garbled, and none that names a missing one. */
export function mend(ledger: Ledger): void {
  const columns = ledger
    .sql<{ owner: string; name: string; type: string; isRequired: number }>(
      `SELECT tables.name AS owner, columns.name, columns.type, "notnull" AS isRequired
       FROM sqlite_schema AS tables, pragma_table_info(tables.name) AS columns WHERE tables.type = 'table'`,
    )
    .all()
    .filter(({ owner }) => !DERIVED_TABLES.includes(owner));
  const run = (sql: string) => ledger.database.exec(sql);
  for (const { owner, name, type } of columns) {
    if (type === "TEXT" && JSON_COLUMNS.includes(name))
      run(`DELETE FROM ${owner} WHERE ${name} NOT NULL AND NOT json_valid(${name})`);
  }
  const counts = "input, cache_read, cache_write_short, cache_write_long, output, reasoning, web_searches";
  run(
    `DELETE FROM requests WHERE min(${counts}, coalesce(stated_cost, 0), coalesce(time, 0)) < 0 OR max(${counts}) > 1e13`,
  );
  // With no links it would pass for this machine's own. The next pull brings it back.
  const unlinked = "SELECT id FROM scopes WHERE links NOT NULL AND links NOT IN (SELECT id FROM pulled_links)";
  run(`DELETE FROM requests WHERE scope IN (${unlinked}); DELETE FROM scopes WHERE id IN (${unlinked})`);

  const insert = inserter(ledger.database);
  for (const [column, target] of Object.entries(REFERENCES)) {
    const naming = columns.filter(({ name, type }) => name === column && type === "INTEGER");
    const dangling = `${column} NOT NULL AND ${column} NOT IN (SELECT id FROM ${target})`;
    for (const { owner } of naming.filter((each) => each.isRequired && BEARERS.includes(each.owner))) {
      for (const id of ledger.sql<number>(`SELECT DISTINCT ${column} FROM ${owner} WHERE ${dangling}`).pluck().all()) {
        if (insert(target, { ...STAND_INS[target]?.({ id }), id })) insert("patched", { name: target, id });
      }
    }
    for (const { owner, isRequired } of naming)
      run(`${isRequired ? `DELETE FROM ${owner}` : `UPDATE ${owner} SET ${column} = NULL`} WHERE ${dangling}`);
  }
  run(`UPDATE logs SET path = coalesce((
         SELECT 'pulled ' || machine FROM scopes JOIN requests ON scope = scopes.id JOIN pulled_claims USING (key)
         JOIN pulled_files ON pulled_files.id = file WHERE log = logs.id AND scopes.links NOT NULL), path),
       source = coalesce((SELECT source FROM scopes JOIN threads ON threads.id = thread WHERE log = logs.id), source)
       WHERE path = 'recovered'`);
}

/**
 * Has the events that are made from observations made again. One whose observations are all lost is
 * kept as it stands; with some of them left, it could be counted twice.
 */
export function unmakeReconciled(ledger: Ledger): void {
  const orphans = `SELECT key FROM reconciled WHERE NOT EXISTS (
    SELECT 1 FROM json_each(made_from) JOIN observations ON observations.key = value)`;
  const made = `(key IN (SELECT key FROM reconciled) OR scope IN (
    SELECT scopes.id FROM scopes JOIN logs ON logs.id = log WHERE path = 'reconciled' AND source IN (SELECT source FROM observations)))`;
  for (const table of EVENT_TABLES)
    ledger.database.exec(`DELETE FROM ${table} WHERE ${made} AND key NOT IN (${orphans})`);
  ledger.database.exec("DELETE FROM reconciled; INSERT OR IGNORE INTO unreconciled SELECT source FROM observations");
}

/** A fork's copy of a request stays out, although the readings that showed it to be one are lost. */
export function dropRevivedCopies(ledger: Ledger, lastOldLog: number): void {
  const revived = `inherited AND request NOT NULL AND request NOT IN (SELECT key FROM had)
    AND thread IN (SELECT thread FROM scopes WHERE log <= ${lastOldLog})`;
  ledger.database.exec(`DELETE FROM requests WHERE key IN (SELECT request FROM readings WHERE ${revived});
    UPDATE readings SET dropped = 1 WHERE ${revived}`);
}
