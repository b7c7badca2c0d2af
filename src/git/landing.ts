import type { Fingerprint } from "../core/events.js";
import type { Commit } from "./repository.js";

/** What ties spend to a commit, strongest first. A branch alone ties it to a branch and its pull request. */
export const MATCHES = ["sha", "subject", "squash", "files", "branch"] as const;
export type Match = (typeof MATCHES)[number];

export const REASONS = ["not committed yet", "no edits", "outside a repository", "in another repository"] as const;
export type Reason = (typeof REASONS)[number];

export function strongest(matches: Iterable<Match | null | undefined>): Match | null {
  const present = new Set(matches);
  return MATCHES.find((match) => present.has(match)) ?? null;
}

export function weakestMatch(a: Match, b: Match): Match {
  return MATCHES.indexOf(a) > MATCHES.indexOf(b) ? a : b;
}

export interface PullRequest {
  readonly number: number;
  title: string | null;
  branch: string | null;
  mergedAt: number | null;
  /** The merge commit, or the squash. */
  mergedBy: Change | null;
}

/** A commit, together with the copies of it that rebases and cherry-picks made. */
export interface Change {
  /** Abbreviated when the commit is known only from a log. */
  readonly sha: string;
  readonly subject: string;
  readonly authoredAt: number;
  /** The one that `sha` names comes first. Empty when the commit is known only from a log. */
  readonly copies: readonly Commit[];
  /** A branch, tag or pull request ref leads to it. */
  readonly reachable: boolean;
  /** The default branch holds it. */
  readonly merged: boolean;
  /** The branch that was checked out when it was made. */
  madeOn: string | null;
  /** The branch, other than the default, that holds it or that brought it in. */
  heldBy: string | null;
  pull: PullRequest | null;
  /** The commit that replaced it, or that sums it up. */
  successor: { readonly change: Change; readonly matchedBy: Match } | null;
}

/** What a request, or a share of it, was for. */
export interface Landing {
  /** The repository's main folder. */
  readonly project: string | null;
  readonly change: Change | null;
  readonly branch: string | null;
  readonly pull: PullRequest | null;
  readonly matchedBy: Match | null;
  /** Why there is no commit. */
  readonly reason: Reason | null;
}

/** Enough to find a commit in another clone, also once it has been rebased or squashed. */
export interface CommitLink {
  /** Abbreviated when the commit is known only from a log. */
  readonly sha: string;
  readonly authoredAt: number;
  readonly subjectFingerprint: Fingerprint | null;
  /** The subject is so short that others may have written it too. */
  readonly terse: boolean;
}

/** A share of a request and its landing, in a form that can go to another machine. */
export interface ShareLink extends Pick<Landing, "branch" | "matchedBy" | "reason"> {
  /** A whole number. The share is this over the sum of the request's weights. */
  readonly weight: number;
  readonly commit: CommitLink | null;
  readonly pull: number | null;
}

/** What another machine says of one request in one repository. */
export interface PulledLinks {
  /** The main folder of the clone that pulled it. */
  readonly project: string;
  readonly user: string;
  readonly shares: readonly ShareLink[];
}
