import { HOUR_SQL, PROMPT_SQL } from "../columns.js";
import type { Ledger } from "../ledger.js";

/** Says that its events have changed. */
export function revise(ledger: Ledger, scope: number): void {
  ledger.sql("UPDATE scopes SET revision = random() WHERE id = ?").run(scope);
}

/** It also revises the scopes. */
export function rebuildSlices(ledger: Ledger, scopes: Iterable<number>): void {
  for (const scope of scopes) {
    revise(ledger, scope);
    ledger.sql("DELETE FROM slices WHERE scope = ?").run(scope);
    ledger
      .sql(
        `INSERT INTO slices
         SELECT ${HOUR_SQL} AS hour, scope, service, usage_grade, count(*), min(time), max(time),
           min(${PROMPT_SQL}), max(${PROMPT_SQL}), sum(input), sum(cache_read), sum(cache_write_short),
           sum(cache_write_long), sum(output), sum(reasoning), sum(web_searches), sum(stated_cost),
           count(latency_ms), coalesce(sum(latency_ms), 0), sum(status IS 'ok' OR status IS 'error'), sum(status IS 'error')
         FROM requests WHERE scope = ? GROUP BY hour, service, usage_grade`,
      )
      .run(scope);
  }
}
