import type { Settings } from "../config/settings.js";
import type { Calendar } from "../core/calendar.js";
import type { Host } from "../core/host.js";
import type { Period } from "../core/period.js";
import type { Disk } from "../git/repository.js";
import type { Ledger } from "../ledger/ledger.js";
import type { Usage, UsageReader } from "../ledger/read/usage.js";
import type { Pricer } from "../pricing/pricer.js";
import type { ProjectNames } from "./project-names.js";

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
}

/** Each list allows any of its values; an empty list allows everything. */
export interface Filter {
  readonly projects: readonly string[];
  readonly sources: readonly string[];
  readonly models: readonly string[];
  readonly branches: readonly string[];
  readonly users: readonly string[];
  readonly tags: readonly (readonly [key: string, value: string])[];
  /** One session, by its `sessionKey`. */
  readonly session?: string;
}

export const NO_FILTER: Filter = { projects: [], sources: [], models: [], branches: [], users: [], tags: [] };

export interface Query {
  readonly period: Period;
  readonly filter: Filter;
}
