import type { Fingerprint } from "../core/events.js";
import type { Checkout } from "../ledger/places/checkout.js";

/** What a commit's message says it merged. */
export interface MergeNote {
  readonly number?: number;
  readonly branch?: string;
  readonly title?: string;
  /** The subjects that a squash lists. */
  readonly squashed?: readonly Fingerprint[];
  /** Only a subject that ends in "(#12)" gives the number, and people refer to issues in that way too. */
  readonly mayBeIssue?: boolean;
}

export interface Commit {
  readonly sha: string;
  readonly parents: readonly string[];
  readonly authorName: string;
  readonly authorEmail: string;
  /** Milliseconds since 1970, in whole seconds. */
  readonly authoredAt: number;
  readonly committedAt: number;
  readonly subject: string;
  readonly merges?: MergeNote;
}

/** A commit that the reflog shows being made on this machine. */
export interface LocalCommit {
  readonly sha: string;
  readonly branch: string | null;
  readonly amend: boolean;
}

export interface Refs {
  /** By full name, with "HEAD". */
  readonly tips: Readonly<Record<string, string>>;
  /** What a remote or git's config calls the default branch, most trusted first. */
  readonly defaultBranches: readonly string[];
  readonly reflog: readonly LocalCommit[];
  /** The user's email and name in git's config. */
  readonly identity: readonly string[];
  readonly shallow: boolean;
}

export interface Snapshot extends Refs {
  /** Also those that no ref reaches any more. */
  readonly commits: readonly Commit[];
}

export interface LineCounts {
  readonly added: number;
  readonly removed: number;
}

/** A git repository, read in batches. Hashes that it does not have are left out of each answer. */
export interface Repository {
  /** Every commit made since then, and perhaps older ones. */
  snapshot(since: number): Promise<Snapshot>;
  /** By abbreviated hash, reachable or not. Later snapshots include them. */
  find(shas: readonly string[]): Promise<Map<string, Commit>>;
  /** This and `lines` also leave out the commits at which a shallow clone is cut off. */
  files(shas: readonly string[]): Promise<Map<string, readonly string[]>>;
  lines(shas: readonly string[]): Promise<Map<string, LineCounts>>;
  /** The hash of a revision that the user typed. */
  resolve(revision: string): Promise<string | null>;
  /** The commits that `to` has and `from` lacks; both are hashes. */
  range(from: string, to: string): Promise<string[]>;
}

/** The repositories of a machine. */
export interface Disk {
  exists(folder: string): boolean;
  /** Null outside a repository, and for a folder that does not exist. */
  checkoutAround(folder: string): Checkout | null;
  /** "host/owner/name" of each remote. */
  remotes(checkout: Checkout): readonly string[];
  open(checkout: Checkout): Repository;
  /** Remembers what was read, for later runs. */
  save(): void;
}
