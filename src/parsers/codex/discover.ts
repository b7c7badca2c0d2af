import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import type { Host } from "../../core/host.js";
import { findLogs, foldersFrom, isFolder, xcodeFolder } from "../log-folders.js";
import type { Discovery, SearchedFolder } from "../source.js";

export const HOME_VARIABLE = "CODEX_HOME";

/** In order of preference. */
const TREES = ["sessions", "archived_sessions"];
const COMPRESSED = ".zst";

export function findRollouts(host: Host): Discovery {
  const homes = codexHomes(host).map((home) => TREES.map((tree) => join(home, tree)));
  const { folders, unreadable } = findLogs(homes.flat(), {
    isLog: (name) => name.endsWith(".jsonl") || name.endsWith(`.jsonl${COMPRESSED}`),
  });
  // Homes are not compared: a synced home may hold a longer copy, and event keys remove the overlap.
  return {
    folders: homes.flatMap((trees) => withoutSpareCopies(folders.filter(({ path }) => trees.includes(path)))),
    unreadable,
  };
}

function codexHomes(host: Host): string[] {
  const named = foldersFrom(host, HOME_VARIABLE);
  return [
    ...new Set(named.length > 0 ? named : [join(host.home, ".codex"), xcodeFolder(host, "codex"), ...snapHomes(host)]),
  ];
}

/** A snap has one home for each of its revisions. */
function snapHomes(host: Host): string[] {
  const snap = join(host.home, "snap", "codex");
  try {
    return readdirSync(snap)
      .sort()
      .flatMap((revision) => [join(snap, revision), join(snap, revision, ".codex")])
      .filter((home) => TREES.some((tree) => isFolder(join(home, tree))));
  } catch {
    return [];
  }
}

/** While Codex archives or compresses a rollout, it can exist twice under one name. */
function withoutSpareCopies(trees: readonly SearchedFolder[]): SearchedFolder[] {
  const hasCopies = trees.some(({ logs }, tree) => logs.some((log) => tree > 0 || log.endsWith(COMPRESSED)));
  if (!hasCopies) return [...trees];
  const rank = (log: string, tree: number) => (log.endsWith(COMPRESSED) ? TREES.length : 0) + tree;
  const best = new Map<string, number>();
  for (const [tree, { logs }] of trees.entries()) {
    for (const log of logs) {
      const name = basename(log, COMPRESSED);
      best.set(name, Math.min(rank(log, tree), best.get(name) ?? Number.POSITIVE_INFINITY));
    }
  }
  return trees.map((folder, tree) => ({
    ...folder,
    logs: folder.logs.filter((log) => best.get(basename(log, COMPRESSED)) === rank(log, tree)),
  }));
}
