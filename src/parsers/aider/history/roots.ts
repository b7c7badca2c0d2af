import { basename, dirname } from "node:path";
import { distinct, groupBy } from "../../../core/collections.js";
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
  const [only, another] = distinct(named.values());
  const editors = groupBy(
    [...named].flatMap(([launch, root]) => (root === null ? [] : editedIn(launch).map((file) => ({ file, root })))),
    ({ file }) => file,
  );
  // One file can serve many projects. Then a launch goes with the only one known to have the files that it edited.
  const copiedFrom = (launch: Launch) => {
    if (launch.isOutsideGit) return undefined;
    if (another === undefined) return only;
    const roots = distinct(editedIn(launch).flatMap((file) => editors.get(file)?.map(({ root }) => root) ?? []));
    return roots.length === 1 ? roots[0] : undefined;
  };
  const followedIn = hasUsualName ? beside : workTreeAround(beside);
  return (launch) => {
    if (hasUsualName && launch.isOutsideGit) return { folder: beside, holdsHistory: isFollowed };
    const folder = named.get(launch) ?? (isFollowed ? followedIn : copiedFrom(launch));
    return folder ? { folder, holdsHistory: false } : null;
  };
}

function editedIn({ steps }: Launch): string[] {
  return distinct(
    steps.map((step) => {
      const event = step.type === "observed" && step.detail.type === "action" ? step.detail.event : null;
      return event?.kind === "tool" ? event.path?.replaceAll("\\", "/") : null;
    }),
  );
}

/** A file that was added by its full path and edited by its relative one. */
function rootOfEdits(launch: Launch): string | null {
  for (const file of launch.absolutePaths.length > 0 ? editedIn(launch) : []) {
    const [full, another] = distinct(
      launch.absolutePaths.filter((each) => each.replaceAll("\\", "/").endsWith(`/${file}`)),
    );
    if (full && another === undefined) return full.slice(0, -file.length - 1);
  }
  return null;
}
