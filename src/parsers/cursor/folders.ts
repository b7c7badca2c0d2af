import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { readSideFile } from "../../config/saved-text.js";
import type { ActivityEvent } from "../../core/events.js";
import { pathAndAncestors, pathWithin } from "../../core/log-paths.js";
import { type JsonObject, object } from "../jsonl/fields.js";
import { parseRecord } from "../jsonl/records.js";
import { isFolder } from "../log-folders.js";
import { namesIn } from "./discover.js";

const ABSOLUTE = /^(?:\/|[A-Za-z]:[\\/]|\\\\)/;
const CURSORS_OWN = /[\\/]\.cursor[\\/](?!worktrees)/;
/** The root, a home folder or the folder of homes, none of which is a project. */
const TOO_WIDE = /^(?:[a-z]:)?(?:[\\/][^\\/]*|[\\/](?:users|home)[\\/][^\\/]+)?$/i;

/** A folder's name under `projects`. It is lossy, so folders are encoded and compared, never decoded. */
export function slugOf(folder: string): string {
  return folder
    .replace(/[^A-Za-z0-9]+/g, "-")
    .replace(/^-|-$/g, "")
    .toLowerCase();
}

/** The two ways in which the agent's stores name a folder. */
export function folderMarks(folder: string): string[] {
  return [slugOf(folder), createHash("md5").update(folder).digest("hex")];
}

/** The folder with this mark among those that hold these paths. */
export function markedFolder(mark: string, paths: readonly string[]): string | null {
  for (const folder of new Set(paths.flatMap(pathAndAncestors))) {
    if (folderMarks(folder).includes(mark)) return folder;
  }
  return null;
}

/** The one folder on this machine that has the slug. Only folders on the way to it are listed. */
export function folderOnDisk(slug: string): string | null {
  function below(folder: string): string[] {
    return namesIn(folder).flatMap((name) => {
      const path = join(folder, name);
      const encoded = slugOf(path);
      if (slugOf(name) === "" || !`${slug}-`.startsWith(`${encoded}-`) || !isFolder(path)) return [];
      return encoded === slug ? [path] : below(path);
    });
  }
  const matches = below(process.platform === "win32" ? `${slug.charAt(0)}:\\` : "/");
  return matches.length === 1 ? (matches[0] ?? null) : null;
}

/** The absolute paths that tool calls name, edits first. */
export function pathsIn(events: readonly ActivityEvent[]): string[] {
  return events
    .filter((event) => event.kind === "tool")
    .sort((a, b) => Number(b.toolKind === "edit") - Number(a.toolKind === "edit"))
    .flatMap(({ path }) => (path !== null && ABSOLUTE.test(path) && !CURSORS_OWN.test(path) ? [path] : []));
}

/** The repository around the first path, else the folder that holds it and the most others. */
export function guessFolder(paths: readonly string[]): string | null {
  const [first] = paths;
  if (first === undefined) return null;
  const around = pathAndAncestors(first).filter((folder) => !TOO_WIDE.test(folder));
  const repository = around.find((folder) => existsSync(join(folder, ".git")));
  if (repository) return repository;
  const folders = around.filter((folder) => folder !== first);
  const held = folders.map((folder) => paths.filter((path) => pathWithin(folder, path) !== null).length);
  return folders[held.indexOf(Math.max(...held))] ?? null;
}

/** The path in a `file:` or `vscode-remote:` URI, as the machine that holds it spells it. */
export function pathOfUri(uri: string | null): string | null {
  const [, scheme, host, encoded] = /^(file|vscode-remote):\/\/([^/]*)(\/.*)$/s.exec(uri ?? "") ?? [];
  if (encoded === undefined) return null;
  try {
    const path = decodeURIComponent(encoded);
    if (/^\/[A-Za-z]:/.test(path)) return path.slice(1).replaceAll("/", "\\");
    return scheme === "file" && host ? `\\\\${host}${path.replaceAll("/", "\\")}` : path;
  } catch {
    return null;
  }
}

/** A small file that names a folder. Empty when it is missing or broken. */
export function jsonIn(path: string): JsonObject {
  try {
    return object(parseRecord(readSideFile(path).toString()));
  } catch {
    return {};
  }
}
