import { basename } from "node:path";
import { distinct } from "../../core/collections.js";
import { subjectFingerprint } from "../../core/fingerprint.js";
import { TELLING_SUBJECT_LENGTH } from "../history/rewrites.js";
import type { Commit, Repository } from "../repository.js";
import { between } from "../time-order.js";
import type { CommitSighting } from "./claims.js";
import { SQUASH_WAIT_MS } from "./edit-matches.js";

const COMMITS_TRIED = 10;
const MINUTE_MS = 60_000;
const DAY_MS = 86_400_000;

/** A folder that is gone, with the commit commands that ran in it. */
export interface Orphan {
  readonly project: string;
  readonly commits: readonly CommitSighting[];
}

/** The orphans whose commits ended up in the repository, which is in the folder `main`. */
export async function orphansOf(repository: Repository, main: string, orphans: readonly Orphan[]): Promise<Orphan[]> {
  const tried = ({ commits }: Orphan) => commits.slice(-COMMITS_TRIED);
  const printed = ({ commits }: Orphan) => commits.filter(({ sha }) => sha).slice(-COMMITS_TRIED);
  const found = await repository.find(distinct(orphans.flatMap(printed).map(({ sha }) => sha)));
  const hasItsHash = (orphan: Orphan) =>
    printed(orphan).some(({ sha, time }) => Math.abs((found.get(sha ?? "")?.committedAt ?? 0) - time) < DAY_MS);
  const rest = orphans.filter((orphan) => !hasItsHash(orphan));
  if (rest.length === 0) return [...orphans];

  const since = rest.flatMap(tried).reduce((first, { time }) => Math.min(first, time), Number.POSITIVE_INFINITY);
  const { commits } = await repository.snapshot(since - DAY_MS);
  const authoredAt = (commit: Commit) => commit.authoredAt;
  const inOrder = commits.toSorted((a, b) => a.authoredAt - b.authoredAt);
  const squashes = inOrder.filter(({ merges }) => merges?.squashed);
  const listed = new Set(squashes.flatMap(({ merges }) => merges?.squashed ?? []));
  const leftItsMark = (project: string, { subject, subjectFingerprint: print, startedAt, time }: CommitSighting) => {
    const during = between(inOrder, authoredAt, (startedAt ?? time) - MINUTE_MS, time + MINUTE_MS);
    if (during.some((commit) => subjectFingerprint(commit.subject) === print)) return true;
    // A squash is why a fresh clone of the same name has none of its commits.
    const isNamesake = basename(project) === basename(main);
    if (!isNamesake && !((subject?.length ?? 0) >= TELLING_SUBJECT_LENGTH && listed.has(print ?? ""))) return false;
    const later = between(squashes, authoredAt, time - MINUTE_MS, time + SQUASH_WAIT_MS);
    return later.some(({ merges }) => isNamesake || merges?.squashed?.includes(print ?? ""));
  };
  return orphans.filter(
    (orphan) => hasItsHash(orphan) || tried(orphan).some((each) => leftItsMark(orphan.project, each)),
  );
}
