import { memoized } from "../../core/collections.js";
import type { Scope } from "../../core/events.js";
import type { Ledger } from "../ledger.js";
import type { Cell } from "./packed-rows.js";

const SERVICE = "provider, model, speed, region, model_grade, tier_grade, pooled, stated_basis, user, tags";

/** Gives ids to the things that events refer to. It lasts one transaction, so no id outlives a rollback. */
export class Catalog {
  /** What this transaction has named, whether new or not. */
  readonly threads = new Set<number>();
  readonly places = new Set<number>();
  hasNewThreads = false;
  private readonly known = new Map<string, number>();

  constructor(private readonly ledger: Ledger) {}

  thread(source: string, { session, thread }: Scope): number {
    const values = [source, session, thread ?? ""];
    const id = this.idOf("threads", "source, logged_session, name", values, () => {
      this.hasNewThreads = true;
      return this.insert("threads", "source, logged_session, name, session", [...values, session]);
    });
    this.threads.add(id);
    return id;
  }

  place(cwd: string): number {
    const id = this.idOf("places", "cwd", [cwd], () => this.insert("places", "cwd, project, top", [cwd, cwd, cwd]));
    this.places.add(id);
    return id;
  }

  scope(log: number, thread: number, { cwd, branch }: Scope): number {
    return this.idOf("scopes", "log, thread, place, branch", [
      log,
      thread,
      cwd === null ? null : this.place(cwd),
      branch,
    ]);
  }

  pulledScope(log: number, thread: number, place: number, branch: string | null, links: number): number {
    return this.idOf("scopes", "log, thread, place, branch, links", [log, thread, place, branch, links]);
  }

  links(json: string): number {
    return this.idOf("pulled_links", "links", [json]);
  }

  service(row: readonly Cell[]): number {
    return this.idOf("services", SERVICE, row);
  }

  readonly name = memoized((name: string) => this.idOf("names", "name", [name]));

  private idOf(table: string, columns: string, values: readonly Cell[], create?: () => number): number {
    const key = table + JSON.stringify(values);
    let id = this.known.get(key);
    if (id === undefined) {
      const find = `SELECT id FROM ${table} WHERE (${columns}) IS (${placeholders(values.length)})`;
      id = this.ledger.sql<number>(find).pluck().get(values) ?? create?.() ?? this.insert(table, columns, values);
      this.known.set(key, id);
    }
    return id;
  }

  private insert(table: string, columns: string, values: readonly Cell[]): number {
    const insert = `INSERT INTO ${table} (${columns}) VALUES (${placeholders(values.length)})`;
    return Number(this.ledger.sql(insert).run(values).lastInsertRowid);
  }
}

export function placeholders(count: number): string {
  return "?, ".repeat(count).slice(0, -2);
}
