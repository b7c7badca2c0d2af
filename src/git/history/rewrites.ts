import { groupBy, leastBy, memoized } from "../../core/collections.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import { type Change, type Match, weakestMatch } from "../landing.js";
import type { History } from "./history.js";

/** How long a branch may wait for its squash. */
export const SQUASH_WITHIN_MS = 90 * 86_400_000;
const CLOCK_SLACK_MS = 120_000;

export function isSquash(change: Change): boolean {
  return change.reachable && change.copies[0]?.merges?.squashed !== undefined;
}

/** Finds what became of commits that were amended, fixed up or squashed. */
export function traceRewrites(history: History): void {
  const living = history.changes.filter(({ reachable }) => reachable);
  const byTime = groupBy(living, ({ authoredAt }) => authoredAt);
  const bySubject = memoized(() => groupBy(living, ({ subject }) => subject));
  const listings = living
    .filter(isSquash)
    .flatMap((change) => change.copies[0]?.merges?.squashed?.map((print) => ({ print, change })) ?? []);
  const squashes = groupBy(listings, ({ print }) => print);
  for (const change of history.changes) {
    if (change.merged || isSquash(change)) continue;
    if (!change.reachable) {
      const email = change.copies[0]?.authorEmail;
      const reworded = byTime.get(change.authoredAt)?.filter(({ copies }) => copies[0]?.authorEmail === email) ?? [];
      const fixed = /^(?:(?:fixup|squash|amend)! )+(.*)/.exec(change.subject)?.[1];
      const target = fixed === undefined ? reworded.length === 1 && reworded[0] : bySubject(null).get(fixed)?.at(-1);
      if (target) change.successor = { change: target, matchedBy: "subject" };
    }
    if (change.successor || squashes.size === 0) continue;
    const candidates = (squashes.get(subjectFingerprint(change.subject)) ?? []).map((listing) => listing.change);
    const squash = leastBy(
      candidates.filter((each) => couldSquash(each, change)),
      ({ authoredAt }) => authoredAt,
    );
    if (squash) joinSquash(history, change, squash);
  }
}

function couldSquash(squash: Change, original: Change): boolean {
  const wait = (squash.copies[0]?.committedAt ?? 0) - original.authoredAt;
  if (wait < -CLOCK_SLACK_MS || wait > SQUASH_WITHIN_MS) return false;
  if (original.pull && squash.pull && original.pull !== squash.pull) return false;
  // Everybody has written "fix tests".
  return original.subject.length >= 20 || original.copies.length === 0 || haveSameAuthor(squash, original);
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
