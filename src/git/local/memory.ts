import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fingerprint } from "../../core/fingerprint.js";
import type { Host } from "../../core/host.js";
import type { Commit, LineCounts } from "../repository.js";
import type { RefsRead } from "./queries.js";

export const MEMORY_FOLDER = "git-cache";
/** Raise it when what is stored changes meaning. The file is only a cache. */
const VERSION = 2;

/** What has been read from one repository. A commit never changes, so only refs go stale. */
export interface Memory {
  readonly version: number;
  /** Of the files that hold refs, when `refs` and `absent` were read. */
  stamp: string;
  /** Of `refs.configFiles`. */
  configStamp: string;
  refs: RefsRead | null;
  /** Abbreviated hashes that were not found. */
  absent: string[];
  /** `commits` holds all that these reach, back to `since`. */
  walked: string[];
  since: number | null;
  /** Of the file that lists where a shallow clone is cut off. */
  readonly cutOff: string;
  readonly commits: Commit[];
  readonly files: Record<string, readonly string[]>;
  readonly lines: Record<string, LineCounts>;
}

export function memoryPath(dataDir: string, commonDir: string): string {
  return join(dataDir, MEMORY_FOLDER, `${fingerprint(commonDir)}.json`);
}

export function recall(path: string, commonDir: string): Memory {
  // Deepening a clone changes its oldest commits' parents and diffs. A new folder is a new repository.
  const cutOff = `${stampOf(join(commonDir, "shallow"))} ${statSync(commonDir, { throwIfNoEntry: false })?.ino}`;
  try {
    const memory = JSON.parse(readFileSync(path, "utf8")) as Memory;
    if (memory.version === VERSION && memory.cutOff === cutOff) return memory;
  } catch {
    // Whatever is wrong with it, git can say it all again.
  }
  return {
    version: VERSION,
    stamp: "",
    configStamp: "",
    refs: null,
    absent: [],
    walked: [],
    since: null,
    cutOff,
    commits: [],
    files: {},
    lines: {},
  };
}

export function remember(path: string, memory: Memory): void {
  const draft = `${path}.${process.pid}`;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(draft, JSON.stringify(memory), { mode: 0o600 });
    renameSync(draft, path);
  } catch {
    if (stampOf(draft)) rmSync(draft, { force: true });
  }
}

/** Changes when any ref or setting may have. Looking at the files spares starting git at all. */
export function refStamp(commonDir: string, host: Host): string {
  const worktrees = namesIn(join(commonDir, "worktrees")).map((name) => join(commonDir, "worktrees", name));
  const paths = [
    ...[commonDir, ...worktrees].flatMap((folder) =>
      ["HEAD", "logs/HEAD", "reftable"].map((name) => join(folder, name)),
    ),
    ...["packed-refs", "config"].map((name) => join(commonDir, name)),
    ...namesIn(join(commonDir, "refs"), true).map((name) => join(commonDir, "refs", name)),
    host.env.GIT_CONFIG_GLOBAL ?? join(host.home, ".gitconfig"),
    join(host.env.XDG_CONFIG_HOME ?? join(host.home, ".config"), "git", "config"),
  ];
  return stampOfAll(paths);
}

export function stampOfAll(paths: readonly string[]): string {
  return fingerprint(paths.map((path) => path + stampOf(path)).join());
}

function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino}-${stats.size}-${stats.mtimeMs}` : "";
  } catch {
    return "";
  }
}

function namesIn(folder: string, recursive = false): string[] {
  try {
    return readdirSync(folder, { recursive, encoding: "utf8" });
  } catch {
    return [];
  }
}
