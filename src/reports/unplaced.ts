import { distinct } from "../core/collections.js";
import { counted, listed } from "../core/words.js";
import type { Survey } from "../git/attribution/survey.js";
import { isSquash } from "../git/history/rewrites.js";
import type { Change, PullRequest } from "../git/landing.js";
import type { Spend } from "./spend.js";

const FETCH_PULL = (number: number) =>
  `\`git fetch origin refs/pull/${number}/head:refs/pull/${number}/head\` (on GitLab, refs/merge-requests/${number}/head)`;

/** Pulled spend that may be for the work asked about, and that this clone cannot place. */
export interface Doubt {
  readonly problem: string;
  readonly fix: string;
  /** Only the depth of the clone stands in the way. */
  readonly shallow: boolean;
}

/** `spends` are the repository's, less any already counted. `number` is null for a range. */
export function doubtAbout({ history }: Survey, spends: readonly Spend[], number: number | null): Doubt | null {
  const pull = number === null ? undefined : history.pulls.get(number);
  const { shallow } = history.snapshot;
  // In a whole clone these are mostly commits that were never pushed. Only a squash that names none can hide them.
  if (!shallow && !(pull && isSilentSquash(pull, history.changes))) return null;
  const unplaced = spends.filter(({ usage, landing }) => {
    if (!usage.scope.pulled || !landing?.change || landing.change.reachable || landing.pull) return false;
    return (
      !history.isDefault(landing.branch) && landing.change.authoredAt <= (pull?.mergedAt ?? Number.POSITIVE_INFINITY)
    );
  });
  if (unplaced.length === 0) return null;
  const commits = counted(distinct(unplaced.map(({ landing }) => landing?.change)).length, "commit");
  const branches = distinct(unplaced.map(({ landing }) => landing?.branch));
  const where = branches.length > 0 ? ` (on ${listed(branches, 3)})` : "";
  return {
    shallow,
    problem: `Pulled spend is for ${commits}${where} that this clone does not have, so it cannot tell whether that spend belongs here.`,
    fix:
      shallow || number === null
        ? "Run `git fetch --unshallow`; in CI, set fetch-depth: 0 (GitHub) or GIT_DEPTH: 0 (GitLab)."
        : `Run ${FETCH_PULL(number)}, or have its authors fetch and run \`spendlog push\` again.`,
  };
}

function isSilentSquash({ branch, mergedBy }: PullRequest, changes: readonly Change[]): boolean {
  if (branch !== null || !mergedBy || !isSquash(mergedBy)) return false;
  return !changes.some(({ successor }) => successor?.change === mergedBy);
}
