import { readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { distinct, memoized } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { pathWithin } from "../../core/log-paths.js";
import { causeOf, errorCode } from "../../core/user-error.js";
import { isFolder, subfolders } from "../log-folders.js";
import type { Discovery, Leads, SearchedFolder, Unreadable } from "../source.js";
import { CHAT_HISTORY, CONFIG, INPUT_HISTORY } from "./file-names.js";
import { type PathSettings, settingsInEnvironment, settingsInFile } from "./path-settings.js";
import { isWorkTree, workTreeAround, worktreesOf } from "./work-trees.js";

/** Reaches the repositories in a layout such as root/host/owner/name. */
const ROOT_DEPTH = 3;
/** How many folders below the current one are looked at when the config does not name it. */
const MOST_UNASKED = 300;
const NEVER_PROJECTS = /^\.|^(?:node_modules|venv|__pycache__)$/;

/** Aider keeps no index, so its logs are looked for in each folder where it may have been launched. */
export function findAiderLogs(host: Host, leads: Leads): Discovery {
  const search = new Search(host);
  const top = workTreeAround(host.cwd);
  const folders = [search.launchedIn(host.cwd, top ?? host.cwd)];
  for (const path of leads.paths) folders.push(search.named(path));
  const named = leads.folders().filter((folder) => isAbsolute(folder) && isFolder(folder));
  const known = [...named, ...(top === null || search.isHome(top) ? search.repositoriesIn(host.cwd) : [])];
  for (const folder of distinct([...known, ...known.flatMap(worktreesOf)])) {
    const searched = search.launchedIn(folder);
    // Most of these never saw Aider, and would only lengthen the list.
    if (searched.logs.length > 0) folders.push(searched);
  }
  return { folders, unreadable: search.unreadable, companions: search.companions };
}

class Search {
  readonly unreadable: Unreadable[] = [];
  readonly companions = new Map<string, readonly string[]>();
  private readonly seen = new Set<string>();
  private readonly environment: PathSettings;
  private readonly settingsIn = memoized((folder: string) => {
    const path = join(folder, CONFIG);
    return this.attempt(path, () => (isFile(path) ? settingsInFile(path) : null));
  });

  constructor(private readonly host: Host) {
    this.environment = settingsInEnvironment(host);
  }

  launchedIn(folder: string, top = folder): SearchedFolder {
    const settings = {
      ...this.settingsIn(this.host.home),
      ...this.settingsIn(top),
      ...this.settingsIn(folder),
      ...this.environment,
    };
    const pathOf = (key: keyof PathSettings) => {
      const written = settings[key]?.replace(/^~(?=[\\/])/, () => this.host.home);
      return written === undefined ? null : resolve(folder, written);
    };
    // A history from before a setting was made stays where it was.
    const histories = distinct([pathOf("chat-history-file"), join(top, CHAT_HISTORY)]).flatMap((path) =>
      this.log(path),
    );
    const inputs = distinct([pathOf("input-history-file"), join(top, INPUT_HISTORY)]);
    // An input history that cannot be reached costs the times of prompts, not the spend.
    const isReachable = (path: string) => this.attempt(path, () => isFile(path)) !== null;
    for (const history of histories) this.companions.set(history, inputs.filter(isReachable));
    const analytics = pathOf("analytics-log");
    return { path: top, exists: true, logs: [...histories, ...(analytics ? this.log(analytics) : [])] };
  }

  /** One log, or a root that holds projects. */
  named(path: string): SearchedFolder {
    if (!isFolder(path)) return { path, exists: this.attempt(path, () => isFile(path)) ?? false, logs: this.log(path) };
    if (this.isHome(path))
      this.unreadable.push({ path, cause: "the home folder is never searched, so name folders in it in paths.aider" });
    const projects = this.foldersBelow(path, ROOT_DEPTH).flatMap((folder) => [folder, ...worktreesOf(folder)]);
    return { path, exists: true, logs: projects.flatMap((folder) => this.launchedIn(folder).logs) };
  }

  /** Links are not followed, and a repository below the root is not entered. */
  private foldersBelow(folder: string, depth: number): string[] {
    if (depth === 0 || (depth < ROOT_DEPTH && isWorkTree(folder)) || this.isHome(folder)) return [folder];
    const entries = this.attempt(folder, () => readdirSync(folder, { withFileTypes: true })) ?? [];
    const names = entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
    return [folder, ...possibleProjects(folder, names).flatMap((each) => this.foldersBelow(each, depth - 1))];
  }

  /** The repositories in a folder such as ~/code. Nobody asked for this search, so it is short and reports no failure. */
  repositoriesIn(root: string): string[] {
    if (this.isHome(root)) return [];
    const children = possibleProjects(root).slice(0, MOST_UNASKED);
    // What lies above the home folder is the system's, or other people's.
    const groups = pathWithin(root, this.host.home) === null && dirname(root) !== root ? children : [];
    const all = [...children];
    for (const group of groups)
      if (all.length < MOST_UNASKED && !isWorkTree(group)) all.push(...possibleProjects(group).slice(0, MOST_UNASKED));
    return all.slice(0, MOST_UNASKED).filter(isWorkTree);
  }

  isHome(folder: string): boolean {
    const [here, home] = [folder, this.host.home].map((path) => this.attempt(path, () => realpathSync.native(path)));
    return here === home;
  }

  /** Its real path, the first time that it is met. */
  private log(path: string): string[] {
    const real = this.attempt(path, () => (isFile(path) ? realpathSync.native(path) : null));
    if (real === null || this.seen.has(real)) return [];
    this.seen.add(real);
    return [real];
  }

  private attempt<Result>(path: string, step: () => Result): Result | null {
    try {
      return step();
    } catch (error) {
      const isGone = errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR";
      if (!isGone && !this.unreadable.some((each) => each.path === path))
        this.unreadable.push({ path, cause: causeOf(error).replace(/\.$/, "") });
      return null;
    }
  }
}

function possibleProjects(folder: string, names = subfolders(folder)): string[] {
  return names.filter((name) => !NEVER_PROJECTS.test(name)).map((name) => join(folder, name));
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}
