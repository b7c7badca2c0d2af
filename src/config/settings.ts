import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Host } from "../core/host.js";
import { pathWithin } from "../core/log-paths.js";
import type { ConfigFile } from "./config-file.js";
import type { RateOverrides } from "./rate-overrides.js";

export const PROJECT_FILE = ".spendlog.toml";

export interface Settings {
  /** The config files that were read, weakest first. */
  readonly files: readonly string[];
  readonly userFile: string;
  readonly dataDir: string;
  /** Undefined for the system's. */
  readonly timezone: string | undefined;
  /** Later ones win. */
  readonly rates: readonly RateOverrides[];
  readonly feeds: { readonly genaiPrices?: string; readonly litellm?: string };
  /** More places to look for logs, by source. */
  readonly paths: Readonly<Record<string, readonly string[]>>;
  /** Your other author emails and names, besides those in git's config. */
  readonly authors: readonly string[];
  readonly ticketPattern: string | undefined;
}

export interface SettingFlags {
  readonly config?: string | undefined;
  readonly rates?: string | undefined;
  readonly timezone?: string | undefined;
}

/** Where the platform keeps this program's files. */
export interface PlatformFolders {
  readonly data: string;
  readonly config: string;
}

/** Flags win, then the environment, then the project's file, then the user's. With no folders, only files named by flags are read. */
export async function loadSettings(
  host: Host,
  folders: PlatformFolders | null,
  flags: SettingFlags,
): Promise<Settings> {
  const userFile = join(folders?.config ?? host.home, "config.toml");
  const projectFile =
    flags.config === undefined ? folders && nearestProjectFile(host) : resolve(host.cwd, flags.config);
  const files = [...new Set([folders && existsSync(userFile) ? userFile : null, projectFile])].filter(
    (path) => path !== null,
  );
  const contents: ConfigFile[] = [];
  for (const path of files) {
    const { readConfigFile } = await import("./config-file.js");
    contents.push(readConfigFile(path, { trusted: basename(path) !== PROJECT_FILE, home: host.home }));
  }
  const rates = contents.flatMap((content) => content.rates ?? []);
  if (flags.rates !== undefined) {
    const { readRateFile } = await import("./rate-overrides.js");
    rates.push(readRateFile(resolve(host.cwd, flags.rates)));
  }
  const last = <Value>(pick: (content: ConfigFile) => Value | undefined) => contents.map(pick).findLast(Boolean);
  const dataDir = host.env.SPENDLOG_DATA_DIR?.replace(/^~(?=$|[\\/])/, () => host.home);
  return {
    files,
    userFile,
    dataDir: resolve(host.cwd, dataDir || (last((content) => content.data_dir) ?? folders?.data ?? host.home)),
    timezone: flags.timezone ?? last((content) => content.timezone),
    rates,
    feeds: {
      genaiPrices: last((content) => content.feeds?.genai_prices),
      litellm: last((content) => content.feeds?.litellm),
    },
    paths: mergedPaths(contents),
    authors: contents.flatMap((content) => content.git?.authors ?? []),
    ticketPattern: last((content) => content.git?.ticket_pattern),
  };
}

function mergedPaths(contents: readonly ConfigFile[]): Settings["paths"] {
  const paths: Record<string, string[]> = {};
  for (const [source, list = []] of contents.flatMap((content) => Object.entries(content.paths ?? {}))) {
    paths[source] = [...(paths[source] ?? []), ...list];
  }
  return paths;
}

/** The folder and those above it, up to the repository's root. Outside a repository, up to the home folder. */
export function projectFolders({ cwd, home }: Host): { folders: string[]; inRepository: boolean } {
  const folders = [cwd];
  for (let folder = cwd; !existsSync(join(folder, ".git")); folders.push(folder)) {
    if (dirname(folder) === folder) {
      return {
        folders: folders.filter((path) => path === cwd || pathWithin(home, path) !== null),
        inRepository: false,
      };
    }
    folder = dirname(folder);
  }
  return { folders, inRepository: true };
}

function nearestProjectFile(host: Host): string | null {
  const candidates = projectFolders(host).folders.map((folder) => join(folder, PROJECT_FILE));
  return candidates.find((path) => existsSync(path)) ?? null;
}
