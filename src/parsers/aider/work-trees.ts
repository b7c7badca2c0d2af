import { existsSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { readSideFile } from "../../config/saved-text.js";
import { pathAndAncestors } from "../../core/log-paths.js";

export function isWorkTree(folder: string): boolean {
  return existsSync(join(folder, ".git"));
}

export function workTreeAround(folder: string): string | null {
  return pathAndAncestors(folder).find(isWorkTree) ?? null;
}

/** The worktrees that were added to a main work tree or to a bare repository. */
export function worktreesOf(repository: string): string[] {
  const list = [".git", ".bare", "."].map((name) => join(repository, name, "worktrees")).find(existsSync);
  if (!list) return [];
  try {
    return readdirSync(list).flatMap((name) => {
      const link = join(list, name, "gitdir");
      return existsSync(link) ? dirname(resolve(list, name, readSideFile(link).toString().trim())) : [];
    });
  } catch {
    // Git may prune one at any moment.
    return [];
  }
}
