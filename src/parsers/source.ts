import type { Diagnostic } from "../core/diagnostics.js";
import type { Fingerprint, LogEvent } from "../core/events.js";
import type { Host } from "../core/host.js";
import type { Link, Observation } from "../core/links.js";
import type { Tokens } from "../core/tokens.js";

export type Parsed = LogEvent | Link | Diagnostic;

/** How far a log has been read. */
export interface Checkpoint {
  readonly offset: number;
  /** A hash of bytes before the offset. It no longer matches once the log was rewritten. */
  readonly seal: string;
  /**
   * What the parser needs to carry on, as JSON. Stored in the ledger, so it holds no log text.
   * Null has the log read again from the top.
   */
  readonly state: string | null;
}

/** A stretch of one log. The ledger stores its records and its checkpoint in one transaction. */
export interface Passage {
  readonly records: readonly Parsed[];
  readonly checkpoint: Checkpoint;
  /** It begins at the top of the log. */
  readonly fromStart: boolean;
  /** It begins at the top because the checkpoint's seal did not match. */
  readonly rewritten: boolean;
  /** Nothing more can be read for now. */
  readonly last: boolean;
}

/** Yields at least one passage. Starts again from the top when the checkpoint no longer fits. */
export type LogReader = (path: string, from: Checkpoint | null, companions?: readonly string[]) => Iterable<Passage>;

export interface SearchedFolder {
  readonly path: string;
  readonly exists: boolean;
  readonly logs: readonly string[];
}

export interface Unreadable {
  readonly path: string;
  readonly cause: string;
}

export interface Discovery {
  /** Every place that was tried. No log is listed twice. */
  readonly folders: readonly SearchedFolder[];
  readonly unreadable: readonly Unreadable[];
  /** By log, where settings and not its own path say what is read with it. They replace `companionsOf`. */
  readonly companions?: ReadonlyMap<string, readonly string[]>;
}

/** Where to look, besides a source's usual places. */
export interface Leads {
  /** Absolute paths that the config gives for this source. */
  readonly paths: readonly string[];
  /** The current repository, and the folders and repositories that logs have named. */
  folders(): readonly string[];
}

export interface Reconciled {
  readonly event: LogEvent;
  /** The observations that it was made from. */
  readonly from: readonly Fingerprint[];
  /** Each of them would be this request by itself, so only the first to arrive added one. */
  readonly areTwins?: boolean;
}

/** The sum of a session's requests to one model. */
export interface ModelUsage {
  readonly model: string;
  readonly tokens: Tokens;
  readonly webSearches: number;
}

/** What the ledger holds for a session, less the requests that were made from its totals. */
export interface LoggedSession {
  readonly models: readonly ModelUsage[];
  /** Some of it is from the session's own log, and not from a copy or another machine. */
  readonly hasOwnLog: boolean;
}

/** Given every observation of a source, in order of time. What it no longer returns is removed. */
export type Reconciler = (
  observations: readonly Observation[],
  loggedIn: (session: string) => LoggedSession,
) => Iterable<Reconciled>;

/** A kind of file that `import` takes. */
export interface ImportFormat {
  /** As in "a Cursor usage export". */
  readonly name: string;
  /** `head` is the file's first 64 KB, decoded, with lines ending in "\n". */
  recognises(head: string): boolean;
  /** It can be read when compressed with zstd. */
  readonly unpacks?: boolean;
  /** Yields batches of bounded size. Throws a UserError that names `shownAs` when the file cannot be trusted. */
  read(path: string, context: ImportContext): Iterable<readonly Parsed[]> | AsyncIterable<readonly Parsed[]>;
}

export interface ImportBatch {
  readonly source: string;
  readonly records: readonly Parsed[];
  /** The keys of its requests, where the file says which they are. Otherwise each observation of one counts. */
  readonly requests?: readonly Fingerprint[];
}

export interface ImportContext {
  /** The name to give the file in messages. */
  readonly shownAs: string;
  readonly host: Host;
  warn(message: string): void;
}

export interface Source {
  /** As in `--source` and in JSON. */
  readonly id: string;
  readonly name: string;
  /** False for a format that any program may write. */
  readonly isAssistant?: boolean;
  /** The environment variable that says where its logs are. With none, the config's `paths.<id>` does. */
  readonly variable?: string;
  /** Raise it when the parser gives better events: the logs that still exist are then read again. */
  readonly parserVersion: number;
  /** Runs before every report, so it lists folders and opens no log. */
  discover(host: Host, leads: Leads): Discovery;
  /** Its logs lie in project folders, so it is asked once the others have named theirs. */
  readonly livesInProjects?: boolean;
  /** Files beside a log that are read with it. A change to one is a change to the log. */
  companionsOf?(path: string): readonly string[];
  /** Loaded only when a log has changed. */
  loadReader(): Promise<LogReader>;
  /** For a source whose parser emits observations. */
  loadReconciler?(): Promise<Reconciler>;
  loadImportFormats?(): Promise<readonly ImportFormat[]>;
  /** What to do about its requests that have no token counts. */
  readonly withoutCounts?: string;
}
