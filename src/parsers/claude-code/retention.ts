import { realpathSync } from "node:fs";
import { join } from "node:path";
import { readSideFile } from "../../config/saved-text.js";
import type { Host } from "../../core/host.js";
import { causeOf, errorCode } from "../../core/user-error.js";
import { isObject } from "../jsonl/fields.js";
import { isFolder } from "../log-folders.js";
import { configRoots } from "./locations.js";

export const DEFAULT_RETENTION_DAYS = 30;

export interface RetentionSetting {
  /** The settings file, which may not exist. */
  path: string;
  /** Null when it is not set, so the default applies, or when there is a problem. */
  days: number | null;
  /** Why the setting could not be read, worded to follow a colon. */
  problem: string | null;
}

/** How long Claude Code keeps transcripts, for each of its folders that exists. */
export function retentionSettings(host: Host): RetentionSetting[] {
  const byRealPath = new Map<string, string>();
  for (const root of configRoots(host).filter(isFolder)) {
    const real = realpathSync.native(root);
    if (!byRealPath.has(real)) byRealPath.set(real, root);
  }
  return [...byRealPath.values()].map((root) => retentionIn(join(root, "settings.json")));
}

function retentionIn(path: string): RetentionSetting {
  const unset = (problem: string | null) => ({ path, days: null, problem });
  let settings: unknown;
  try {
    settings = JSON.parse(readSideFile(path).toString().trim() || "{}");
  } catch (error) {
    // A syntax error's message quotes the file, which can hold API keys.
    if (error instanceof SyntaxError) return unset("it is not valid JSON");
    return unset(errorCode(error) === "ENOENT" ? null : causeOf(error));
  }
  if (!isObject(settings)) return unset("it is not a JSON object");
  const days = settings.cleanupPeriodDays;
  if (days === undefined || days === null) return unset(null);
  if (typeof days === "number" && Number.isInteger(days) && days >= 0) return { path, days, problem: null };
  return unset("cleanupPeriodDays is not a whole number of days");
}
