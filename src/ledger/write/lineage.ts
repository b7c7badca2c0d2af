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

interface Rivalry {
  readonly reading: bigint;
  readonly request: bigint;
  readonly thread: bigint;
  readonly rival: bigint;
}

/**
 * Removes requests that a fork repeats from its family. Of the threads that show one reading, it
 * belongs to the one that made it, else to the earliest copy. Returns the scopes that lost requests.
 */
export function dropInheritedRequests(ledger: Ledger): number[] {
  const rivalries = ledger
    .sql<Rivalry>(
      `SELECT copy.reading, copy.request, copy.thread, rival.thread AS rival
       FROM readings AS copy INDEXED BY readings_in_doubt
       JOIN readings AS rival ON rival.reading = copy.reading AND rival.thread != copy.thread
       JOIN threads AS mine ON mine.id = copy.thread JOIN threads AS theirs ON theirs.id = rival.thread
       WHERE copy.request IS NOT NULL AND NOT copy.dropped AND NOT rival.dropped AND rival.request IS NOT copy.request
         AND (rival.request IS NULL
           OR (rival.time IS NULL, coalesce(rival.time, 0), theirs.name, theirs.logged_session)
            < (copy.time IS NULL, coalesce(copy.time, 0), mine.name, mine.logged_session))`,
    )
    .safeIntegers()
    .all();
  const families = new Map<bigint, string>();
  const familyOf = (thread: bigint) =>
    families.get(thread) ?? families.set(thread, founder(ledger, thread)).get(thread);
  const remove = ledger.sql<number>("DELETE FROM requests WHERE key = ? RETURNING scope").pluck();
  return rivalries.flatMap(({ reading, request, thread, rival }) => {
    if (familyOf(thread) !== familyOf(rival)) return [];
    ledger.sql("UPDATE readings SET dropped = 1 WHERE reading = ? AND thread = ?").run(reading, thread);
    return remove.all(request);
  });
}

/** The topmost ancestor's id, whether or not its log was ever seen. */
function founder(ledger: Ledger, thread: bigint): string {
  const start = ledger
    .sql<{ source: string; id: string }>(
      "SELECT source, iif(name = '', logged_session, name) AS id FROM threads WHERE id = ?",
    )
    .get(thread);
  const parentOf = ledger
    .sql<string>(
      `SELECT parent FROM threads WHERE source = @source AND logged_session = @id AND name = '' AND parent IS NOT NULL
       UNION ALL SELECT parent FROM threads WHERE source = @source AND name = @id AND name != '' AND parent IS NOT NULL`,
    )
    .pluck();
  const line = [start?.id ?? ""];
  while (line.length < 16 * MAX_GENERATIONS) {
    const parent = parentOf.get({ source: start?.source, id: line.at(-1) });
    if (parent === undefined) break;
    if (line.includes(parent)) return line.slice(line.indexOf(parent)).sort()[0] ?? parent;
    line.push(parent);
  }
  return line.at(-1) ?? "";
}
