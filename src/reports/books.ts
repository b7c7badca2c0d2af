import type { Settings } from "../config/settings.js";
import type { Calendar } from "../core/calendar.js";
import type { EventTime } from "../core/events.js";
import type { Host } from "../core/host.js";
import type { Period } from "../core/period.js";
import type { Disk } from "../git/repository.js";
import type { Ledger } from "../ledger/ledger.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { Usage, UsageReader } from "../ledger/read/usage.js";
import type { Pricer } from "../pricing/pricer.js";
import type { ProjectNames } from "./project-names.js";
import type { Spend } from "./spend.js";
import type { Doubt } from "./unplaced.js";

/** Everything that a report is made from. */
export interface Books {
  readonly host: Host;
  readonly settings: Settings;
  readonly calendar: Calendar;
  readonly ledger: Ledger;
  readonly usage: UsageReader;
  readonly projects: ProjectNames;
  readonly pricer: Pricer;
  /** A request's own user, else this machine's. It may start git, so ask only when users matter. */
  userOf(usage: Usage): string | null;
  /** Loaded only by reports that need git. */
  disk(): Promise<Disk>;
  /** Reports add to these as they go. */
  readonly warnings: Set<string>;
  /** Those of the warnings that name a filter's value that nothing has. */
  readonly filterWarnings: Set<string>;
  /** The user gave a filter, so an empty report may be due to it. */
  readonly isFiltered?: boolean;
  /** With `--ledger`, where the spend is. `ledger` and `usage` are then empty, and there is no disk. */
  readonly server?: Server;
}

/** An organisation's ledger: requests and where they landed, with no activity. */
export interface Server {
  readonly models: readonly string[];
  latest(): EventTime;
  spendIn(query: Query, attributed: boolean): Promise<Spend[]>;
  /** What landed in the repository meant, or else anywhere. */
  listedSpend(query: Query, allProjects: boolean): Promise<{ spends: Spend[]; project: string | null }>;
  pullSpend(query: Query, number: number): Promise<{ own: Spend[]; doubt: Doubt | null }>;
  startOfSessions(scopes: readonly StoredScope[]): Promise<number>;
}

/** Each list allows any of its values; an empty list allows everything. */
export interface Filter {
  readonly projects: readonly string[];
  readonly sources: readonly string[];
  readonly models: readonly string[];
  readonly branches: readonly string[];
  readonly users: readonly string[];
  readonly tags: readonly (readonly [key: string, value: string])[];
  /** Leaves out what was pulled from other machines. */
  readonly ownOnly?: boolean;
  /** One session, by its `sessionKey`. */
  readonly session?: string;
}

export const NO_FILTER: Filter = { projects: [], sources: [], models: [], branches: [], users: [], tags: [] };

export interface Query {
  readonly period: Period;
  readonly filter: Filter;
  /**
   * The dimensions that the report tells apart, so that a server may sum over the other units of time,
   * and over sessions, projects, users and tags. All of them when left out.
   */
  readonly apart?: readonly string[];
  /** The report does not ask why spend reached no commit, so a session with none need not be told apart by request. */
  readonly commitsOnly?: boolean;
}

/** For a report that is about this machine, or that needs more of a session than its requests. */
export function ownOnly({ period, filter }: Query): Query {
  return { period, filter: { ...filter, ownOnly: true } };
}
