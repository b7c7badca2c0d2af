import type { EventTime, Fingerprint, Scope } from "./events.js";

// A parser sees one file. Links are what it tells the ledger so that events from several files can
// be put together, in whatever order those files are read.

/** How a thread came to be. */
export interface ThreadLink {
  readonly kind: "thread";
  readonly scope: Scope;
  /** The id of the session or subagent that spawned it, or that it was forked from. */
  readonly parent: string | null;
  /** A subagent's type, such as "Explore" or "review". */
  readonly agent: string | null;
}

/** What a log says about a folder, which finds its project once the folder is gone. */
export interface PlaceLink {
  readonly kind: "place";
  readonly cwd: string;
  /** A session began here, on a named branch. */
  readonly checkout: boolean;
  /** The folder that this one is a worktree of. */
  readonly worktreeOf: string | null;
  /** "host/owner/name", without scheme or credentials. */
  readonly remote: string | null;
}

/**
 * A reading of a thread's running token total. It identifies a request that has no id: threads of
 * one family that show the same reading may be showing the same request.
 */
export interface ReadingLink {
  readonly kind: "reading";
  readonly scope: Scope;
  readonly reading: Fingerprint;
  /** The usage event made from this reading; null when another event already counts it. */
  readonly request: Fingerprint | null;
  /** It stands where the log may still be repeating an ancestor's history. */
  readonly inherited: boolean;
}

/** The true output of a subagent's last request, which only its parent's log holds. */
export interface FinalOutputLink {
  readonly kind: "final-output";
  readonly scope: Scope;
  readonly promptTokens: number;
  readonly output: number;
}

/**
 * One record's view of a request that another file may describe too, under no shared id. It counts
 * for nothing until its source's reconciler has made requests of all its observations together.
 */
export interface Observation<Detail = unknown> {
  readonly kind: "observation";
  readonly id: Fingerprint;
  readonly scope: Scope;
  readonly time: EventTime;
  /** It stands for a request, not for a fact about others. */
  readonly isRequest: boolean;
  /** Of two with one id, the higher rank stays; of equals, the one read last. */
  readonly rank: number;
  /** JSON, with no log text. */
  readonly detail: Detail;
}

export type Link = ThreadLink | PlaceLink | ReadingLink | FinalOutputLink | Observation;

/**
 * The thread of an observation that states a total for its session, and of the request made from what that total
 * holds beyond the session's own requests. The source is reconciled again whenever such a session changes.
 */
export const TOTALS_THREAD = "totals";
