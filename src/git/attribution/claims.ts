import { distinct, groupBy, leastBy, memoized } from "../../core/collections.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import type { StoredActivity } from "../../ledger/read/activity.js";
import type { History } from "../history/history.js";
import { squashesAfter, squashesBySubject } from "../history/rewrites.js";
import type { Change, Match } from "../landing.js";
import type { Commit } from "../repository.js";
import { between } from "../time-order.js";
import type { Authorship } from "./authorship.js";

export type CommitSighting = StoredActivity<"commit"> & { readonly time: number };

/** A session's command made this commit. */
export interface Claim {
  readonly sighting: CommitSighting;
  readonly change: Change;
  readonly matchedBy: Match;
}

/** Git keeps whole seconds, and a log's line is written a moment after the fact. */
const INSTANT_MS = 2000;
const CLOCK_SLACK_MS = 60_000;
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
  authorship: Authorship,
): Claim[] {
  const matcher = new Matcher(history, own, authorship);
  const claims = new Map<CommitSighting, Claim>();
  const steps: [Match, (sighting: CommitSighting) => Change | undefined][] = [
    ["sha", (sighting) => matcher.byHash(sighting, found.get(sighting.sha ?? ""))],
    ["subject", (sighting) => matcher.bySubjectAndTime(sighting)],
    ["subject", (sighting) => matcher.bySubjectNearby(sighting)],
    ["subject", (sighting) => matcher.byTime(sighting)],
    ["subject", (sighting) => matcher.asRemade(sighting)],
    ["sha", (sighting) => matcher.fromLog(sighting)],
    ["squash", (sighting) => matcher.bySquash(sighting)],
  ];
  // Without a hash, no step looks further back than a remade commit may lie.
  const horizon = lastWritten(history) + REMADE_WITHIN_MS;
  const mayMatch = ({ sha, startedAt, time }: CommitSighting) =>
    sha !== null || Math.min(startedAt ?? time, time) <= horizon;
  const ownInReach = own.filter(mayMatch);
  const sightings = [...ownInReach, ...strays.filter(mayMatch)].sort((a, b) => a.time - b.time);
  for (const [rank, [match, step]] of steps.entries()) {
    // A stray may be in any repository, so only its subject and time together will do.
    for (const sighting of (rank <= 2 ? sightings : ownInReach).filter((each) => !claims.has(each))) {
      const change = step(sighting);
      if (!change) continue;
      const isCopy = match === "sha" && !change.sha.startsWith(sighting.sha ?? "");
      claims.set(sighting, { sighting, change, matchedBy: isCopy ? "subject" : match });
      if (!matcher.makers.has(change)) matcher.makers.set(change, sighting.scope.sessionKey);
      if (sighting.action === "commit" && match !== "squash") authorship.learn(sighting.scope.sessionKey, change);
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

function lastWritten({ snapshot }: History): number {
  return snapshot.commits.reduce((last, { authoredAt, committedAt }) => Math.max(last, authoredAt, committedAt), 0);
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
  /** The first session to claim each. */
  readonly makers = new Map<Change, string>();
  private readonly known: readonly Change[];
  private readonly lost = new Map<string, Change>();
  private readonly printOf = memoized(subjectFingerprint);
  private readonly subjects = memoized(() => groupBy(this.known, ({ subject }) => this.printOf(subject)));
  private readonly squashes = memoized(() => squashesBySubject(this.known));
  private readonly prints = memoized(() => new Set(this.sightings.map((each) => each.subjectFingerprint)));
  /** Every copy that was written later than its change was made, oldest first. */
  private readonly rewritten = memoized(() =>
    this.known
      .flatMap(({ copies }) => copies.filter(({ authoredAt, committedAt }) => committedAt !== authoredAt))
      .sort((a, b) => a.committedAt - b.committedAt),
  );

  constructor(
    private readonly history: History,
    private readonly sightings: readonly CommitSighting[],
    private readonly authorship: Authorship,
  ) {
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

  bySubjectAndTime(sighting: CommitSighting): Change | undefined {
    return this.nearestAlike(sighting, this.madeAround(sighting, INSTANT_MS));
  }

  /** Clocks differ. But the command may also have failed, beside another with the same message. */
  bySubjectNearby(sighting: CommitSighting): Change | undefined {
    const { action, scope, startedAt, time } = sighting;
    const couldBeIts = (change: Change) =>
      action !== "commit" ||
      sighting.automatic ||
      (change.authoredAt >= (startedAt ?? time) - CLOCK_SLACK_MS &&
        (this.makers.get(change) ?? scope.sessionKey) === scope.sessionKey &&
        this.authorship.isOwn(change));
    return this.nearestAlike(sighting, this.madeAround(sighting, NEARBY_MS).filter(couldBeIts));
  }

  /** The message was changed later, or the log never showed it. */
  byTime(sighting: CommitSighting): Change | undefined {
    if (sighting.automatic || sighting.undone) return undefined;
    if (sighting.time - (sighting.startedAt ?? sighting.time) > NEARBY_MS) return undefined;
    const during = this.madeAround(sighting, INSTANT_MS).filter(
      (change) =>
        (sighting.action === "amend" || !this.makers.has(change)) &&
        (sighting.action !== "commit" || this.authorship.isOwn(change)),
    );
    const living = during.length > 1 ? during.filter(({ reachable }) => reachable) : during;
    return living.length === 1 ? living[0] : undefined;
  }

  asRemade(sighting: CommitSighting): Change | undefined {
    const alike = sighting.subjectFingerprint === null ? [] : this.subjects(null).get(sighting.subjectFingerprint);
    if (sighting.undone) return undefined;
    if (sighting.automatic) {
      // Its time is only roughly known.
      const { time } = sighting;
      return this.nearestAlike(
        sighting,
        between(alike, ({ authoredAt }) => authoredAt, time - DAY_MS, time + REMADE_WITHIN_MS),
      );
    }
    const change = alike?.length === 1 ? alike[0] : undefined;
    if (!change || distanceTo(sighting, change) > REMADE_WITHIN_MS) return undefined;
    const isRemake = change.authoredAt > sighting.time && !this.makers.has(change) && this.authorship.isOwn(change);
    return sighting.action !== "commit" || isRemake ? change : undefined;
  }

  fromLog({ sha, subject, time }: CommitSighting): Change | undefined {
    if (sha === null || this.lost.has(sha)) return this.lost.get(sha ?? "");
    const change = {
      sha,
      subject: subject ?? "",
      authoredAt: time,
      copies: [],
      reachable: false,
      merged: false,
      madeOn: null,
      heldBy: null,
      pull: null,
      successor: null,
    };
    this.lost.set(sha, change);
    this.history.changes.push(change);
    return change;
  }

  /** Somebody else's squash must list two of our subjects, since one may be chance. */
  bySquash({ subjectFingerprint: print, time }: CommitSighting): Change | undefined {
    return squashesAfter(this.squashes(null).get(print ?? ""), time).find(
      (squash) =>
        this.authorship.isOwn(squash) ||
        squash.copies[0]?.merges?.squashed?.some((each) => each !== print && this.prints(null).has(each)),
    );
  }

  private nearestAlike(sighting: CommitSighting, changes: readonly Change[]): Change | undefined {
    if (sighting.undone || changes.length === 0) return undefined;
    const alike = changes.filter(
      (change) =>
        this.printOf(change.subject) === sighting.subjectFingerprint &&
        !(sighting.automatic && this.makers.has(change)),
    );
    return leastBy(alike, (change) => distanceTo(sighting, change) + (this.makers.has(change) ? INSTANT_MS : 0));
  }

  private madeAround({ action, startedAt, time }: CommitSighting, slack: number): Change[] {
    const from = (startedAt ?? time) - slack;
    const to = time + slack + 1;
    const authored = between(this.known, ({ authoredAt }) => authoredAt, from, to);
    if (action === "commit") return authored;
    const copies = between(this.rewritten(null), ({ committedAt }) => committedAt, from, to);
    return distinct([...authored, ...copies.map(({ sha }) => this.history.changeOf(sha))]);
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
