import { distinct, groupBy, leastBy, memoized } from "../../core/collections.js";
import type { StoredActivity } from "../../ledger/read/activity.js";
import type { PullRequest } from "../landing.js";
import type { History } from "./history.js";
import { isSquash, joinSquash, writtenAt } from "./rewrites.js";

export type PullSighting = StoredActivity<"pull-request">;

/** What the forge itself says of a pull request. */
export interface ForgePull {
  readonly number: number;
  readonly title: string;
  readonly branch: string;
  readonly mergedAt: number | null;
  readonly mergeSha: string | null;
  readonly shas: readonly string[];
}

export function addForgePulls(history: History, pulls: readonly ForgePull[]): void {
  for (const { number, title, branch, mergedAt, mergeSha, shas } of pulls) {
    const pull = history.pull(number);
    Object.assign(pull, {
      title,
      branch: history.isDefault(branch) ? null : branch,
      mergedAt: mergedAt ?? pull.mergedAt,
    });
    for (const change of distinct([...shas, mergeSha ?? ""].map((sha) => history.changeOf(sha)))) change.pull ??= pull;
  }
}

/** `branchAt` gives the branch that a session was on. `remotes` are "host/owner/name". */
export function addSightings(
  history: History,
  sightings: readonly PullSighting[],
  remotes: readonly string[],
  branchAt: (sighting: PullSighting) => string | null,
): void {
  const ours = ofThisRepository(sightings, remotes);
  const named = groupBy(history.pulls.values(), ({ branch }) => branch);
  const isOver = ({ mergedAt }: PullRequest, time: number) => mergedAt !== null && mergedAt + 1000 <= time;
  // A mere link may be to any pull request that came up, so it names a branch only when nothing else does.
  for (const action of ["created", "checked-out", "linked"]) {
    for (const sighting of ours.filter((each) => each.action === action)) {
      const pull = history.pull(sighting.number);
      const time = sighting.time ?? 0;
      if (!history.firstSeen.has(pull)) history.firstSeen.set(pull, time);
      const branch = pull.branch === null ? (sighting.branch ?? branchAt(sighting)) : null;
      if (branch === null || history.isDefault(branch)) continue;
      const others = named.get(branch) ?? [];
      if (action === "linked" && (isOver(pull, time - 3_600_000) || others.some((each) => !isOver(each, time))))
        continue;
      pull.branch = branch;
      named.set(branch, [...others, pull]);
    }
  }
  for (const { action, number, time } of ours) if (action === "merged") history.pull(number).mergedAt ??= time;
}

/** A fork has another owner but the same name. With no remote to go by, the name seen most is taken. */
function ofThisRepository(sightings: readonly PullSighting[], remotes: readonly string[]): PullSighting[] {
  const nameOf = memoized((repository: string) => repository.split("/").at(-1)?.toLowerCase());
  const named = groupBy(
    sightings.filter(({ repository }) => repository !== null),
    ({ repository }) => nameOf(repository ?? ""),
  );
  const weight = (group: readonly PullSighting[]) =>
    group.reduce((sum, { action }) => sum + (action === "created" ? 100 : 1), 0);
  const names = remotes.length > 0 ? remotes.map(nameOf) : [leastBy(named, ([, group]) => -weight(group))?.[0]];
  return sightings.filter(({ repository }) => repository === null || names.includes(nameOf(repository)));
}

/** A branch's name can be used again, so work on it belongs to the next pull request that it was merged by. */
export function pullFinder(history: History): (branch: string | null, time: number | null) => PullRequest | null {
  const byBranch = groupBy(history.pulls.values(), ({ branch }) => branch);
  const changesOn = memoized(() => groupBy(history.changes, (change) => history.featureBranchOf(change)));

  /** A rebase merge leaves no sign but that its commits were on the default branch before the next one was opened. */
  function rebasedAt(pull: PullRequest, pulls: readonly PullRequest[]): number | undefined {
    const next = leastBy(
      pulls.filter(({ number }) => number > pull.number),
      ({ number }) => number,
    );
    const opened = history.firstSeen.get(pull);
    if (!next || opened === undefined) return undefined;
    const last = changesOn(null)
      .get(pull.branch)
      ?.findLast(({ authoredAt }) => authoredAt <= opened);
    if (!last?.merged || (last.pull ?? pull) !== pull) return undefined;
    const landed = Math.max(opened, writtenAt(last));
    return landed < (history.firstSeen.get(next) ?? next.mergedAt ?? 0) ? landed : undefined;
  }

  const endsOn = memoized((branch: string) => {
    const pulls = byBranch.get(branch) ?? [];
    return pulls
      .map((pull) => ({ pull, end: pull.mergedAt ?? rebasedAt(pull, pulls) ?? Number.MAX_SAFE_INTEGER - pull.number }))
      .sort((a, b) => a.end - b.end);
  });
  return (branch, time) =>
    branch === null ? null : (endsOn(branch).find(({ end }) => end + 1000 > (time ?? 0))?.pull ?? null);
}

/** Gives pull requests the commits of their branches that the graph does not: unmerged, squashed or gone. */
export function spreadThroughBranches(history: History): void {
  for (const [pull, changes] of groupBy(history.changes, (change) => change.pull)) {
    if (pull) pull.branch ??= changes.map((change) => history.featureBranchOf(change)).findLast(Boolean) ?? null;
  }
  const pullAt = pullFinder(history);
  for (const change of history.changes) {
    if (!change.pull) {
      const pull =
        pullAt(history.featureBranchOf(change), change.authoredAt) ?? pullAt(change.heldBy, change.authoredAt);
      // What reached the default branch by another way was not in a pull request whose merge is known.
      if (!(change.merged && pull?.mergedBy)) change.pull = pull;
    } else if (!change.merged && change.madeOn !== null && change.madeOn !== change.pull.branch && !isSquash(change)) {
      // Stacked pull requests both hold the lower one's commits.
      const lower = pullAt(change.madeOn, change.authoredAt);
      if (lower && (lower.mergedBy || !change.pull.mergedBy)) change.pull = lower;
    }
    const mergedBy = change.pull?.mergedBy;
    if (mergedBy && isSquash(mergedBy) && !change.merged && !change.successor && change !== mergedBy)
      joinSquash(history, change, mergedBy);
  }
}
