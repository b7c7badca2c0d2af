// A folder's watch reports every file in it, so files need none of their own.
import { readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import type { Found } from "../../ledger/scan/plan.js";

/** Linux may allow a user as few as 8,192 watches, and editors want most of them. */
const MOST_FOLDERS = 500;
/** A folder this young may be about to get its first log. */
const FRESH_MS = 10 * 60_000;
const FRESH_DEPTH = 8;
const NEVER_LOGS = new Set(["node_modules", ".git", "tool-results"]);

export interface Wanted {
  /** Tells a folder from a later one at the same path. */
  readonly identity: string;
  /** The entries that matter. Null for all of them. */
  names: Set<string> | null;
}

/** The folders in which a log, or one of these other files, may change or appear. */
export function watchPlan(found: readonly Found[], files: readonly string[]): Map<string, Wanted> {
  const plan = new Plan();
  for (const file of files) plan.awaitEntry(file);
  for (const { source, discovery } of found) {
    for (const { path, logs } of discovery.folders) {
      const root = realPath(path);
      if (!statsOf(root)?.isDirectory()) plan.awaitEntry(root);
      else if (source.livesInProjects) plan.add(root);
      else plan.addTree(root, logs);
      plan.addLogs(logs);
    }
  }
  return plan.bounded();
}

class Plan {
  private readonly folders = new Map<string, Wanted & { modified: number }>();
  /** Kept before all others: the roots, and the folder of each project in them. */
  private readonly pinned = new Set<string>();
  private readonly logs: string[] = [];

  /** Watches the nearest folder above it that exists, for the next step on the way. */
  awaitEntry(path: string): void {
    const parent = dirname(path);
    if (parent === path) return;
    if (this.add(parent, basename(path))) this.pinned.add(parent);
    else this.awaitEntry(parent);
    if (realPath(path) !== path) this.awaitEntry(realPath(path));
  }

  /** Null unless it is a folder. */
  add(folder: string, name?: string): Stats | null {
    const stats = statsOf(folder);
    if (!stats?.isDirectory()) return null;
    const identity = `${stats.ino} ${stats.birthtimeMs}`;
    const wanted = this.folders.get(folder) ?? { identity, names: new Set<string>(), modified: stats.mtimeMs };
    if (name === undefined) wanted.names = null;
    else wanted.names?.add(name);
    this.folders.set(folder, wanted);
    return stats;
  }

  addLogs(logs: readonly string[]): void {
    for (const folder of new Set(logs.map(dirname))) this.add(folder);
    for (const log of logs) this.logs.push(log);
  }

  /** A root can hold much besides logs, so only the folders on the way to one, and fresh ones, are listed. */
  addTree(root: string, logs: readonly string[]): void {
    const onTheWay = new Set([root]);
    for (const log of logs) {
      for (let at = dirname(log); at.startsWith(root + sep) && !onTheWay.has(at); at = dirname(at)) onTheWay.add(at);
    }
    const walk = (folder: string, depth: number) => {
      const stats = this.add(folder);
      if (!stats) return;
      if (depth <= 1) this.pinned.add(folder);
      if (onTheWay.has(folder) || (depth < FRESH_DEPTH && Date.now() - stats.mtimeMs < FRESH_MS))
        for (const name of subfolders(folder)) walk(join(folder, name), depth + 1);
    };
    walk(root, 0);
  }

  /** Past the limit, those that were written to last. */
  bounded(): Map<string, Wanted> {
    const { folders, pinned } = this;
    if (folders.size <= MOST_FOLDERS) return folders;
    for (const log of this.logs) {
      const folder = folders.get(dirname(log));
      if (folder) folder.modified = Math.max(folder.modified, statsOf(log)?.mtimeMs ?? 0);
    }
    const newest = [...folders].sort(([, a], [, b]) => b.modified - a.modified);
    const isTop = ([path]: (typeof newest)[number]) => pinned.has(path) && !pinned.has(dirname(path));
    // Hundreds of idle projects must not crowd out the subagents of a busy one.
    const kept = [...newest.filter(isTop), ...newest.filter(([path]) => pinned.has(path))].slice(0, MOST_FOLDERS / 2);
    return new Map([...new Map([...kept, ...newest])].slice(0, MOST_FOLDERS));
  }
}

function orElse<Value>(fallback: Value, attempt: () => Value): Value {
  try {
    return attempt();
  } catch {
    // The scan reports what cannot be read.
    return fallback;
  }
}

function statsOf(path: string): Stats | undefined {
  return orElse(undefined, () => statSync(path, { throwIfNoEntry: false }));
}

function realPath(path: string): string {
  return orElse(path, () => realpathSync.native(path));
}

function subfolders(folder: string): string[] {
  return orElse([], () => readdirSync(folder, { withFileTypes: true }))
    .filter((entry) => entry.isDirectory() && !NEVER_LOGS.has(entry.name))
    .map(({ name }) => name);
}
