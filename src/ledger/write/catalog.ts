import { memoized } from "../../core/collections.js";
import type { Scope } from "../../core/events.js";
import type { Ledger } from "../ledger.js";
import type { Cell } from "./packed-rows.js";

type Kind = ReturnType<typeof kindOf>;

function kindOf(table: string, columns: string) {
  const values = placeholders(columns.split(",").length);
  return {
    table,
    find: `SELECT id FROM ${table} WHERE (${columns}) IS (${values})`,
    insert: `INSERT INTO ${table} (${columns}) VALUES (${values})`,
  };
}

const THREAD = kindOf("threads", "source, logged_session, name");
const NEW_THREAD = kindOf("threads", "source, logged_session, name, session");
const PLACE = kindOf("places", "cwd");
const NEW_PLACE = kindOf("places", "cwd, project, top");
const SCOPE = kindOf("scopes", "log, thread, place, branch");
const PULLED_SCOPE = kindOf("scopes", "log, thread, place, branch, links");
const LINKS = kindOf("pulled_links", "links");
const NAME = kindOf("names", "name");
const SERVICE = kindOf(
  "services",
  "provider, model, speed, region, model_grade, tier_grade, pooled, stated_basis, user, tags",
);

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
    const id = this.idOf(THREAD, values, () => {
      this.hasNewThreads = true;
      return this.insert(NEW_THREAD, [...values, session]);
    });
    this.threads.add(id);
    return id;
  }

  place(cwd: string): number {
    const id = this.idOf(PLACE, [cwd], () => this.insert(NEW_PLACE, [cwd, cwd, cwd]));
    this.places.add(id);
    return id;
  }

  scope(log: number, thread: number, { cwd, branch }: Scope): number {
    return this.idOf(SCOPE, [log, thread, cwd === null ? null : this.place(cwd), branch]);
  }

  pulledScope(log: number, thread: number, place: number, branch: string | null, links: number): number {
    return this.idOf(PULLED_SCOPE, [log, thread, place, branch, links]);
  }

  links(json: string): number {
    return this.idOf(LINKS, [json]);
  }

  service(row: readonly Cell[]): number {
    return this.idOf(SERVICE, row);
  }

  readonly name = memoized((name: string) => this.idOf(NAME, [name]));

  private idOf(kind: Kind, values: readonly Cell[], create?: () => number): number {
    const key = kind.table + JSON.stringify(values);
    let id = this.known.get(key);
    if (id === undefined) {
      id = this.ledger.sql<number>(kind.find).pluck().get(values) ?? create?.() ?? this.insert(kind, values);
      this.known.set(key, id);
    }
    return id;
  }

  private insert(kind: Kind, values: readonly Cell[]): number {
    return Number(this.ledger.sql(kind.insert).run(values).lastInsertRowid);
  }
}

export function placeholders(count: number): string {
  return "?, ".repeat(count).slice(0, -2);
}
