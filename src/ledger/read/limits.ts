import type { RateLimitEvent } from "../../core/events.js";
import type { TimeSpan } from "../../core/period.js";
import type { Ledger } from "../ledger.js";

export interface LimitReading
  extends Pick<RateLimitEvent, "limit" | "windowMinutes" | "usedPercent" | "resetsAt" | "plan"> {
  readonly source: string;
  readonly time: number;
}

/** In order of time. A copy in a fork bears the fork's time, so it is no reading. */
export function limitReadingsIn(ledger: Ledger, { from, to }: Pick<TimeSpan, "from" | "to">): LimitReading[] {
  return ledger
    .sql<[source: string, time: number, detail: string]>(
      `SELECT source, time, detail FROM activities JOIN scopes ON scopes.id = scope JOIN threads ON threads.id = thread
       WHERE kind = 'rate-limit' AND NOT copy AND time >= ? AND time < ? ORDER BY time`,
    )
    .raw()
    .all(from, to)
    .map(([source, time, detail]) => ({ source, time, ...JSON.parse(detail) }));
}
