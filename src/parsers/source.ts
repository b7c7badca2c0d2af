import type { Diagnostic } from "../core/diagnostics.js";
import type { LogEvent } from "../core/events.js";
import type { Host } from "../core/host.js";
import type { Link } from "../core/links.js";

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
export type LogReader = (path: string, from: Checkpoint | null) => Iterable<Passage>;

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
}

export interface Source {
  /** As in `--source` and in JSON. */
  readonly id: string;
  readonly name: string;
  /** The environment variable that moves its logs. */
  readonly variable: string;
  /** Raise it when the parser gives better events: the logs that still exist are then read again. */
  readonly parserVersion: number;
  /** Runs before every report, so it lists folders and opens no log. */
  discover(host: Host): Discovery;
  /** Loaded only when a log has changed. */
  loadReader(): Promise<LogReader>;
}
