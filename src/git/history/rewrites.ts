import { distinct, groupBy, memoized } from "../../core/collections.js";
import type { Fingerprint } from "../../core/events.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import { type Change, type Match, weakestMatch } from "../landing.js";
import { between } from "../time-order.js";
import type { History } from "./history.js";

/** How long a branch may wait for its squash. */
const SQUASH_WITHIN_MS = 90 * 86_400_000;
const CLOCK_SLACK_MS = 120_000;

/** A shorter subject, such as "fix tests", may be anybody's. */
export const TELLING_SUBJECT_LENGTH = 20;

export function isSquash(change: Change): boolean {
  const note = change.copies[0]?.merges;
  return change.reachable && note?.squashed !== undefined && (!note.mayBeIssue || change.pull?.mergedBy === change);
}

export function isMerge({ copies }: Change): boolean {
  return (copies[0]?.parents.length ?? 0) > 1;
}

export function writtenAt({ copies, authoredAt }: Change): number {
  return copies[0]?.committedAt ?? authoredAt;
}

/** The squashes that list a subject, oldest first. */
export function squashesBySubject(changes: readonly Change[]): Map<Fingerprint, Change[]> {
  const squashes = new Map<Fingerprint, Change[]>();
  for (const change of changes.filter(isSquash).sort((a, b) => writtenAt(a) - writtenAt(b))) {
    for (const print of change.copies[0]?.merges?.squashed ?? []) {
      if (!squashes.get(print)?.push(change)) squashes.set(print, [change]);
    }
  }
  return squashes;
}

/** Of squashes in order of time, those that a commit made then can be in. */
export function squashesAfter(squashes: readonly Change[] | undefined, time: number): Change[] {
  return between(squashes, writtenAt, time - CLOCK_SLACK_MS, time + SQUASH_WITHIN_MS);
}

/** Finds what became of commits that were amended, fixed up or squashed. */
export function traceRewrites(history: History, isOwn: (change: Change) => boolean): void {
  const loose = history.changes.filter((change) => !change.merged && !isSquash(change));
  if (loose.length === 0) return;
  const living = history.changes.filter(({ reachable }) => reachable);
  const bySubject = memoized(() => groupBy(living, ({ subject }) => subject));
  const squashes = squashesBySubject(living);
  const printOf = memoized(({ subject }: Change) => subjectFingerprint(subject));
  const byBranch = groupBy(loose, (change) => history.featureBranchOf(change));
  const printsOn = memoized((branch: string) => new Set(byBranch.get(branch)?.map(printOf)));

  function couldSquash(squash: Change, original: Change): boolean {
    if (original.pull && squash.pull && original.pull !== squash.pull) return false;
    if (original.subject.length >= TELLING_SUBJECT_LENGTH || haveSameAuthor(squash, original)) return true;
    if (original.copies.length === 0 && isOwn(squash)) return true;
    const branch = history.featureBranchOf(original);
    const listed = distinct(squash.copies[0]?.merges?.squashed ?? []);
    return branch !== null && listed.filter((print) => printsOn(branch).has(print)).length > 1;
  }

  for (const change of loose) {
    if (!change.reachable) {
      const { authoredAt, copies } = change;
      const reworded = between(living, (each) => each.authoredAt, authoredAt, authoredAt + 1).filter(
        (each) => each.copies[0]?.authorEmail === copies[0]?.authorEmail,
      );
      const fixed = /^(?:(?:fixup|squash|amend)! )+(.*)/.exec(change.subject)?.[1];
      const target =
        fixed === undefined
          ? reworded.length === 1 && reworded[0]
          : bySubject(null)
              .get(fixed)
              ?.findLast((each) => each.authoredAt <= authoredAt);
      if (target) change.successor = { change: target, matchedBy: "subject" };
    }
    if (change.successor || squashes.size === 0) continue;
    const squash = squashesAfter(squashes.get(printOf(change)), change.authoredAt).find((each) =>
      couldSquash(each, change),
    );
    if (squash) joinSquash(history, change, squash);
  }
}

export function haveSameAuthor({ copies: [a] }: Change, { copies: [b] }: Change): boolean {
  return a !== undefined && (a.authorEmail === b?.authorEmail || a.authorName === b?.authorName);
}

export function joinSquash(history: History, original: Change, squash: Change, matchedBy: Match = "squash"): void {
  original.successor = { change: squash, matchedBy };
  if (!squash.pull) return;
  original.pull ??= squash.pull;
  squash.pull.branch ??= history.featureBranchOf(original);
  squash.heldBy ??= squash.pull.branch;
}

/** Spend stays on a commit while any ref leads to it, and otherwise goes to what replaced it. */
export function standing(change: Change, matchedBy: Match): { change: Change; matchedBy: Match } {
  let at = { change, matchedBy };
  for (let hops = 0; !at.change.reachable && at.change.successor && hops < 100; hops++) {
    const next = at.change.successor;
    at = { change: next.change, matchedBy: weakestMatch(at.matchedBy, next.matchedBy) };
  }
  return at;
}
