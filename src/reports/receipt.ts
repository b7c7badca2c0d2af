import { distinct } from "../core/collections.js";
import type { Survey } from "../git/attribution/survey.js";
import { isMerge } from "../git/history/rewrites.js";
import { type Change, MATCHES } from "../git/landing.js";
import { unlessGitFails } from "../git/local/runner.js";
import type { LineCounts } from "../git/repository.js";
import type { Books } from "./books.js";
import { modelRows } from "./breakdowns.js";
import { DIMENSIONS } from "./dimensions.js";
import {
  type CommitRow,
  commitRows,
  type SessionLink,
  sessionLinks,
  type Unattributed,
  unattributedOf,
} from "./git-rows.js";
import { timesOf } from "./sessions.js";
import type { Spend } from "./spend.js";
import { type KeyedRow, keyedRows, totalsOf } from "./totals.js";

/** What one commit, branch or pull request cost. */
export interface Receipt {
  readonly project: string;
  readonly startedAt: string | null;
  readonly endedAt: string | null;
  /** With `unattributed`, these sum to the totals. */
  readonly commits: readonly CommitRow[];
  /** Work on the branch that reached no commit. */
  readonly unattributed: Unattributed;
  readonly sessions: readonly SessionLink[];
  readonly byModel: readonly KeyedRow[];
  readonly bySource: readonly KeyedRow[];
  /** Only when some of the spend was pulled from another machine. */
  readonly byUser?: readonly KeyedRow[];
  /** By what ties the spend to it. */
  readonly byMatch: readonly KeyedRow[];
  /** From git, summed over the commits. Null when git does not have them all. */
  readonly lines: LineCounts | null;
  readonly costPerCommit: number | null;
  readonly costPerLine: number | null;
}

/** `members` are its commits, with or without spend. */
export async function receiptOf(
  books: Books,
  survey: Survey,
  members: readonly Change[],
  spends: readonly Spend[],
): Promise<Receipt> {
  const paid = new Set(spends.map(({ landing }) => landing?.change));
  const all = distinct([...members, ...paid]);
  // A squash repeats its originals, and a merge its branch.
  const summaries = new Set(all.filter(({ reachable }) => reachable).map(({ successor }) => successor?.change));
  const changes = all.filter(
    (change) => paid.has(change) || (change.reachable && !summaries.has(change) && !isMerge(change)),
  );
  const present = new Set(all);
  const counted = all.filter((change) => !isMerge(change) && !present.has(change.successor?.change as Change));
  const lines = await linesOf(books, survey, counted);
  const { cost, evidence, requests } = totalsOf(spends);
  const per = (count: number) => (count > 0 && evidence !== "unsupported" && requests > 0 ? cost / count : null);
  const { project } = survey.codebase;
  const rank = ({ key }: KeyedRow) => (MATCHES as readonly string[]).indexOf(key);
  return {
    project: books.projects.nameOf(project),
    ...timesOf(spends),
    commits: commitRows(books, spends, { project, changes }),
    unattributed: unattributedOf(spends.filter(({ landing }) => !landing?.change)),
    sessions: sessionLinks(spends),
    byModel: modelRows(books, spends),
    bySource: keyedRows(spends, DIMENSIONS.source.keyOf(books)),
    ...(spends.some(({ usage }) => usage.scope.pulled) && { byUser: keyedRows(spends, DIMENSIONS.user.keyOf(books)) }),
    byMatch: keyedRows(spends, ({ landing }) => landing?.matchedBy ?? "branch").sort((a, b) => rank(a) - rank(b)),
    lines,
    costPerCommit: per(changes.length),
    costPerLine: per(lines ? lines.added + lines.removed : 0),
  };
}

async function linesOf(books: Books, { repository }: Survey, changes: readonly Change[]): Promise<LineCounts | null> {
  // Abandoned commits changed nothing, unless they are all that there is.
  const living = changes.some(({ reachable }) => reachable) ? changes.filter(({ reachable }) => reachable) : changes;
  if (!repository || living.length === 0) return null;
  const counts = await repository.lines(living.map(({ sha }) => sha)).catch(unlessGitFails);
  (await books.disk()).save();
  if (!counts || counts.size < living.length) return null;
  return [...counts.values()].reduce((sum, each) => ({
    added: sum.added + each.added,
    removed: sum.removed + each.removed,
  }));
}
