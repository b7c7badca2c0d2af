import { basename, dirname, join, resolve } from "node:path";
import { readSavedText } from "../../config/saved-text.js";
import {
  configSources,
  PROJECT_FILE,
  pathFrom,
  platformFolders,
  type SettingFlags,
  settingsOf,
} from "../../config/settings.js";
import type { Host } from "../../core/host.js";
import { branchOf, checkoutAround, realFolder } from "../../ledger/places/checkout.js";
import type { Subject } from "../../reports/status.js";
import type { Input } from "./input.js";
import { stemOf } from "./snapshot.js";

/** One line's snapshot, and all that a refresher must be told to make it. */
export interface Order extends Subject {
  readonly cwd: string;
  /** The repository's main folder. */
  readonly project: string | null;
  /** By its real path. It may not exist yet. */
  readonly transcript: string | null;
  readonly flags: SettingFlags;
  /** The config files and the rate file. */
  readonly files: readonly string[];
  readonly dataDir: string;
  /** The path of the snapshot, without an extension. */
  readonly stem: string;
}

export async function orderOf(here: Host, input: Input, typed: SettingFlags): Promise<Order> {
  const { session } = input;
  const host = { ...here, cwd: resolve(here.cwd, input.cwd ?? ".") };
  const flags = { config: typed.config, rates: typed.rates, timezone: typed.timezone };
  const folders = platformFolders(host);
  const sources = configSources(host, folders, flags);
  const { dataDir } = settingsOf(host, folders, flags, sources, await dataFolderSettings(host, sources.files));
  const files = [...sources.files, ...(flags.rates === undefined ? [] : [resolve(host.cwd, flags.rates)])];
  const checkout = checkoutAround(host.cwd);
  const branch = checkout && branchOf(checkout);
  const transcript = input.transcript?.endsWith(".jsonl") ? realPlace(resolve(host.cwd, input.transcript)) : null;
  // Prompts anywhere in one work tree share a snapshot, and so do those outside any.
  const place = checkout?.top ?? (session === null && files.length === 0 ? null : host.cwd);
  const stem = stemOf(dataDir, [files, flags, process.argv[1]], [session, transcript, place, branch]);
  return {
    session,
    branch,
    cwd: host.cwd,
    project: checkout?.project ?? null,
    transcript,
    flags,
    files,
    dataDir,
    stem,
  };
}

/** To check a whole config takes as long as the rest of a run, so that is left to the refresher. */
async function dataFolderSettings({ env, home }: Host, files: readonly string[]): Promise<{ data_dir: string }[]> {
  const found = [];
  for (const path of env.SPENDLOG_DATA_DIR ? [] : files.filter((each) => basename(each) !== PROJECT_FILE)) {
    const text = readSavedText(path);
    if (!text.includes("data_dir")) continue;
    const { parseToml } = await import("../../config/table-reader.js");
    const { data_dir: typed } = parseToml(text, path) as { data_dir?: unknown };
    if (typeof typed === "string" && typed.trim()) found.push({ data_dir: pathFrom(path, typed.trim(), home) });
  }
  return found;
}

/** The ledger knows logs by their real paths. */
function realPlace(path: string): string {
  const folder = dirname(path);
  return folder === path ? path : join(realFolder(folder) ?? realPlace(folder), basename(path));
}
