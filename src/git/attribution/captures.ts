import { groupBy } from "../../core/collections.js";
import type { History } from "../history/history.js";
import type { Change } from "../landing.js";
import type { Claim } from "./claims.js";

/** Git keeps whole seconds. */
const SECOND_MS = 1000;

/** A moment at which a change took in the work tree: when it was made, and at each amend. */
export interface Capture {
  readonly change: Change;
  readonly time: number;
  /** Null for a commit that is gone. */
  readonly files: ReadonlySet<string> | null;
  /** The sessions whose commands made the change. */
  readonly makers: ReadonlySet<string>;
}

export interface Captures {
  /** Oldest first. */
  readonly certain: readonly Capture[];
  /** A commit was written again then. That may have been an amend, or only a rebase. */
  readonly possible: readonly Capture[];
}

export function capturesOf(
  history: History,
  claims: readonly Claim[],
  files: ReadonlyMap<Change, readonly string[]>,
): Captures {
  const claimsOf = groupBy(claims, ({ change }) => change);
  const amends = new Set(history.snapshot.reflog.filter(({ amend }) => amend).map(({ sha }) => sha));
  const certain: Capture[] = [];
  const possible: Capture[] = [];
  for (const change of new Set([...files.keys(), ...claimsOf.keys()])) {
    const sightings = (claimsOf.get(change) ?? []).map(({ sighting }) => sighting);
    const listed = files.get(change);
    const shared = {
      change,
      files: listed ? new Set(listed) : null,
      makers: new Set(sightings.map(({ scope }) => scope.sessionKey)),
    };
    const made = change.authoredAt + SECOND_MS;
    certain.push({ ...shared, time: made });
    // The commit that a command made may have been amended since, or squashed into this one.
    for (const { time } of sightings) if (Math.abs(time - made) > 60 * SECOND_MS) certain.push({ ...shared, time });
    for (const { sha, committedAt } of change.copies) {
      if (committedAt > made) (amends.has(sha) ? certain : possible).push({ ...shared, time: committedAt + SECOND_MS });
    }
  }
  const byTime = (a: Capture, b: Capture) => a.time - b.time || Number(b.change.reachable) - Number(a.change.reachable);
  return { certain: certain.sort(byTime), possible: possible.sort(byTime) };
}
