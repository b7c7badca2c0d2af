import { groupBy, memoized } from "../../core/collections.js";
import type { StoredScope } from "../../ledger/read/scopes.js";
import type { StoredRequest } from "../../ledger/read/usage.js";
import { isSquash } from "../history/rewrites.js";
import { type Change, type Landing, strongest } from "../landing.js";
import type { Codebase } from "./codebases.js";
import { type Mark, type Stretch, stretchesOf } from "./stretches.js";
import type { Survey } from "./survey.js";

export interface Share {
  readonly landing: Landing;
  /** A whole number. The share is this over the sum of the weights. */
  readonly weight: number;
}

/** Requests that are split in the same way. */
export interface Allotment {
  readonly requests: readonly StoredRequest[];
  readonly shares: readonly Share[];
}

export interface Surveys {
  of(codebase: Codebase): Survey;
  ofScope(scope: StoredScope): Survey | null;
}

/** Where work lands that reached no commit. `pending` is an edit that it led to. */
export function offCommits(surveys: Surveys, scope: StoredScope, time: number | null, pending?: Mark): Landing {
  const own = surveys.ofScope(scope);
  const survey = own ?? (pending ? surveys.of(pending.codebase) : null);
  const branch = own ? scope.branch : null;
  return {
    project: survey?.codebase.project ?? null,
    change: null,
    branch,
    pull: survey?.pullAt(branch, time) ?? null,
    matchedBy: branch ? "branch" : null,
    reason: !survey ? "outside a repository" : pending ? "not committed yet" : "no edits",
  };
}

/** Each request of a session is in exactly one allotment. */
export function allot(requests: readonly StoredRequest[], marks: readonly Mark[], surveys: Surveys): Allotment[] {
  const marksOf = groupBy(marks, ({ change }) => change);
  const evidenceFor = memoized((change: Change) =>
    strongest((marksOf.get(change) ?? []).map(({ matchedBy }) => matchedBy)),
  );

  function onCommits({ outcome }: Stretch, scope: StoredScope): Share[] {
    return [...groupBy(outcome, ({ change }) => change)].flatMap(([change, own]) => {
      if (!change) return [];
      const { codebase, history, pullAt } = surveys.of((own[0] as Mark).codebase);
      const logged = surveys.ofScope(scope)?.codebase === codebase ? (own.at(-1)?.scope.branch ?? scope.branch) : null;
      const branch =
        own.findLast(({ branch }) => branch !== null)?.branch ??
        (isSquash(change) ? logged : null) ??
        change.madeOn ??
        logged ??
        (change.merged ? history.defaultBranch : null);
      const pull = change.pull ?? (change.madeOn === null ? pullAt(branch, change.authoredAt) : null);
      const landing = { project: codebase.project, change, branch, pull, matchedBy: evidenceFor(change), reason: null };
      return { landing, weight: own.reduce((sum, { lines }) => sum + (lines ?? 0), 0) || 1 };
    });
  }

  /** Earlier turns on another pull request's branch were for that one. */
  function wasForOtherWork(stretch: Stretch, shares: readonly Share[], here: Landing): boolean {
    if (stretch.outcome === stretch.marks || here.branch === null) return false;
    const isSameWork =
      stretch.outcome.some(({ scope }) => scope.branch === here.branch) ||
      shares.some(({ landing }) => landing.branch === here.branch);
    return !isSameWork && here.pull !== null;
  }

  const dated = requests.filter(({ time }) => time !== null);
  const undated = { requests: requests.filter(({ time }) => time === null), marks: [], outcome: [] };
  return [...stretchesOf(dated, marks), undated].flatMap((stretch) =>
    [...groupBy(stretch.requests, ({ scope }) => scope)].flatMap(([scope, inScope]) => {
      const shares = onCommits(stretch, scope);
      const survey = surveys.ofScope(scope);
      const pending = stretch.outcome.find(({ change }) => change === null);
      return [...groupBy(inScope, ({ time }) => survey?.pullAt(scope.branch, time)).values()].map((part) => {
        const landing = offCommits(surveys, scope, part[0]?.time ?? null, pending);
        const isLanded = shares.length > 0 && !wasForOtherWork(stretch, shares, landing);
        return { requests: part, shares: isLanded ? shares : [{ landing, weight: 1 }] };
      });
    }),
  );
}
