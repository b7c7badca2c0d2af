import { groupBy, leastBy } from "../../core/collections.js";
import type { History } from "../history/history.js";
import { haveSameAuthor, isSquash, joinSquash } from "../history/rewrites.js";
import type { Change } from "../landing.js";
import { SQUASH_WAIT_MS } from "./edit-matches.js";

/** The least share of files that a branch and its squash have in common. */
const LIKENESS = 0.7;
const DAY_MS = 86_400_000;

export interface ChangeFacts {
  /** From git, or for a commit that is gone, from the edits that led to it. */
  filesOf(change: Change): ReadonlySet<string>;
  /** The sessions that made it or edited it. */
  sessionsOf(change: Change): ReadonlySet<string>;
}

const writtenAt = ({ copies, authoredAt }: Change) => copies[0]?.committedAt ?? authoredAt;

/** Finds by their files the squashes whose messages name neither their commits nor their branch. */
export function traceSilentSquashes(history: History, { filesOf, sessionsOf }: ChangeFacts): void {
  const isLoose = (change: Change) =>
    !change.merged && !change.successor && !isSquash(change) && filesOf(change).size > 0;
  const loose = history.changes.filter(isLoose);
  if (loose.length === 0) return;
  const living = history.changes.filter((change) => change.reachable && filesOf(change).size > 0);
  const squashes = living.filter(isSquash);

  function heirOf(
    originals: readonly Change[],
    candidates: readonly Change[],
    wait: number,
    holds: (shared: number, size: number, own: number) => boolean,
  ) {
    const last = originals.at(-1) as Change;
    const files = new Set(originals.flatMap((change) => [...filesOf(change)]));
    const sessions = new Set(originals.flatMap((change) => [...sessionsOf(change)]));
    const heirs = candidates.filter((heir) => {
      const gap = writtenAt(heir) - last.authoredAt;
      if (gap < -1000 || gap > wait || (last.copies.length > 0 && !haveSameAuthor(last, heir))) return false;
      const others = [...sessionsOf(heir)];
      if (others.length > 0 && !others.some((session) => sessions.has(session))) return false;
      return holds([...files].filter((file) => filesOf(heir).has(file)).length, filesOf(heir).size, files.size);
    });
    return leastBy(heirs, writtenAt);
  }

  const taken = new Set(history.changes.map(({ successor }) => successor?.change));
  for (const [branch, originals] of groupBy(loose, (change) => history.featureBranchOf(change))) {
    if (branch === null) continue;
    const pull = originals.at(-1)?.pull;
    const open = squashes.filter(
      (each) => !taken.has(each) && (each.pull?.branch ?? branch) === branch && (!pull || pull === each.pull),
    );
    const squash = heirOf(
      originals,
      open,
      SQUASH_WAIT_MS,
      (shared, size, own) => shared / (size + own - shared) >= LIKENESS,
    );
    if (!squash) continue;
    taken.add(squash);
    for (const original of originals) joinSquash(history, original, squash, "files");
  }

  // A commit that was undone and made again, or folded into another on its branch.
  const byBranch = groupBy(living, (change) => history.featureBranchOf(change));
  for (const lost of loose) {
    if (lost.reachable || lost.successor) continue;
    const heir = heirOf(
      [lost],
      byBranch.get(history.featureBranchOf(lost)) ?? [],
      DAY_MS,
      (shared, _, own) => shared === own,
    );
    if (heir) lost.successor = { change: heir, matchedBy: "files" };
  }
}
