import type { Ledger } from "../ledger.js";

/** Also ends a cycle of parents. */
const MAX_GENERATIONS = 64;

/** A subagent's log may name only its parent, which may be a subagent too. */
export function raiseSubagentsToSessions(ledger: Ledger): void {
  const raise = ledger.sql(
    `UPDATE threads SET session = parent.session FROM threads AS parent
     WHERE threads.name != '' AND parent.name != '' AND parent.source = threads.source
       AND parent.name = threads.session AND parent.session != threads.session`,
  );
  for (let generation = 0; generation < MAX_GENERATIONS && raise.run().changes > 0; generation++);
}

/** How a thread is named by its children. */
const OWN_ID = "iif(name = '', logged_session, name)";

/**
 * Removes requests that a fork repeats from its family, in the families of these threads. Of the threads
 * that show one reading, it belongs to the one that made it, else to the earliest copy. Returns the
 * scopes that lost requests.
 */
export function dropInheritedRequests(ledger: Ledger, threads: Iterable<number>): number[] {
  const drop = ledger.sql<bigint>(
    `WITH family AS MATERIALIZED (SELECT threads.* FROM json_each(?) JOIN threads ON threads.id = value)
     UPDATE readings SET dropped = 1 WHERE (reading, thread) IN (
       SELECT copy.reading, copy.thread FROM family AS mine
       CROSS JOIN readings AS copy INDEXED BY readings_in_doubt ON copy.thread = mine.id
       WHERE copy.inherited AND copy.request IS NOT NULL AND NOT copy.dropped AND EXISTS (
         SELECT 1 FROM readings AS rival CROSS JOIN family AS theirs ON theirs.id = rival.thread
         WHERE rival.reading = copy.reading AND rival.thread != copy.thread
           AND NOT rival.dropped AND rival.request IS NOT copy.request
           AND (NOT rival.inherited OR rival.request IS NULL
             OR (rival.time IS NULL, coalesce(rival.time, 0), theirs.name, theirs.logged_session)
              < (copy.time IS NULL, coalesce(copy.time, 0), mine.name, mine.logged_session))))
     RETURNING request`,
  );
  const remove = ledger
    .sql<number>("DELETE FROM requests WHERE key IN (SELECT value FROM json_each(?)) RETURNING scope")
    .pluck();
  const seen = new Set<number>();
  return [...threads].flatMap((thread) => {
    const family = seen.has(thread) ? [] : familyOf(ledger, thread);
    for (const member of family) seen.add(member);
    const repeats = family.length > 1 ? drop.pluck().safeIntegers().all(JSON.stringify(family)) : [];
    return repeats.length > 0 ? remove.all(`[${repeats.join()}]`) : [];
  });
}

/** Every thread that parents connect to this one, also through an ancestor whose log was never seen. */
function familyOf(ledger: Ledger, thread: number): number[] {
  const start = ledger
    .sql<{ source: string; id: string }>(`SELECT source, ${OWN_ID} AS id FROM threads WHERE id = ?`)
    .get(thread);
  const relatives = ledger.sql<[thread: number, id: string, parent: string | null]>(
    [`logged_session = @id AND name = ''`, `name = @id AND name != ''`, "parent = @id"]
      .map((match) => `SELECT id, ${OWN_ID}, parent FROM threads WHERE source = @source AND ${match}`)
      .join(" UNION ALL "),
  );
  const members = new Set<number>();
  const ids = new Set([start?.id]);
  for (const id of ids) {
    for (const [member, own, parent] of relatives.raw().all({ source: start?.source, id })) {
      members.add(member);
      ids.add(own).add(parent ?? own);
    }
  }
  return [...members];
}
