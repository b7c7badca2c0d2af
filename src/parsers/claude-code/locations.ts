import { basename, dirname, isAbsolute, join } from "node:path";
import type { Host } from "../../core/host.js";
import { findLogs, foldersFrom, isFolder, type LogPattern, subfolders, xcodeFolder } from "../log-folders.js";
import type { Discovery } from "../source.js";

export const CONFIG_VARIABLE = "CLAUDE_CONFIG_DIR";

const PROJECTS = "projects";
/** The desktop app keeps a second folder for when it runs on Bedrock, Vertex or a gateway. */
const DESKTOP_APPS = ["Claude", "Claude-3p"];
const DESKTOP_SESSIONS = "local-agent-mode-sessions";
const DESKTOP_DEPTH = 8;
const DESKTOP_CLUTTER = new Set(["node_modules", ".git"]);

export const TRANSCRIPTS: LogPattern = {
  isLog: (name) => (name.endsWith(".jsonl") && name !== "journal.jsonl") || name === "calls.jsonl.record",
  // A tool's spilled output can be a copy of anyone's transcript.
  skip: (name) => name === "tool-results" || name === "memory",
};

export function discoverTranscripts(host: Host): Discovery {
  const overridden = foldersFrom(host, CONFIG_VARIABLE).length > 0;
  const xcode = overridden ? [] : [xcodeFolder(host, "ClaudeAgentConfig")];
  const desktop = overridden ? [] : desktopFolders(host);
  const { folders, unreadable } = findLogs(
    [
      ...[...configRoots(host), ...xcode].map((root) => join(root, PROJECTS)),
      ...desktop.flatMap((folder) => projectFoldersIn(folder, DESKTOP_DEPTH)),
    ],
    TRANSCRIPTS,
  );
  const fruitless = desktop
    .filter((folder) => !folders.some(({ path }) => path.startsWith(folder)))
    .map((path) => ({ path, exists: isFolder(path), logs: [] }));
  return { folders: [...folders, ...fruitless], unreadable };
}

/** The folders that may hold `projects` and `settings.json`, whether or not they exist. */
export function configRoots(host: Host): string[] {
  const chosen = foldersFrom(host, CONFIG_VARIABLE);
  if (chosen.length === 0) return [join(host.home, ".claude"), join(xdgConfig(host), "claude")];
  const namesProjects = (folder: string) => basename(folder) === PROJECTS && !isFolder(join(folder, PROJECTS));
  return chosen.map((folder) => (namesProjects(folder) ? dirname(folder) : folder));
}

function xdgConfig({ env, home }: Host): string {
  return env.XDG_CONFIG_HOME && isAbsolute(env.XDG_CONFIG_HOME) ? env.XDG_CONFIG_HOME : join(home, ".config");
}

function desktopFolders(host: Host): string[] {
  return applicationFolders(host).flatMap((folder) => DESKTOP_APPS.map((app) => join(folder, app, DESKTOP_SESSIONS)));
}

/** Where this system's applications keep their data. */
function applicationFolders(host: Host): string[] {
  const { env, home, platform } = host;
  if (platform === "darwin") return [join(home, "Library", "Application Support")];
  if (platform !== "win32") return [...new Set([xdgConfig(host), join(home, ".config")])];
  const local = env.LOCALAPPDATA || join(home, "AppData", "Local");
  const fromStore = subfolders(join(local, "Packages"))
    .filter((name) => name.startsWith("Claude_"))
    .flatMap((name) => ["Roaming", "Local"].map((kind) => join(local, "Packages", name, "LocalCache", kind)));
  return [env.APPDATA || join(home, "AppData", "Roaming"), local, ...fromStore];
}

function projectFoldersIn(folder: string, depth: number): string[] {
  if (depth === 0) return [];
  return subfolders(folder)
    .filter((name) => !DESKTOP_CLUTTER.has(name))
    .flatMap((name) => (name === PROJECTS ? [join(folder, name)] : projectFoldersIn(join(folder, name), depth - 1)));
}
