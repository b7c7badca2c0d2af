import type { Host } from "../../core/host.js";
import { EVENT_TABLES, PROMPT_SQL } from "../columns.js";
import type { Ledger } from "../ledger.js";
import { storeObservation } from "../observations.js";
import { assignProjects } from "../places/projects.js";
import { Catalog } from "./catalog.js";
import { EventWriter } from "./events.js";
import { dropInheritedRequests, raiseSubagentsToSessions } from "./lineage.js";
import { NAME_COLUMNS, type Rows, SERVICE_COLUMN } from "./rows.js";
import { rebuildSlices } from "./slices.js";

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
  private hasReadings = false;

  constructor(private readonly ledger: Ledger) {
    this.catalog = new Catalog(ledger);
    this.events = new EventWriter(ledger);
  }

  /** Fills ids into the rows, so they can be added only once. */
  add(log: number, source: string, rows: Rows): void {
    const threads = rows.scopes.map((scope) => this.catalog.thread(source, scope));
    const scopes = rows.scopes.map((scope, index) => this.catalog.scope(log, threads[index] as number, scope));
    const services = rows.services.map((service) => this.catalog.service(service));
    const names = rows.names.map((name) => this.catalog.name(name));
    for (const [index, row] of rows.requests.entries()) {
      const aliases = rows.aliases.get(index);
      if (aliases) row[1] = this.events.keyFor(row[1], aliases);
      row[SERVICE_COLUMN] = services[row[SERVICE_COLUMN] as number] as number;
    }
    for (const row of rows.tools) {
      for (const column of NAME_COLUMNS) row[column] = names[row[column] as number] ?? null;
    }
    for (const table of EVENT_TABLES) {
      for (const row of rows[table]) row[0] = scopes[row[0]] as number;
      this.events.write(table, rows[table]);
    }
    // A thread that once made a reading itself keeps it, even when another of its logs repeats it.
    const addReading = this.ledger.sql(
      `INSERT INTO readings VALUES (?, ?, ?, ?, ?, 0) ON CONFLICT DO UPDATE
       SET inherited = excluded.inherited, request = excluded.request, time = excluded.time, dropped = 0 WHERE inherited`,
    );
    for (const [reading, scope, inherited, request, time] of rows.readings) {
      addReading.run(reading, threads[scope], inherited, request, time);
      this.hasReadings = true;
    }
    for (const link of rows.links) this.addLink(log, source, link);
  }

  /** Makes way for a better reading of the same bytes. */
  removeEventsOf(log: number): void {
    for (const scope of this.ledger.sql<number>("SELECT id FROM scopes WHERE log = ?").pluck().all(log)) {
      for (const table of EVENT_TABLES) this.ledger.sql(`DELETE FROM ${table} WHERE scope = ?`).run(scope);
      this.events.changedScopes.add(scope);
    }
  }

  removeEvent(key: bigint): void {
    for (const table of EVENT_TABLES) {
      const scope = this.ledger.sql<number>(`DELETE FROM ${table} WHERE key = ? RETURNING scope`).pluck().get(key);
      if (scope !== undefined) this.events.changedScopes.add(scope);
    }
  }

  settle(host: Host | null): void {
    const { ledger, catalog } = this;
    const changed = this.events.changedScopes;
    if (catalog.hasNewThreads) raiseSubagentsToSessions(ledger);
    if (this.hasReadings || catalog.hasNewThreads)
      for (const scope of dropInheritedRequests(ledger)) changed.add(scope);
    for (const thread of catalog.threads) for (const scope of this.raiseFinalOutputs(thread)) changed.add(scope);
    rebuildSlices(ledger, changed);
    if (host && catalog.places.size > 0) assignProjects(ledger, host, catalog.places);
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
      this.ledger
        .sql("UPDATE threads SET parent = coalesce(?, parent), agent = coalesce(?, agent) WHERE id = ?")
        .run(link.parent, link.agent, this.catalog.thread(source, link.scope));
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
