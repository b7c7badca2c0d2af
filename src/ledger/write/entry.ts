import type { Host } from "../../core/host.js";
import { TOTALS_THREAD } from "../../core/links.js";
import { EVENT_TABLES, PROMPT_SQL } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { recheckTotals, storeObservation } from "../observations.js";
import { assignProjects } from "../places/projects.js";
import { Catalog } from "./catalog.js";
import { EventWriter } from "./events.js";
import { dropInheritedRequests, raiseSubagentsToSessions } from "./lineage.js";
import type { Lists } from "./packed-rows.js";
import { PendingRows } from "./pending-rows.js";
import { writeReadings } from "./readings.js";
import { COLUMNS, type Rows } from "./rows.js";
import { rebuildSlices, revise } from "./slices.js";

const TABLES = [...EVENT_TABLES, "readings"] as const;
/** Of one table. This bounds memory. */
const MOST_PENDING_ROWS = 16_000;

/**
 * Runs `work` in one transaction, and brings all that is derived from events up to date before it
 * commits. With no host, folders are not looked up on disk.
 */
export function enter(ledger: Ledger, host: Host | null, work: (entry: Entry) => void): void {
  ledger.write(() => {
    const entry = new Entry(ledger);
    work(entry);
    entry.settle(host);
  });
}

export class Entry {
  private readonly catalog: Catalog;
  private readonly events: EventWriter;
  private readonly pending = noPendingRows();
  /** Threads with a new reading or a new parent, in whose families a request may now be a repeat. */
  private readonly kin = new Set<number>();

  constructor(private readonly ledger: Ledger) {
    this.catalog = new Catalog(ledger);
    this.events = new EventWriter(ledger);
  }

  add(log: number, source: string, rows: Rows): void {
    const { catalog } = this;
    const threads = rows.scopes.map((scope) => catalog.thread(source, scope));
    const lists: Lists = {
      key: rows.keys,
      thread: threads,
      scope: rows.scopes.map((scope, index) => catalog.scope(log, threads[index] as number, scope)),
      service: rows.services.map((service) => catalog.service(service)),
      name: rows.names.map((name) => catalog.name(name)),
      text: rows.texts,
    };
    for (const scope of lists.scope) this.events.touchedScopes.add(scope);
    for (const { session, thread } of rows.scopes)
      if (thread !== TOTALS_THREAD) recheckTotals(this.ledger, source, session);
    this.resolveAliases(rows);
    for (const table of TABLES) this.pending[table].add(rows[table], lists);
    if (rows.readings.length > 0) for (const thread of threads) this.kin.add(thread);
    if (TABLES.some((table) => this.pending[table].count >= MOST_PENDING_ROWS)) this.flush();
    for (const link of rows.links) this.addLink(log, source, link);
  }

  /** Makes way for a better reading of the same bytes. */
  removeEventsOf(log: number): void {
    this.flush();
    for (const scope of this.ledger.sql<number>("SELECT id FROM scopes WHERE log = ?").pluck().all(log)) {
      for (const table of EVENT_TABLES) this.ledger.sql(`DELETE FROM ${table} WHERE scope = ?`).run(scope);
      this.events.changedScopes.add(scope);
    }
  }

  removeEvent(key: bigint): void {
    this.flush();
    for (const table of EVENT_TABLES) {
      const scope = this.ledger.sql<number>(`DELETE FROM ${table} WHERE key = ? RETURNING scope`).pluck().get(key);
      if (scope !== undefined) this.events.changedScopes.add(scope);
    }
  }

  settle(host: Host | null): void {
    this.flush();
    const { ledger, catalog } = this;
    const changed = this.events.changedScopes;
    if (catalog.hasNewThreads) raiseSubagentsToSessions(ledger);
    for (const scope of dropInheritedRequests(ledger, this.kin)) changed.add(scope);
    for (const thread of catalog.threads) for (const scope of this.raiseFinalOutputs(thread)) changed.add(scope);
    rebuildSlices(ledger, changed);
    for (const scope of this.events.touchedScopes) if (!changed.has(scope)) revise(ledger, scope);
    if (host && catalog.places.size > 0) assignProjects(ledger, host, catalog.places);
  }

  /** Stores the rows that were added. They are all stored before the commit in any case. */
  flush(): void {
    const { pending } = this;
    if (TABLES.every((table) => pending[table].count === 0)) return;
    for (const table of EVENT_TABLES) this.events.write(table, pending[table]);
    const repeats = writeReadings(this.ledger, pending.readings);
    for (const table of TABLES) pending[table].clear();
    for (const key of repeats) this.removeEvent(key);
  }

  private resolveAliases({ keys, aliases }: Rows): void {
    for (const [position, others] of aliases) keys[position] = this.events.keyFor(keys[position] as bigint, others);
  }

  private addLink(log: number, source: string, link: Rows["links"][number]): void {
    if (link.kind === "observation") {
      const scope = this.catalog.scope(log, this.catalog.thread(source, link.scope), link.scope);
      storeObservation(this.ledger, source, scope, link);
    } else if (link.kind === "place") {
      this.ledger
        .sql(
          `UPDATE places SET checkout = max(checkout, ?), worktree_of = coalesce(?, worktree_of),
           remote = coalesce(?, remote) WHERE id = ?`,
        )
        .run(Number(link.checkout), link.worktreeOf, link.remote, this.catalog.place(link.cwd));
      if (link.worktreeOf) this.catalog.place(link.worktreeOf);
    } else if (link.kind === "thread") {
      const thread = this.catalog.thread(source, link.scope);
      if (link.parent !== null) this.kin.add(thread);
      this.ledger
        .sql("UPDATE threads SET parent = coalesce(?, parent), agent = coalesce(?, agent) WHERE id = ?")
        .run(link.parent, link.agent, thread);
    } else {
      this.ledger
        .sql(
          "INSERT INTO final_outputs VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET output = max(output, excluded.output)",
        )
        .run(this.catalog.thread(source, link.scope), link.promptTokens, link.output);
    }
  }

  /** Gives a subagent's last request the output count that its parent's log holds. */
  private raiseFinalOutputs(thread: number): number[] {
    const finals = this.ledger.sql<object>("SELECT * FROM final_outputs WHERE thread = ?").all(thread);
    const raise = this.ledger.sql<number>(
      `UPDATE requests SET output = @output, usage_grade = 0
       WHERE output <= @output AND usage_grade != 0 AND key = (
         SELECT key FROM scopes JOIN requests ON scope = scopes.id
         WHERE thread = @thread AND ${PROMPT_SQL} = @prompt ORDER BY time DESC LIMIT 1)
       RETURNING scope`,
    );
    return finals.flatMap((final) => raise.pluck().all(final));
  }
}

function noPendingRows(): Record<(typeof TABLES)[number], PendingRows> {
  return {
    requests: new PendingRows(COLUMNS.requests),
    tools: new PendingRows(COLUMNS.tools),
    activities: new PendingRows(COLUMNS.activities),
    readings: new PendingRows(COLUMNS.readings),
  };
}
