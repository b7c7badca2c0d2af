import { countWhile, distinct, groupBy, leastBy, memoized } from "../../core/collections.js";
import { History, NO_HISTORY } from "../history/history.js";
import {
  addForgePulls,
  addSightings,
  type ForgePull,
  type PullSighting,
  pullFinder,
  spreadThroughBranches,
} from "../history/pull-requests.js";
import { PulledCommits } from "../history/pulled-commits.js";
import { isMerge, isSquash, standing, traceRewrites } from "../history/rewrites.js";
import type { Change, Match, PulledLinks, PullRequest } from "../landing.js";
import type { Repository } from "../repository.js";
import { Authorship } from "./authorship.js";
import { editsInAutomaticCommits } from "./automatic-commits.js";
import { capturesOf } from "./captures.js";
import { type Claim, type CommitSighting, claimCommits } from "./claims.js";
import type { Codebase } from "./codebases.js";
import { LONGEST_WAIT_MS, type LocatedEdit, matchEdits, SQUASH_WAIT_MS } from "./edit-matches.js";
import type { CodebaseEdits } from "./relevant-edits.js";
import { traceSilentSquashes } from "./silent-squashes.js";
import type { Mark } from "./stretches.js";

/** What the logs show of work in one codebase. Each list is oldest first. */
export interface Traces {
  /** When the first session in it began. */
  readonly since: number;
  readonly branches: readonly string[];
  readonly edits: CodebaseEdits;
  readonly commits: readonly CommitSighting[];
  /** Commits that its sessions made in folders of which nothing is known, such as a temporary worktree. */
  readonly strayCommits: readonly CommitSighting[];
  readonly pulls: readonly PullSighting[];
  readonly forgePulls: readonly ForgePull[];
  /** From other machines, in no order. */
  readonly pulled: readonly PulledLinks[];
}

/** A codebase's history, with the logs laid over it. */
export interface Survey {
  readonly codebase: Codebase;
  /** Null when there is nothing but the logs to go by. */
  readonly repository: Repository | null;
  readonly history: History;
  /** Of the sessions in question. */
  readonly marks: readonly Mark[];
  readonly loggedBranches: readonly string[];
  /** Each hash that a log shows, and the change that it turned out to be. */
  readonly printed: readonly (readonly [string, Change])[];
  /** Null when nothing was pulled in it. */
  readonly pulled: PulledCommits | null;
  pullAt(branch: string | null, time: number | null): PullRequest | null;
}

export async function survey(
  codebase: Codebase,
  repository: Repository | null,
  traces: Traces,
  authors: readonly string[],
): Promise<Survey> {
  const found = (await repository?.find(distinct(traces.commits.map(({ sha }) => sha)))) ?? new Map();
  const history = new History((await repository?.snapshot(traces.since)) ?? NO_HISTORY);
  const authorship = new Authorship([...history.snapshot.identity, ...authors]);
  const claims = claimCommits(history, traces.commits, traces.strayCommits, found, authorship);
  const claimsBySession = groupBy(claims, ({ sighting }) => sighting.scope.sessionKey);
  addForgePulls(history, traces.forgePulls);
  addSightings(history, traces.pulls, codebase.remotes, (sighting) =>
    branchOfSession(sighting, claimsBySession.get(sighting.scope.sessionKey) ?? [], history),
  );
  traceRewrites(history, (change) => authorship.isOwn(change));
  spreadThroughBranches(history);

  const allEdits = traces.edits.given(history, claims);
  const claimed = new Set(claims.map(({ change }) => change));
  const candidates = history.changes.filter(
    (change) =>
      change.copies.length > 0 &&
      (claimed.has(change) || (authorship.isOwn(change) && couldHoldEdits(change, allEdits))),
  );
  const listed = await repository?.files(candidates.map(({ sha }) => sha));
  const files = new Map(
    candidates.flatMap((change) => (listed?.has(change.sha) ? [[change, listed.get(change.sha) ?? []]] : [])),
  );
  const settled = editsInAutomaticCommits(allEdits, claims);
  const edits = settled.size > 0 ? allEdits.filter((edit) => !settled.has(edit)) : allEdits;
  const matched = matchEdits({ history, edits, captures: capturesOf(history, claims, files), authorship });
  const matches = settled.size > 0 ? new Map([...settled, ...matched]) : matched;
  learnFromEdits(history, claims, matches, files);
  // However like it a later commit is, work that the log shows thrown away is not in it.
  for (const { sighting, change } of claims) if (sighting.undone) change.successor = null;

  const target = (change: Change, matchedBy: Match) => {
    const landed = standing(change, matchedBy);
    return { ...landed, branch: history.featureBranchOf(change) ?? history.featureBranchOf(landed.change) };
  };
  const isAsked = ({ scope }: Pick<Mark, "scope">) => traces.edits.sessions.has(scope.sessionKey);
  const marks: Mark[] = [
    ...claims
      .filter(({ sighting }) => isAsked(sighting))
      .map(({ sighting: { scope, time, startedAt, turn }, change, matchedBy }) => ({
        scope,
        time,
        startedAt,
        turn,
        codebase,
        lines: null,
        ...target(change, matchedBy),
      })),
    ...allEdits.filter(isAsked).flatMap((edit) => {
      const { scope, time, turn } = edit;
      const targets = matches.get(edit)?.map((change) => target(change, "files")) ?? [
        { change: null, matchedBy: null, branch: null },
      ];
      const lines = Math.max(1, Math.round((edit.linesAdded + edit.linesRemoved) / targets.length));
      return targets.map((each) => ({ scope, time, turn, codebase, lines, ...each }));
    }),
  ];
  const printed = claims.flatMap(({ sighting: { sha }, change }) => (sha ? [[sha, change] as const] : []));
  const pullAt = pullFinder(history);
  const pulled = traces.pulled.length > 0 ? new PulledCommits(history, traces.pulled) : null;
  return {
    codebase,
    repository,
    history,
    marks,
    printed,
    loggedBranches: traces.branches,
    pulled,
    pullAt: pulled ? (branch, time) => pullAt(branch, time) ?? pulled.pullAt(branch, time) : pullAt,
  };
}

/** Edits show what git no longer can: the files of a lost commit, and the branch behind a squash. */
function learnFromEdits(
  history: History,
  claims: readonly Claim[],
  matches: ReadonlyMap<LocatedEdit, readonly Change[]>,
  files: ReadonlyMap<Change, readonly string[]>,
): void {
  const editsOf = groupBy(
    [...matches].flatMap(([edit, changes]) => changes.map((change) => ({ edit, change }))),
    ({ change }) => change,
  );
  const claimsOf = groupBy(claims, ({ change }) => change);
  const edited = (change: Change) => (editsOf.get(change) ?? []).map(({ edit }) => edit);
  traceSilentSquashes(history, {
    filesOf: memoized((change) => new Set(files.get(change) ?? edited(change).map(({ file }) => file))),
    sessionsOf: memoized((change) => {
      const sightings = (claimsOf.get(change) ?? []).map(({ sighting }) => sighting);
      return new Set([...edited(change), ...sightings].map(({ scope }) => scope.sessionKey));
    }),
  });
  for (const [pull, changes] of groupBy(editsOf.keys(), (change) => change.pull)) {
    if (!pull || pull.branch !== null) continue;
    const branches = changes.flatMap(edited).map(({ scope }) => scope.branch);
    const votes = groupBy(
      branches.filter((branch) => branch !== null && !history.isDefault(branch)),
      (branch) => branch,
    );
    pull.branch = leastBy(votes, ([, cast]) => -cast.length)?.[0] ?? null;
  }
  spreadThroughBranches(history);
}

/** A log that says the default branch may be behind what git printed at the session's last commit. */
function branchOfSession({ scope, time }: PullSighting, claims: readonly Claim[], history: History): string | null {
  if (scope.branch !== null && !history.isDefault(scope.branch)) return scope.branch;
  const last = claims.findLast(({ sighting }) => sighting.time <= (time ?? 0));
  return last ? history.featureBranchOf(last.change) : null;
}

function couldHoldEdits(change: Change, edits: readonly LocatedEdit[]): boolean {
  const { authoredAt, copies } = change;
  if (isMerge(change)) return false;
  return [authoredAt, ...copies.map(({ committedAt }) => committedAt)].some((time) => {
    const last = edits[countWhile(edits, (edit) => edit.time < time + 1000) - 1];
    return last !== undefined && time - last.time <= (isSquash(change) ? SQUASH_WAIT_MS : LONGEST_WAIT_MS);
  });
}
