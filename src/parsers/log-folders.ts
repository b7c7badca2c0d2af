import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { join, resolve, sep } from "node:path";
import type { Host } from "../core/host.js";
import { causeOf, errorCode } from "../core/user-error.js";
import type { Discovery, SearchedFolder, Unreadable } from "./source.js";

/** The folders in a comma-separated variable, with "~" expanded. Empty when it is not set. */
export function foldersFrom(host: Host, variable: string): string[] {
  const value = host.env[variable]?.trim() ?? "";
  const expand = (entry: string) =>
    resolve(
      host.cwd,
      entry.replace(/^~(?=$|[\\/])/, () => host.home),
    );
  if (value.includes(",") && isFolder(expand(value))) return [expand(value)];
  return value
    .split(",")
    .map((entry) => entry.trim())
    .filter(Boolean)
    .map(expand);
}

/** Where Xcode keeps an assistant that it runs. It is searched on every system, since a Mac's home may be mounted there. */
export function xcodeFolder({ home }: Host, assistant: string): string {
  return join(home, "Library", "Developer", "Xcode", "CodingAssistant", assistant);
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
  } catch {
    return false;
  }
}

/** The names of the folders in a folder, without links. None when it cannot be listed. */
export function subfolders(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
  } catch {
    return [];
  }
}

export interface LogPattern {
  isLog(name: string): boolean;
  /** Subfolders that never hold logs. */
  skip?(name: string): boolean;
}

/** Lists logs at any depth, by real path. Links are followed, and each folder is visited once. */
export function findLogs(roots: readonly string[], pattern: LogPattern): Discovery {
  const seen = new Set<string>();
  const unreadable: Unreadable[] = [];
  let hasLinks = false;

  function attempt(path: string, step: () => void): void {
    try {
      step();
    } catch (error) {
      const gone = errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR";
      if (!gone) unreadable.push({ path, cause: causeOf(error) });
    }
  }

  function visit(path: string, name: string, entry: Pick<Dirent, "isDirectory" | "isFile">, logs: string[]): void {
    if (entry.isDirectory()) {
      if (!pattern.skip?.(name)) walk(path, logs);
    } else if (entry.isFile() && pattern.isLog(name)) logs.push(path);
  }

  function walk(folder: string, logs: string[]): void {
    if (seen.has(folder)) return;
    seen.add(folder);
    attempt(folder, () => {
      const prefix = folder.endsWith(sep) ? folder : folder + sep;
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        const path = prefix + entry.name;
        if (!entry.isSymbolicLink()) visit(path, entry.name, entry, logs);
        else {
          hasLinks = true;
          attempt(path, () => visit(realpathSync.native(path), entry.name, statSync(path), logs));
        }
      }
    });
  }

  const folders = [...new Set(roots)].map((path): SearchedFolder => {
    const logs: string[] = [];
    attempt(path, () => walk(realpathSync.native(path), logs));
    return { path, exists: isFolder(path), logs };
  });
  // Only a link can lead to a file a second time.
  const isFirst = (log: string) => !seen.has(log) && seen.add(log);
  return {
    folders: hasLinks ? folders.map((each) => ({ ...each, logs: each.logs.filter(isFirst) })) : folders,
    unreadable,
  };
}
