import { countWhile, distinct } from "../../core/collections.js";
import { History, NO_HISTORY } from "../history/history.js";
import {
  addForgePulls,
  addSightings,
  type ForgePull,
  type PullSighting,
  pullFinder,
  spreadThroughBranches,
} from "../history/pull-requests.js";
import { traceRewrites } from "../history/rewrites.js";
import { type Change, type Match, type PullRequest, weakestMatch } from "../landing.js";
import type { Repository } from "../repository.js";
import { type Claim, type CommitSighting, claimCommits } from "./claims.js";
import type { Codebase } from "./codebases.js";
import { LONGEST_WAIT_MS, type LocatedEdit, matchEdits } from "./edit-matches.js";
import type { Mark } from "./stretches.js";

/** What the logs show of work in one codebase. Each list is oldest first. */
export interface Traces {
  /** When the first session in it began. */
  readonly since: number;
  readonly branches: readonly string[];
  readonly edits: readonly LocatedEdit[];
  readonly commits: readonly CommitSighting[];
  readonly pulls: readonly PullSighting[];
  readonly forgePulls: readonly ForgePull[];
}

/** A codebase's history, with the logs laid over it. */
export interface Survey {
  readonly codebase: Codebase;
  /** Null when there is nothing but the logs to go by. */
  readonly repository: Repository | null;
  readonly history: History;
  readonly marks: readonly Mark[];
  readonly loggedBranches: readonly string[];
  /** Each hash that a log shows, and the change that it turned out to be. */
  readonly printed: readonly (readonly [string, Change])[];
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
  const claims = claimCommits(history, traces.commits, found);
  addForgePulls(history, traces.forgePulls);
  addSightings(history, traces.pulls, codebase.remotes, (sighting) => branchOfSession(sighting, claims, history));
  traceRewrites(history);
  spreadThroughBranches(history);

  const isOwn = ownershipTest(history, claims, authors);
  const claimed = new Set(claims.map(({ change }) => change));
  const candidates = history.changes.filter((change) => {
    if (change.copies.length === 0) return false;
    return (
      claimed.has(change) ||
      (change.copies[0]?.parents.length !== 2 && isOwn(change) && followsAnEdit(change, traces.edits))
    );
  });
  const listed = (await repository?.files(candidates.map(({ sha }) => sha))) ?? new Map();
  const files = new Map(
    candidates.flatMap((change) => (listed.has(change.sha) ? [[change, listed.get(change.sha)]] : [])),
  );
  const matches = matchEdits({ history, edits: traces.edits, claims, files, isOwn });

  const marks: Mark[] = [
    ...claims.map(({ sighting: { scope, time, turn }, change, matchedBy }) => ({
      scope,
      time,
      turn,
      codebase,
      lines: null,
      ...standing(change, matchedBy),
    })),
    ...traces.edits.map((edit) => {
      const { scope, time, turn } = edit;
      const change = matches.get(edit);
      const target = change ? standing(change, "files") : { change: null, matchedBy: null };
      return { scope, time, turn, codebase, lines: Math.max(1, edit.linesAdded + edit.linesRemoved), ...target };
    }),
  ];
  const printed = claims.flatMap(({ sighting: { sha }, change }) => (sha ? [[sha, change] as const] : []));
  return {
    codebase,
    repository,
    history,
    marks,
    printed,
    loggedBranches: traces.branches,
    pullAt: pullFinder(history),
  };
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

/** What git printed at the session's last commit outranks the branch in the log. */
function branchOfSession({ scope, time }: PullSighting, claims: readonly Claim[], history: History): string | null {
  if (scope.branch !== null && !history.isDefault(scope.branch)) return scope.branch;
  const last = claims.findLast(
    ({ sighting }) => sighting.scope.sessionKey === scope.sessionKey && sighting.time <= (time ?? 0),
  );
  return last ? history.featureBranchOf(last.change) : null;
}

/** With no identity configured, any commit may be the user's. */
function ownershipTest(
  { snapshot }: History,
  claims: readonly Claim[],
  authors: readonly string[],
): (change: Change) => boolean {
  const configured = [...snapshot.identity, ...authors];
  if (configured.length === 0) return () => true;
  const proven = claims.filter(({ sighting, matchedBy }) => matchedBy === "sha" && sighting.action === "commit");
  const emails = proven.flatMap(({ change }) => change.copies[0]?.authorEmail ?? []);
  const own = new Set([...configured, ...emails].map((name) => name.toLowerCase()));
  return ({ copies: [commit] }) =>
    !commit || own.has(commit.authorEmail.toLowerCase()) || own.has(commit.authorName.toLowerCase());
}

function followsAnEdit({ authoredAt, copies }: Change, edits: readonly LocatedEdit[]): boolean {
  return [authoredAt, ...copies.map(({ committedAt }) => committedAt)].some((time) => {
    const last = edits[countWhile(edits, (edit) => edit.time < time + 1000) - 1];
    return last !== undefined && time - last.time <= LONGEST_WAIT_MS;
  });
}
