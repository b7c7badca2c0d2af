import { groupBy, leastBy } from "../../core/collections.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import type { StoredActivity } from "../../ledger/read/activity.js";
import type { History } from "../history/history.js";
import { SQUASH_WITHIN_MS } from "../history/rewrites.js";
import type { Change, Match } from "../landing.js";
import type { Commit } from "../repository.js";

export type CommitSighting = StoredActivity<"commit"> & { readonly time: number };

/** A session's command made this commit. */
export interface Claim {
  readonly sighting: CommitSighting;
  readonly change: Change;
  readonly matchedBy: Match;
}

/** Git keeps whole seconds, and a log's line is written a moment after the fact. */
const INSTANT_MS = 2000;
const NEARBY_MS = 10 * 60_000;
/** A commit that was undone and made again keeps only its subject. */
const REMADE_WITHIN_MS = 7 * 86_400_000;
const DAY_MS = 86_400_000;

/** Ties each commit command to a change. One whose commit is gone from the repository is added to the history. */
export function claimCommits(
  history: History,
  own: readonly CommitSighting[],
  strays: readonly CommitSighting[],
  found: ReadonlyMap<string, Commit>,
): Claim[] {
  const matcher = new Matcher(history);
  const claims = new Map<CommitSighting, Claim>();
  const steps: ((sighting: CommitSighting) => [Change | undefined, Match])[] = [
    (sighting) => [matcher.byHash(sighting, found.get(sighting.sha ?? "")), "sha"],
    (sighting) => [matcher.bySubject(sighting, NEARBY_MS), "subject"],
    (sighting) => [matcher.byTime(sighting), "subject"],
    (sighting) => [matcher.bySubject(sighting, REMADE_WITHIN_MS), "subject"],
    (sighting) => [matcher.fromLog(sighting), "sha"],
    (sighting) => [matcher.bySquash(sighting), "squash"],
  ];
  const sightings = [...own, ...strays].sort((a, b) => a.time - b.time);
  for (const [rank, step] of steps.entries()) {
    // A stray may be in any repository, so only its subject and time together will do.
    for (const sighting of rank <= 1 ? sightings : own) {
      if (claims.has(sighting)) continue;
      const [change, match] = step(sighting);
      if (!change) continue;
      const isCopy = match === "sha" && !change.sha.startsWith(sighting.sha ?? "");
      claims.set(sighting, { sighting, change, matchedBy: isCopy ? "subject" : match });
      matcher.claimed.add(change);
      if (sighting.action !== "cherry-pick" && match !== "squash" && sighting.sha !== null)
        change.madeOn ??= sighting.branch;
    }
  }
  // A quiet commit's branch is only what the log last said, so it yields to all else.
  for (const { sighting, change, matchedBy } of claims.values()) {
    if (sighting.action === "cherry-pick" || change.heldBy !== null || history.isDefault(sighting.branch)) continue;
    if (matchedBy === "squash") change.heldBy = sighting.branch;
    else change.madeOn ??= sighting.branch;
  }
  const ordered = sightings.flatMap((sighting) => claims.get(sighting) ?? []);
  followAmendments(ordered);
  history.changes.sort((a, b) => a.authoredAt - b.authoredAt);
  return ordered;
}

/** When neither commit is left, only the order of the commands shows that one replaced the other. */
function followAmendments(claims: readonly Claim[]): void {
  const last = new Map<string, Change>();
  for (const { sighting, change } of claims) {
    const key = `${sighting.scope.sessionKey} ${sighting.branch}`;
    const amended = last.get(key);
    if (sighting.action === "amend" && amended && amended !== change && !amended.reachable) {
      amended.successor ??= { change, matchedBy: "subject" };
    }
    last.set(key, change);
  }
}

class Matcher {
  readonly claimed = new Set<Change>();
  private readonly known: readonly Change[];
  private subjects: Map<string, Change[]> | undefined;

  constructor(private readonly history: History) {
    this.known = [...history.changes];
  }

  /** Seven digits can belong to another commit, so the time or the subject must agree. */
  byHash(sighting: CommitSighting, commit: Commit | undefined): Change | undefined {
    if (!commit) return undefined;
    const agrees =
      distance(sighting, commit.committedAt) < DAY_MS ||
      subjectFingerprint(commit.subject) === sighting.subjectFingerprint;
    return agrees ? this.history.changeOf(commit.sha) : undefined;
  }

  bySubject(sighting: CommitSighting, within: number): Change | undefined {
    if (sighting.subjectFingerprint === null || sighting.undone) return undefined;
    this.subjects ??= groupBy(this.known, ({ subject }) => subjectFingerprint(subject));
    const alike = this.subjects.get(sighting.subjectFingerprint) ?? [];
    const near = alike.filter((change) => {
      if (distanceTo(sighting, change) > within) return false;
      if (sighting.automatic) return !this.claimed.has(change) && change.authoredAt > sighting.time - DAY_MS;
      if (within === NEARBY_MS) return true;
      const isLater = sighting.action !== "commit" || change.authoredAt > sighting.time;
      return isLater && alike.length === 1 && (sighting.action !== "commit" || !this.claimed.has(change));
    });
    return leastBy(near, (change) => distanceTo(sighting, change));
  }

  /** The message was changed later, or the log never showed it. */
  byTime(sighting: CommitSighting): Change | undefined {
    if (sighting.automatic || sighting.undone) return undefined;
    if (sighting.time - (sighting.startedAt ?? sighting.time) > NEARBY_MS) return undefined;
    const during = this.known.filter(
      (change) =>
        distanceTo(sighting, change) <= INSTANT_MS && (sighting.action === "amend" || !this.claimed.has(change)),
    );
    const living = during.length > 1 ? during.filter(({ reachable }) => reachable) : during;
    return living.length === 1 ? living[0] : undefined;
  }

  fromLog({ sha, subject, time }: CommitSighting): Change | undefined {
    if (sha === null) return undefined;
    const { changes } = this.history;
    const listed = changes.slice(this.known.length).find((change) => change.sha === sha);
    if (listed) return listed;
    const lost = {
      copies: [],
      reachable: false,
      merged: false,
      madeOn: null,
      heldBy: null,
      pull: null,
      successor: null,
    };
    changes.push({ sha, subject: subject ?? "", authoredAt: time, ...lost });
    return changes.at(-1);
  }

  bySquash({ subjectFingerprint: print, time }: CommitSighting): Change | undefined {
    return this.known.find(({ copies: [commit] }) => {
      const wait = (commit?.committedAt ?? 0) - time;
      return wait > -NEARBY_MS && wait < SQUASH_WITHIN_MS && commit?.merges?.squashed?.includes(print ?? "");
    });
  }
}

/** How far a time is from the run of the command. */
function distance({ startedAt, time }: CommitSighting, to: number): number {
  return Math.max(0, (startedAt ?? time) - to, to - time);
}

/** An amend and a cherry-pick keep an older author time. */
function distanceTo(sighting: CommitSighting, { authoredAt, copies }: Change): number {
  let least = distance(sighting, authoredAt);
  if (sighting.action !== "commit")
    for (const copy of copies) least = Math.min(least, distance(sighting, copy.committedAt));
  return least;
}
