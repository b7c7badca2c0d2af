import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Host } from "../core/host.js";
import { pathWithin } from "../core/log-paths.js";
import { type BudgetSettings, budgetsOf } from "./budgets.js";
import type { ConfigFile } from "./config-file.js";
import type { RateOverrides } from "./rate-overrides.js";
import { type WasteSettings, wasteSettings } from "./waste.js";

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
  readonly refreshDaily: boolean;
  readonly budgets: BudgetSettings;
  /** What a subscription costs a month, by source. */
  readonly plans: Readonly<Record<string, number>>;
  readonly feeds: { readonly genaiPrices?: string; readonly litellm?: string };
  /** More places to look for logs, by source. */
  readonly paths: Readonly<Record<string, readonly string[]>>;
  /** Your other author emails and names, besides those in git's config. */
  readonly authors: readonly string[];
  readonly ticketPattern: string | undefined;
  readonly waste: WasteSettings;
  /** Your name in a team's reports, in place of git's user.email. */
  readonly user: string | undefined;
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

export function platformFolders({ platform, home, env }: Host): PlatformFolders {
  if (platform === "darwin") {
    const library = join(home, "Library");
    return { data: join(library, "Application Support", "spendlog"), config: join(library, "Preferences", "spendlog") };
  }
  if (platform === "win32") {
    return {
      data: join(env.LOCALAPPDATA || join(home, "AppData", "Local"), "spendlog", "Data"),
      config: join(env.APPDATA || join(home, "AppData", "Roaming"), "spendlog", "Config"),
    };
  }
  return {
    data: join(env.XDG_DATA_HOME || join(home, ".local", "share"), "spendlog"),
    config: join(env.XDG_CONFIG_HOME || join(home, ".config"), "spendlog"),
  };
}

/** Where the library's `track` appends. It is always followed. */
export function trackedFile(dataDir: string): string {
  return join(dataDir, "tracked.ndjson");
}

/** A path that was typed in a config file. */
export function pathFrom(file: string, typed: string, home: string): string {
  return resolve(
    dirname(file),
    typed.replace(/^~(?=$|[\\/])/, () => home),
  );
}

export type ConfigSources = Pick<Settings, "files" | "userFile">;

/** With no folders, only a file named by a flag is read. */
export function configSources(host: Host, folders: PlatformFolders | null, flags: SettingFlags): ConfigSources {
  const userFile = join(folders?.config ?? host.home, "config.toml");
  const projectFile =
    flags.config === undefined ? folders && nearestProjectFile(host) : resolve(host.cwd, flags.config);
  const files = [...new Set([folders && isThere(userFile) ? userFile : null, projectFile])];
  return { userFile, files: files.filter((path) => path !== null) };
}

/** Loads the file readers only when there is a file to read. */
export async function loadSettings(
  host: Host,
  folders: PlatformFolders | null,
  flags: SettingFlags,
): Promise<Settings> {
  const sources = configSources(host, folders, flags);
  const hasFiles = sources.files.length > 0 || flags.rates !== undefined;
  const contents = hasFiles ? (await import("./config-file.js")).readContents(host, sources.files, flags.rates) : [];
  return settingsOf(host, folders, flags, sources, contents);
}

/** Flags win, then the environment, then the project's file, then the user's. */
export function settingsOf(
  host: Host,
  folders: PlatformFolders | null,
  flags: SettingFlags,
  { files, userFile }: ConfigSources,
  contents: readonly ConfigFile[],
): Settings {
  const last = <Value>(pick: (content: ConfigFile) => Value | undefined) => contents.map(pick).findLast(Boolean);
  const chosen = host.env.SPENDLOG_DATA_DIR?.replace(/^~(?=$|[\\/])/, () => host.home);
  const dataDir = resolve(host.cwd, chosen || (last((content) => content.data_dir) ?? folders?.data ?? host.home));
  return {
    files,
    userFile,
    dataDir,
    timezone: flags.timezone ?? last((content) => content.timezone),
    rates: contents.flatMap((content) => content.rates ?? []),
    refreshDaily: last((content) => content.rates?.refresh) === "daily",
    budgets: budgetsOf(contents.flatMap((content) => content.budgets ?? [])),
    plans: Object.assign({}, ...contents.map((content) => content.plans)),
    feeds: {
      genaiPrices: last((content) => content.feeds?.genai_prices),
      litellm: last((content) => content.feeds?.litellm),
    },
    paths: mergedPaths([{ paths: { ndjson: [trackedFile(dataDir)] } }, ...contents]),
    authors: contents.flatMap((content) => content.git?.authors ?? []),
    ticketPattern: last((content) => content.git?.ticket_pattern),
    waste: wasteSettings(contents.map((content) => content.waste)),
    user: last((content) => content.team?.user),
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
function projectFolders({ cwd, home }: Host): { folders: string[]; inRepository: boolean } {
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

/** Where a project's file belongs: at the repository's root, else in this folder. */
export function newProjectFile(host: Host): string {
  const { folders, inRepository } = projectFolders(host);
  return join((inRepository && folders.at(-1)) || host.cwd, PROJECT_FILE);
}

function nearestProjectFile(host: Host): string | null {
  const candidates = projectFolders(host).folders.map((folder) => join(folder, PROJECT_FILE));
  return candidates.find(isThere) ?? null;
}

/** Only a flag may name a pipe or a device, which could hold up every run. */
function isThere(path: string): boolean {
  const stats = existsSync(path) ? statSync(path) : null;
  return stats !== null && (stats.isFile() || stats.isDirectory());
}
