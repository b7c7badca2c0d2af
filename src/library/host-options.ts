import { homedir } from "node:os";
import { resolve } from "node:path";
import { readContents } from "../config/config-file.js";
import { configSources, platformFolders, type SettingFlags, type Settings, settingsOf } from "../config/settings.js";
import type { Host } from "../core/host.js";

/** Where spendlog looks. Each defaults to this process's own. */
export interface HostOptions {
  /** Stands for the home folder. Without `env`, no variable of this process can then point elsewhere. */
  readonly home?: string | undefined;
  /** Decides the repository and the .spendlog.toml, and is the base of relative paths. */
  readonly cwd?: string | undefined;
  /** Takes the place of `process.env`. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined;
  /** Holds the ledger. It outranks SPENDLOG_DATA_DIR and the config. */
  readonly dataDir?: string | undefined;
}

/** What it takes to run git and to tell the time. None of them leads to anyone's data. */
const MACHINE_VARIABLES = ["PATH", "PATHEXT", "SYSTEMROOT", "TZ"];
const FRESH_MS = 60_000;
const MOST_KEPT = 64;

export function hostOf(options: HostOptions): Host {
  const machine = Object.fromEntries(MACHINE_VARIABLES.map((name) => [name, process.env[name]]));
  const isOwn = options.home === undefined && options.env === undefined;
  const given = isOwn ? process.env : { ...machine, ...options.env };
  const home = resolve(options.home ?? (options.env?.HOME || options.env?.USERPROFILE || homedir()));
  const env = { ...given, HOME: home, ...(options.dataDir !== undefined && { SPENDLOG_DATA_DIR: options.dataDir }) };
  const defined = Object.entries(env).filter(([, value]) => value !== undefined);
  return {
    home,
    cwd: resolve(options.cwd ?? "."),
    platform: process.platform,
    env: Object.fromEntries(defined),
    now: Date.now,
  };
}

/** `isWanted` picks among the config files. */
export function settingsAt(
  host: Host,
  flags: SettingFlags,
  isWanted: (file: string, userFile: string) => boolean = () => true,
): Settings {
  const folders = platformFolders(host);
  const { files, userFile } = configSources(host, folders, flags);
  const wanted = files.filter((file) => isWanted(file, userFile));
  return settingsOf(host, folders, flags, { files: wanted, userFile }, readContents(host, wanted, flags.rates));
}

/** Keeps what was read for some options for a minute, since a server may ask on every request. */
export function recentlyRead<Options extends HostOptions, Value>(
  read: (options: Options) => Value,
): (options: Options) => Value {
  const known = new Map<string, { value: Value; until: number }>();
  return (options) => {
    const { HOME, SPENDLOG_DATA_DIR } = process.env;
    const key = JSON.stringify([options, HOME, SPENDLOG_DATA_DIR, process.cwd()]);
    const found = known.get(key);
    if (found && performance.now() < found.until) return found.value;
    const value = read(options);
    if (known.size >= MOST_KEPT) known.clear();
    known.set(key, { value, until: performance.now() + FRESH_MS });
    return value;
  };
}
