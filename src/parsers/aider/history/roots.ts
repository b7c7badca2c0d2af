import { basename, dirname } from "node:path";
import { distinct } from "../../../core/collections.js";
import { CHAT_HISTORY } from "../file-names.js";
import { isWorkTree, workTreeAround } from "../work-trees.js";
import type { Launch } from "./launch.js";

export interface Root {
  readonly folder: string;
  /** The history lies where Aider puts it, so the folder is certain to be on this machine. */
  readonly holdsHistory: boolean;
}

/** Finds the folder that each launch's paths start from. A file that is not followed may have been copied anywhere. */
export function rootFinder(
  path: string,
  launches: readonly Launch[],
  isFollowed: boolean,
): (launch: Launch) => Root | null {
  const beside = dirname(path);
  const hasUsualName = basename(path) === CHAT_HISTORY;
  if (hasUsualName && isWorkTree(beside)) return () => ({ folder: beside, holdsHistory: true });
  const named = new Map(launches.map((launch) => [launch, launch.root ?? rootOfEdits(launch)]));
  // One file can serve many projects, and then says nothing of a launch that names none.
  const [only, another] = distinct(named.values());
  const copiedFrom = another === undefined ? only : undefined;
  const followedIn = hasUsualName ? beside : workTreeAround(beside);
  return (launch) => {
    if (hasUsualName && launch.isOutsideGit && (isFollowed || only === undefined))
      return { folder: beside, holdsHistory: true };
    const folder = named.get(launch) ?? (isFollowed ? followedIn : copiedFrom);
    return folder ? { folder, holdsHistory: false } : null;
  };
}

/** A file that was added by its full path and edited by its relative one. */
function rootOfEdits({ steps, absolutePaths }: Launch): string | null {
  const slashed = (path: string) => path.replaceAll("\\", "/");
  for (const step of absolutePaths.length > 0 ? steps : []) {
    const event = step.type === "observed" && step.detail.type === "action" ? step.detail.event : null;
    if (event?.kind !== "tool" || event.path === null) continue;
    const tail = `/${slashed(event.path)}`;
    const [full, ...others] = distinct(absolutePaths.filter((each) => slashed(each).endsWith(tail)));
    if (full && others.length === 0) return full.slice(0, -tail.length);
  }
  return null;
}
