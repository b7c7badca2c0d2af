import type { WasteSettings } from "../config/waste.js";
import { SQUASH_WAIT_MS } from "../git/attribution/edit-matches.js";
import type { Commit } from "../git/repository.js";
import { DAY_MS } from "./outcome.js";
import { isEdit, lastOf, type Timeline } from "./timeline.js";

/** Git keeps whole seconds. */
const ROUNDING_MS = 1000;

/** What a session that made no commit edited. */
export interface LooseWork {
  /** Each file, and when it was first edited. Oldest first. */
  readonly edits: readonly (readonly [path: string, time: number])[];
  /** The time of the session's last request. */
  readonly end: number;
}

/** All that a session's examination takes from git and from the clock. */
export interface Abandonment {
  readonly files: readonly string[];
  readonly idleDays: number;
}

/** The later commits that changed each file. A file in no repository that can be read is left out. */
export type FileHistories = ReadonlyMap<string, readonly Commit[]>;

export function looseWorkOf({ steps, commits }: Timeline): LooseWork | null {
  if (commits.length > 0) return null;
  const edits = new Map<string, number>();
  for (const { calls, time } of steps) {
    for (const { path } of calls.filter(isEdit)) if (path !== null && !edits.has(path)) edits.set(path, time);
  }
  return edits.size > 0 ? { edits: [...edits], end: lastOf(steps).time } : null;
}

/** Reading git is slow, so it is done only for the sessions that pass this. */
export function isIdle({ end }: LooseWork, limits: WasteSettings["abandoned-session"], now: number): boolean {
  return limits.enabled && now - end >= limits.idle_days * DAY_MS;
}

/** Of idle work. */
export function abandonmentOf(
  { edits, end }: LooseWork,
  histories: FileHistories,
  limits: WasteSettings["abandoned-session"],
  now: number,
): Abandonment | null {
  const first = edits.find(([path]) => histories.has(path));
  if (!first) return null;
  const start = first[1] - ROUNDING_MS;
  // Whoever made it and whatever else it holds, a commit to any of the files gives the benefit of the doubt.
  const mayHoldEdits = ({ authoredAt, committedAt, merges }: Commit) =>
    [authoredAt, committedAt].some(
      (time) => time >= start && time - end <= Math.max(limits.idle_days * DAY_MS, merges ? SQUASH_WAIT_MS : 0),
    );
  if ([...histories.values()].some((commits) => commits.some(mayHoldEdits))) return null;
  return { files: [...histories.keys()], idleDays: Math.floor((now - end) / DAY_MS) };
}
