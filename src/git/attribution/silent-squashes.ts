import { distinct, groupBy, leastBy } from "../../core/collections.js";
import type { History } from "../history/history.js";
import { haveSameAuthor, isMerge, isSquash, joinSquash, writtenAt } from "../history/rewrites.js";
import type { Change } from "../landing.js";
import { between } from "../time-order.js";
import { SQUASH_WAIT_MS } from "./edit-matches.js";

/** The least share of files that a branch and its squash have in common. */
const LIKENESS = 0.7;
const DAY_MS = 86_400_000;

interface Overlap {
  /** The share of the originals' files that the heir has. */
  readonly kept: number;
  /** The share of the files of either that both have. */
  readonly likeness: number;
}

export interface ChangeFacts {
  /** From git, or for a commit that is gone, from the edits that led to it. */
  filesOf(change: Change): ReadonlySet<string>;
  /** The sessions that made it or edited it. */
  sessionsOf(change: Change): ReadonlySet<string>;
}

/** Finds by their files the squashes whose messages name neither their commits nor their branch. */
export function traceSilentSquashes(history: History, { filesOf, sessionsOf }: ChangeFacts): void {
  const isLoose = (change: Change) =>
    !change.merged && !change.successor && !isSquash(change) && filesOf(change).size > 0;
  const loose = history.changes.filter(isLoose);
  if (loose.length === 0) return;
  const living = history.changes
    .filter((change) => change.reachable && filesOf(change).size > 0)
    .sort((a, b) => writtenAt(a) - writtenAt(b));
  const byFile = new Map(loose.flatMap((change) => [...filesOf(change)].map((file) => [file, [] as Change[]])));
  for (const change of living) for (const file of filesOf(change)) byFile.get(file)?.push(change);

  /** The first commit after the originals, by the same hand, whose files pass the test. */
  function heirOf(originals: readonly Change[], wait: number, holds: (heir: Change, overlap: Overlap) => boolean) {
    const last = originals.at(-1) as Change;
    const files = new Set(originals.flatMap((change) => [...filesOf(change)]));
    const sessions = new Set(originals.flatMap((change) => [...sessionsOf(change)]));
    // An heir has most of the files, so it has one of the rarest.
    const rarest = [...files]
      .map((file) => byFile.get(file) ?? [])
      .sort((a, b) => a.length - b.length)
      .slice(0, Math.floor(files.size * (1 - LIKENESS)) + 1);
    const later = rarest.flatMap((changes) =>
      between(changes, writtenAt, last.authoredAt - 1000, last.authoredAt + wait),
    );
    const heirs = distinct(later).filter((heir) => {
      const shared = [...filesOf(heir)].filter((file) => files.has(file)).length;
      if (!holds(heir, { kept: shared / files.size, likeness: shared / (filesOf(heir).size + files.size - shared) }))
        return false;
      const others = [...sessionsOf(heir)];
      const isOthersWork = others.length > 0 && !others.some((session) => sessions.has(session));
      return !isOthersWork && (last.copies.length === 0 || haveSameAuthor(last, heir));
    });
    return leastBy(heirs, writtenAt);
  }

  const merged = groupBy(
    history.changes.filter((change) => change.merged && change.pull && !isMerge(change)),
    ({ pull }) => pull,
  );
  const taken = new Set(history.changes.map(({ successor }) => successor?.change));
  for (const [branch, originals] of groupBy(loose, (change) => history.featureBranchOf(change))) {
    if (branch === null) continue;
    const pull = originals.at(-1)?.pull;
    const squash = heirOf(originals, SQUASH_WAIT_MS, (heir, { likeness }) => {
      if (taken.has(heir) || likeness < LIKENESS) return false;
      if (isSquash(heir)) return (heir.pull?.branch ?? branch) === branch && (!pull || pull === heir.pull);
      // GitLab puts its squash under a merge commit.
      if (heir.pull) return heir.merged && heir.pull === pull && merged.get(pull)?.length === 1;
      // `git merge --squash`, with a message that says nothing of it.
      return heir.merged && likeness === 1 && history.featureBranchOf(heir) === null && sessionsOf(heir).size === 0;
    });
    if (!squash) continue;
    taken.add(squash);
    for (const original of originals) joinSquash(history, original, squash, "files");
  }

  // A commit that was undone and made again, or folded into another on its branch.
  for (const lost of loose) {
    if (lost.reachable || lost.successor) continue;
    const branch = history.featureBranchOf(lost);
    const heir = heirOf([lost], DAY_MS, (each, { kept }) => kept === 1 && history.featureBranchOf(each) === branch);
    if (heir) lost.successor = { change: heir, matchedBy: "files" };
  }
}
