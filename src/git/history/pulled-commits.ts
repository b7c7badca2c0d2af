import { distinct, groupBy, leastBy, memoized } from "../../core/collections.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import {
  type Change,
  type CommitLink,
  type Match,
  type PulledLinks,
  type PullRequest,
  type ShareLink,
  weakestMatch,
} from "../landing.js";
import { between } from "../time-order.js";
import type { History } from "./history.js";
import { pullFinder } from "./pull-requests.js";
import { isSquash, joinSquash, squashesAfter, squashesBySubject, standing, writtenAt } from "./rewrites.js";

/** A commit that is known only from a log has the time at which its command ended. */
const NEARBY_MS = 10 * 60_000;
const FULL_HASH = 40;

/** One commit that other machines name, and all that they say of it. */
interface Named {
  readonly commit: CommitLink;
  readonly user: string;
  readonly branch: string | null;
  readonly stated: PullRequest | null;
  readonly change: Change;
  readonly matchedBy: Match;
}

export interface PulledPlace {
  readonly change: Change | null;
  readonly pull: PullRequest | null;
  readonly matchedBy: Match | null;
}

/**
 * Finds in this clone the commits that other machines name, and adds to the history those that it lacks.
 * It only ever fills gaps, so nothing pulled can move this machine's own spend from a commit or a pull request.
 */
export class PulledCommits {
  readonly pullAt: (branch: string | null, time: number | null) => PullRequest | null;
  private readonly named = new Map<string, Named>();
  private readonly known: readonly Change[];
  private readonly byAbbreviation = memoized((length: number) => {
    const hashes = this.known.flatMap((change) => [change, ...change.copies].map(({ sha }) => ({ sha, change })));
    return new Map(hashes.map(({ sha, change }) => [sha.slice(0, length), change]));
  });

  constructor(
    private readonly history: History,
    links: readonly PulledLinks[],
  ) {
    this.known = [...history.changes];
    for (const { user, shares } of links) for (const share of shares) this.note(user, share);
    history.changes.sort((a, b) => a.authoredAt - b.authoredAt);
    const named = [...this.named.values()];
    for (const { change, branch, stated } of named) {
      change.pull ??= stated;
      change.heldBy ??= branch;
      if (change.pull && (stated ?? change.pull) === change.pull) change.pull.branch ??= branch;
    }
    this.findSquashes(named.filter(({ change }) => isLoose(change)));
    this.pullAt = pullFinder(history);
    this.spread();
  }

  placeOf({ commit, branch, pull, matchedBy }: ShareLink, time: number | null): PulledPlace {
    const stated = pull === null ? null : this.history.pull(pull);
    const named = commit && this.named.get(commit.sha);
    if (!named) return { change: null, pull: likelier(stated, this.pullAt(branch, time)), matchedBy };
    const landed = standing(named.change, weakestMatch(matchedBy ?? "files", named.matchedBy));
    return { ...landed, pull: likelier(stated, landed.change.pull ?? named.change.pull) };
  }

  private note(user: string, { commit, pull, ...share }: ShareLink): void {
    const branch = this.history.isDefault(share.branch) ? null : share.branch;
    const stated = pull === null ? null : this.history.pull(pull);
    if (stated) stated.branch ??= branch;
    if (!commit) return;
    const named = this.named.get(commit.sha) ?? { commit, user, branch, stated, ...this.find(commit, user) };
    this.named.set(commit.sha, { ...named, branch: named.branch ?? branch, stated: named.stated ?? stated });
  }

  private find(commit: CommitLink, user: string): Pick<Named, "change" | "matchedBy"> {
    const { sha, authoredAt } = commit;
    const isFull = sha.length >= FULL_HASH;
    const hasSubject = ({ subject }: Change) => subjectFingerprint(subject) === commit.subjectFingerprint;
    const byHash = isFull ? this.history.changeOf(sha) : this.byAbbreviation(sha.length).get(sha);
    // A few digits can belong to another commit.
    if (byHash && (isFull || hasSubject(byHash) || Math.abs(writtenAt(byHash) - authoredAt) < NEARBY_MS))
      return { change: byHash, matchedBy: byHash.sha.startsWith(sha) ? "sha" : "subject" };

    // A rebase keeps the author's time and the subject; an amendment only the time.
    const slack = isFull ? 0 : NEARBY_MS;
    const near = between(this.known, (change) => change.authoredAt, authoredAt - slack, authoredAt + slack + 1);
    const reworded = isFull ? near.filter((change) => change.reachable && isBy(change, user)) : [];
    const copy =
      leastBy(near.filter(hasSubject), (change) => Math.abs(change.authoredAt - authoredAt)) ??
      (reworded.length === 1 ? reworded[0] : undefined);
    if (copy) return { change: copy, matchedBy: "subject" };

    const unplaced = { reachable: false, merged: false, madeOn: null, heldBy: null, pull: null, successor: null };
    const change = { sha, subject: "", authoredAt, copies: [], ...unplaced };
    this.history.changes.push(change);
    return { change, matchedBy: "sha" };
  }

  /** By the subjects that a squash lists. */
  private findSquashes(loose: readonly Named[]): void {
    const squashes = squashesBySubject(this.known);
    const onBranch = groupBy(loose, ({ branch }) => branch);
    const printsOn = memoized(
      (branch: string) => new Set(onBranch.get(branch)?.map(({ commit }) => commit.subjectFingerprint)),
    );
    for (const { commit, user, branch, change } of loose) {
      if (!isLoose(change) || change.pull?.mergedBy) continue;
      const support = (squash: Change) => {
        const listed = distinct(squash.copies[0]?.merges?.squashed ?? []);
        const siblings = branch === null ? 0 : listed.filter((print) => printsOn(branch).has(print)).length - 1;
        return siblings + Number(isBy(squash, user)) + Number(branch !== null && squash.pull?.branch === branch);
      };
      const candidates = squashesAfter(squashes.get(commit.subjectFingerprint ?? ""), commit.authoredAt).filter(
        (squash) => !change.pull || !squash.pull || (branch !== null && squash.pull.branch === branch),
      );
      const squash = candidates.find((each) => support(each) > 0) ?? (commit.terse ? undefined : candidates[0]);
      if (squash) joinSquash(this.history, change, squash);
    }
  }

  /** A branch whose pull request is now known gives it the rest of its commits. */
  private spread(): void {
    const { history } = this;
    for (const change of history.changes) {
      const pull = change.pull ?? this.pullAt(history.featureBranchOf(change), change.authoredAt);
      if (!(change.merged && pull?.mergedBy)) change.pull = pull;
      const mergedBy = change.pull?.mergedBy;
      if (mergedBy && isSquash(mergedBy) && isLoose(change)) joinSquash(history, change, mergedBy);
    }
  }
}

function isLoose(change: Change): boolean {
  return !change.merged && !change.successor && !isSquash(change);
}

function isBy({ copies: [commit] }: Change, user: string): boolean {
  return [commit?.authorEmail, commit?.authorName].some((name) => name?.toLowerCase() === user.toLowerCase());
}

/** The sender's word stands, unless its pull request was never merged and this clone shows one that was. */
function likelier(stated: PullRequest | null, seen: PullRequest | null): PullRequest | null {
  return !stated || (stated.mergedAt === null && seen?.mergedBy) ? seen : stated;
}
