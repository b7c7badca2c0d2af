import type { EventTime, Scope } from "../core/events.js";
import { fingerprint } from "../core/fingerprint.js";
import { type Observation, TOTALS_THREAD } from "../core/links.js";
import type { Tokens } from "../core/tokens.js";
import type { LoggedSession } from "../parsers/source.js";
import { keySql, storedKey } from "./columns.js";
import type { Ledger } from "./ledger.js";

export function storeObservation(ledger: Ledger, source: string, scope: number, observation: Observation): void {
  const { id, time, isRequest, rank, detail } = observation;
  const row = {
    key: storedKey(id),
    source,
    scope,
    time,
    isRequest: Number(isRequest),
    rank,
    detail: JSON.stringify(detail),
  };
  const { changes } = ledger
    .sql(
      `INSERT INTO observations SELECT @key, @source, @scope, @time, @isRequest, @rank, @detail
       WHERE NOT EXISTS (SELECT 1 FROM purged WHERE key = @key)
       ON CONFLICT DO UPDATE SET scope = @scope, time = @time, rank = @rank, detail = @detail
       WHERE @rank >= rank AND (scope, time, rank, detail) IS NOT (@scope, @time, @rank, @detail)`,
    )
    .run(row);
  if (changes > 0) ledger.sql("INSERT OR IGNORE INTO unreconciled VALUES (?)").run(source);
}

/** A session's requests have changed, so what its totals hold beyond them must be worked out again. */
export function recheckTotals(ledger: Ledger, source: string, session: string): void {
  const hasTotals = ledger.sql("SELECT 1 FROM threads WHERE source = ? AND logged_session = ? AND name = ?");
  if (hasTotals.get(source, session, TOTALS_THREAD))
    ledger.sql("INSERT OR IGNORE INTO unreconciled VALUES (?)").run(source);
}

/** A pooled request was made from the session's totals, here or on another machine, so it is left out. */
export function loggedSession(ledger: Ledger, source: string, session: string): LoggedSession {
  const rows = ledger
    .sql<Tokens & { model: string; webSearches: number; isOwn: number }>(
      `SELECT model, sum(input) AS input, sum(cache_read) AS cacheRead, sum(cache_write_short) AS cacheWriteShort,
         sum(cache_write_long) AS cacheWriteLong, sum(output) AS output, sum(reasoning) AS reasoning,
         sum(web_searches) AS webSearches, max(NOT copy AND links IS NULL) AS isOwn
       FROM threads CROSS JOIN scopes ON thread = threads.id CROSS JOIN requests ON scope = scopes.id
       JOIN services ON services.id = service
       WHERE source = ? AND logged_session = ? AND NOT pooled GROUP BY model ORDER BY model`,
    )
    .all(source, session);
  return {
    models: rows.map(({ model, webSearches, isOwn: _, ...tokens }) => ({ model, tokens, webSearches })),
    hasOwnLog: rows.some(({ isOwn }) => isOwn === 1),
  };
}

/** Stands among the purged keys for a session that lost requests to a purge. */
export function purgedSessionKey(source: string, session: string): bigint {
  return storedKey(fingerprint("purged-session", source, session));
}

/** What such a session's totals hold beyond its requests is the purged spend, which must not come back. */
export function isPurgedTotal(ledger: Ledger, source: string, { session, thread }: Scope): boolean {
  if (thread !== TOTALS_THREAD) return false;
  return ledger.sql("SELECT 1 FROM purged WHERE key = ?").get(purgedSessionKey(source, session)) !== undefined;
}

export function unreconciledSources(ledger: Ledger): string[] {
  return ledger.sql<string>("SELECT source FROM unreconciled").pluck().all();
}

type Row = [
  id: string,
  time: EventTime,
  isRequest: number,
  rank: number,
  detail: string,
  scopeId: number,
  session: string,
  thread: string,
  cwd: string | null,
  branch: string | null,
];

/** In order of time. */
export function observationsOf(ledger: Ledger, source: string): (Observation & { readonly scopeId: number })[] {
  return ledger
    .sql<Row>(
      `SELECT ${keySql("key")}, time, is_request, rank, detail, scope, logged_session, name, cwd, branch FROM observations
       JOIN scopes ON scopes.id = scope JOIN threads ON threads.id = thread LEFT JOIN places ON places.id = place
       WHERE observations.source = ? ORDER BY time, key`,
    )
    .raw()
    .all(source)
    .map(([id, time, isRequest, rank, detail, scopeId, session, thread, cwd, branch]) => {
      const scope = { session, thread: thread || null, cwd, branch };
      return {
        kind: "observation",
        id,
        scope,
        scopeId,
        time,
        isRequest: isRequest === 1,
        rank,
        detail: JSON.parse(detail),
      };
    });
}
