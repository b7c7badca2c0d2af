import { HOUR_MS } from "../columns.js";
import type { Ledger } from "../ledger.js";
import type { ProjectBasis } from "../places/projects.js";

/** Where stored events happened, with the session and project worked out. */
export interface StoredScope {
  readonly id: number;
  readonly source: string;
  readonly session: string;
  /** Tells sessions apart across sources. */
  readonly sessionKey: string;
  /** A subagent's id; null on the main thread. */
  readonly thread: string | null;
  readonly agent: string | null;
  readonly branch: string | null;
  readonly place: Place | null;
  /** From another machine: requests only, with no activity and no subagents told apart. */
  readonly pulled: boolean;
  /** For a pulled scope, the id of what its machine says of where it landed. */
  readonly links: number | null;
}

export interface Place {
  readonly cwd: string;
  /** The repository's main folder, else the folder itself. */
  readonly project: string;
  /** The top of the work tree. */
  readonly top: string;
  readonly basis: ProjectBasis;
  readonly remote: string | null;
}

type Row = [
  id: number,
  source: string,
  session: string,
  thread: string,
  agent: string | null,
  branch: string | null,
  place: number | null,
  links: number | null,
];

const MANY_SCOPES = 500;
const IN_PROJECTS = "place IN (SELECT id FROM places WHERE project IN (SELECT value FROM json_each(?)))";

/** Loads each scope once, so that they can be compared by identity. */
export class Scopes {
  readonly places: ReadonlyMap<number | null, Place>;
  private readonly loaded = new Map<number, StoredScope>();

  constructor(private readonly ledger: Ledger) {
    const rows = ledger.sql<Place & { id: number }>("SELECT id, cwd, project, top, basis, remote FROM places").all();
    this.places = new Map(rows.map((place) => [place.id, place]));
  }

  get(id: number): StoredScope {
    const known = this.loaded.get(id);
    if (known) return known;
    this.load([id]);
    return this.loaded.get(id) as StoredScope;
  }

  /** One query is much faster than one a scope. */
  load(ids: Iterable<number>): void {
    const missing = [...new Set(ids)].filter((id) => !this.loaded.has(id));
    if (missing.length > 0) this.where("scopes.id IN (SELECT value FROM json_each(?))", JSON.stringify(missing));
  }

  /** Those that logs name in these projects. */
  branchesIn(projects: readonly string[]): string[] {
    const query = `SELECT DISTINCT branch FROM scopes WHERE ${IN_PROJECTS} AND branch NOT NULL ORDER BY place, branch`;
    return this.ledger.sql<string>(query).pluck().all(JSON.stringify(projects));
  }

  /** The start of the first hour with a request in these projects, or on these branches of them. */
  firstUse(projects: readonly string[], branches?: readonly string[]): number | null {
    const chosen = `${IN_PROJECTS} ${branches ? "AND branch IN (SELECT value FROM json_each(?))" : ""}`;
    const lists = [projects, ...(branches ? [branches] : [])].map((list) => JSON.stringify(list));
    const ask = (query: string) => this.ledger.sql<number | null>(query).pluck().get(lists) ?? null;
    // Where there are many scopes, going through the hours in order soon meets one.
    const areMany = ask(`SELECT 1 FROM scopes WHERE ${chosen} LIMIT 1 OFFSET ${MANY_SCOPES}`) !== null;
    const tables = areMany ? "slices CROSS JOIN scopes" : "scopes CROSS JOIN slices";
    const hour = ask(
      `SELECT hour FROM ${tables} ON scopes.id = scope WHERE hour >= 0 AND ${chosen} ORDER BY hour LIMIT 1`,
    );
    return hour === null ? null : hour * HOUR_MS;
  }

  all(): StoredScope[] {
    return this.where("TRUE");
  }

  ofSession(source: string, session: string): StoredScope[] {
    return this.where("source = ? AND session = ?", source, session);
  }

  /** Every scope of the sessions that these belong to. */
  ofSameSessions(scopes: readonly StoredScope[]): StoredScope[] {
    const keys = new Set(scopes.map((scope) => scope.sessionKey));
    const sessions = JSON.stringify([...new Set(scopes.map((scope) => scope.session))]);
    return this.where("session IN (SELECT value FROM json_each(?))", sessions).filter((scope) =>
      keys.has(scope.sessionKey),
    );
  }

  private where(condition: string, ...values: unknown[]): StoredScope[] {
    const rows = this.ledger.manyRows<Row>(
      "scopes.id, source, session, name, agent, branch, place, links",
      `FROM scopes JOIN threads ON threads.id = thread WHERE ${condition}`,
      ...values,
    );
    return rows.map((row) => this.loaded.get(row[0]) ?? this.add(row));
  }

  private add(row: Row): StoredScope {
    // biome-ignore format: in column order
    const scope = {
      id: row[0], source: row[1], session: row[2], sessionKey: sessionKey(row[1], row[2]), thread: row[3] || null,
      agent: row[4], branch: row[5], place: this.places.get(row[6]) ?? null, pulled: row[7] !== null, links: row[7],
    };
    this.loaded.set(scope.id, scope);
    return scope;
  }
}

export function idList(scopes: readonly StoredScope[]): string {
  return JSON.stringify(scopes.map(({ id }) => id));
}

export function sessionKey(source: string, session: string): string {
  return `${source} ${session}`;
}
