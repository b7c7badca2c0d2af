import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { remoteName } from "../../core/remote.js";

/** A git work tree on this machine. Found by reading files, so it needs no git and costs no process. */
export interface Checkout {
  readonly top: string;
  /** The folder of the repository's main work tree, or of a bare repository. */
  readonly project: string;
  /** Where its objects and shared refs are. */
  readonly commonDir: string;
}

/** The work tree that holds an existing folder. */
export function checkoutAround(folder: string): Checkout | null {
  for (let top = realFolder(folder); top !== null; top = dirname(top) === top ? null : dirname(top)) {
    const marker = join(top, ".git");
    if (readSmall(join(marker, "HEAD")) !== null) return { top, project: top, commonDir: marker };
    const gitDir = linkedGitDir(top);
    if (!gitDir) continue;
    const common = readSmall(join(gitDir, "commondir"))?.trim();
    // A worktree's own files may have been pruned. With neither sign, it is a submodule.
    const isWorktree = common !== undefined || basename(dirname(gitDir)) === "worktrees";
    if (!isWorktree) return { top, project: top, commonDir: gitDir };
    const named = resolve(gitDir, common ?? "../..");
    const commonDir = realFolder(named) ?? named;
    return { top, project: basename(commonDir).startsWith(".") ? dirname(commonDir) : commonDir, commonDir };
  }
  return null;
}

/** Where the `.git` file of a worktree or a submodule points. */
function linkedGitDir(top: string): string | null {
  const link = /^gitdir: (.+)/.exec(readSmall(join(top, ".git")) ?? "")?.[1];
  return link ? resolve(top, link.trim()) : null;
}

/** Null when HEAD is detached, or kept in a reftable, which leaves ".invalid" in the file. */
export function branchOf({ top }: Checkout): string | null {
  const head = readSmall(join(linkedGitDir(top) ?? join(top, ".git"), "HEAD"));
  return /^ref: refs\/heads\/([^.].*)/.exec(head ?? "")?.[1]?.trim() ?? null;
}

/** The linked worktrees that a repository lists. One that was deleted stays listed until git prunes it. */
export function worktreesOf(checkout: Checkout): Checkout[] {
  const list = join(checkout.commonDir, "worktrees");
  let names: string[];
  try {
    names = readdirSync(list);
  } catch {
    return [];
  }
  return names.flatMap((name) => {
    const marker = readSmall(join(list, name, "gitdir"))?.trim();
    return marker ? { ...checkout, top: dirname(resolve(list, name, marker)) } : [];
  });
}

/** "host/owner/name" of each remote, with origin first. */
export function remotesOf({ commonDir }: Checkout): string[] {
  const sections = (readSmall(join(commonDir, "config")) ?? "").split(/^\s*\[/m);
  return sections
    .filter((section) => section.startsWith("remote "))
    .sort((a, b) => Number(b.startsWith('remote "origin"')) - Number(a.startsWith('remote "origin"')))
    .flatMap((section) => remoteName(/^\s*url\s*=\s*"?([^"\n]+)/m.exec(section)?.[1] ?? "") ?? []);
}

/** Null when it is not a folder on this machine. */
export function realFolder(path: string): string | null {
  if (!isAbsolute(path)) return null;
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? realpathSync.native(path) : null;
  } catch {
    return null;
  }
}

function readSmall(path: string): string | null {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size < 1_000_000 ? readFileSync(path, "utf8") : null;
  } catch {
    return null;
  }
}
