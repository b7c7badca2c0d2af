import { groupBy, leastBy } from "../../core/collections.js";
import type { StoredEdit } from "../../ledger/read/activity.js";
import type { History } from "../history/history.js";
import type { Change } from "../landing.js";
import type { Claim } from "./claims.js";

/** An edit inside a codebase. */
export interface LocatedEdit extends StoredEdit {
  /** From the top of the work tree. */
  readonly file: string;
}

const HOUR_MS = 3_600_000;
/** How long an edit can wait for its commit: a weekend, when the commit is mostly this session's files. */
export const LONGEST_WAIT_MS = 96 * HOUR_MS;
const USUAL_WAIT_MS = 24 * HOUR_MS;
/** Git keeps whole seconds. */
const SECOND_MS = 1000;

export interface MatchInput {
  readonly history: History;
  /** Oldest first. */
  readonly edits: readonly LocatedEdit[];
  readonly claims: readonly Claim[];
  /** Of every change that could hold one of the edits. */
  readonly files: ReadonlyMap<Change, readonly string[]>;
  readonly isOwn: (change: Change) => boolean;
}

/** A moment at which a change took in the work tree: when it was made, and at each amend. */
interface Capture {
  readonly change: Change;
  readonly time: number;
}

/** Finds the commit that took in each edit: as a rule the next one to touch its file. */
export function matchEdits({ history, edits, claims, files, isOwn }: MatchInput): Map<LocatedEdit, Change> {
  const claimsOf = groupBy(claims, ({ change }) => change);
  const claimsBy = groupBy(claims, ({ sighting }) => sighting.scope.sessionKey);
  const amends = new Set(history.snapshot.reflog.filter(({ amend }) => amend).map(({ sha }) => sha));
  const captures = [...files].flatMap(([change, paths]) => {
    const times = [
      change.authoredAt + SECOND_MS,
      ...change.copies.filter(({ sha }) => amends.has(sha)).map(({ committedAt }) => committedAt + SECOND_MS),
      ...(claimsOf.get(change) ?? [])
        .filter(({ sighting }) => sighting.action === "amend")
        .map(({ sighting }) => sighting.time),
    ];
    return paths.flatMap((path) => times.map((time) => ({ path, change, time })));
  });
  const capturesOf = groupBy(
    captures.sort((a, b) => a.time - b.time),
    ({ path }) => path,
  );

  function isClaimedBy(change: Change, { scope }: LocatedEdit): boolean {
    return claimsOf.get(change)?.some(({ sighting }) => sighting.scope.sessionKey === scope.sessionKey) ?? false;
  }

  /** Work in one worktree, or on one feature branch, does not land on another's commit. */
  function isElsewhere(change: Change, { scope }: LocatedEdit): boolean {
    const branch = history.featureBranchOf(change) ?? change.madeOn;
    if (branch === null || scope.branch === null || branch === scope.branch || change.heldBy === scope.branch)
      return false;
    return !history.isDefault(scope.branch) && scope.source !== "codex";
  }

  function commitOf(edit: LocatedEdit): Change | undefined {
    const next = claimsBy.get(edit.scope.sessionKey)?.find(({ sighting }) => sighting.time >= edit.time);
    const later = (capturesOf.get(edit.file) ?? []).filter(({ time }) => time > edit.time);
    const possible = later.filter(
      ({ change, time }) => isClaimedBy(change, edit) || (time - edit.time <= LONGEST_WAIT_MS && isOwn(change)),
    );
    const rank = ({ change }: Capture) => {
      if (isClaimedBy(change, edit)) return 0;
      return (isElsewhere(change, edit) ? 1 : 0) + (change.reachable || change.successor ? 0 : 2);
    };
    const best = leastBy(possible, rank);
    // The files of a commit that is gone are not known. It took what the session had edited by then.
    if (next && !files.has(next.change) && (!best || best.time > next.sighting.time)) return next.change;
    return best?.change;
  }

  const matches = new Map<LocatedEdit, Change>();
  for (const [change, taken] of groupBy(edits, commitOf)) {
    if (!change) continue;
    const bySession = [...groupBy(taken, ({ scope }) => scope.sessionKey).values()];
    const makers = bySession.filter(([edit]) => edit && isClaimedBy(change, edit));
    const explained = new Set(makers.flat().map(({ file }) => file));
    const size = files.get(change)?.length ?? 1;
    for (const own of bySession) {
      const edited = new Set(own.map(({ file }) => file));
      const wait = change.authoredAt - (own.at(-1)?.time ?? 0);
      const isMaker = makers.includes(own);
      if (!isMaker && [...edited].every((file) => explained.has(file))) continue;
      if (!isMaker && wait > USUAL_WAIT_MS && edited.size < size / 2) continue;
      for (const edit of own) matches.set(edit, change);
    }
  }
  return matches;
}
