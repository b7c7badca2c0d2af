import { existsSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { distinct } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { findLogs, foldersFrom, isFolder } from "../log-folders.js";
import type { Discovery, Leads, Unreadable } from "../source.js";

const DATABASES = [
  join("globalStorage", "state.vscdb"),
  join("User", "globalStorage", "state.vscdb"),
  join("ai-tracking", "ai-code-tracking.db"),
];

/** Any root may be the editor's folder, the agent's, or one state.vscdb. */
export function findStores(host: Host, leads: Leads): Discovery {
  const seen = new Set<string>();
  const unreadable: Unreadable[] = [];
  const folders = distinct([...editorFolders(host), ...agentFolders(host), ...leads.paths]).map((path) => {
    if (!existsSync(path)) return { path, exists: false, logs: [] };
    const databases = path.endsWith(".vscdb") ? [path] : DATABASES.map((name) => join(path, name));
    const walks = [
      findLogs(transcriptFolders(path), { isLog: (name) => /\.(?:jsonl|txt)$/.test(name) }),
      findLogs([join(path, "chats"), join(path, "acp-sessions")], { isLog: (name) => name === "store.db" }),
    ];
    unreadable.push(...walks.flatMap((walk) => walk.unreadable));
    const found = [
      ...databases.filter(existsSync).map((file) => realpathSync.native(file)),
      ...walks.flatMap((walk) => walk.folders).flatMap((folder) => folder.logs),
    ];
    return { path, exists: true, logs: found.filter((log) => !seen.has(log) && seen.add(log)) };
  });
  return { folders, unreadable };
}

/** Where a workspace's own files are, given the global database. */
export function workspaceStorageOf(database: string): string {
  return join(dirname(dirname(database)), "workspaceStorage");
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

function editorFolders({ home, platform, env }: Host): string[] {
  const parents =
    platform === "darwin"
      ? [join(home, "Library", "Application Support")]
      : platform === "win32"
        ? [env.APPDATA || join(home, "AppData", "Roaming")]
        : distinct([env.XDG_CONFIG_HOME || null, join(home, ".config")]);
  return parents.map((parent) => join(parent, "Cursor", "User"));
}

function agentFolders(host: Host): string[] {
  const xdg = host.platform === "linux" ? host.env.XDG_CONFIG_HOME : undefined;
  return [join(host.home, ".cursor"), ...foldersFrom(host, "CURSOR_CONFIG_DIR"), ...(xdg ? [join(xdg, "cursor")] : [])];
}

/** The rest of a project's folder holds tool output and logins, so it is not even listed. */
function transcriptFolders(root: string): string[] {
  const projects = join(root, "projects");
  return namesIn(projects)
    .map((slug) => join(projects, slug, "agent-transcripts"))
    .filter(isFolder);
}
