// `rates.refresh = "daily"`: once a day, a command starts `rates refresh` in a process of its own and does not wait.
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, writeSync } from "node:fs";
import { resolve } from "node:path";
import type { SettingFlags, Settings } from "../config/settings.js";
import type { Host } from "../core/host.js";
import { errorCode } from "../core/user-error.js";
import { DAY_MS } from "../pricing/card.js";
import { refreshLogPath } from "../pricing/refreshed-card.js";

/** A failure here must not fail the command. If refreshes keep failing, reports come to warn of the card's age. */
export async function refreshRatesIfDue(host: Host, settings: Settings, { config }: SettingFlags): Promise<void> {
  if (!settings.refreshDaily) return;
  const { dataDir } = settings;
  try {
    // The log opens with the time of the last try, so a machine that is offline also tries only once a day.
    const path = refreshLogPath(dataDir);
    const lastTry = existsSync(path) ? Date.parse(readFileSync(path, "utf8").split("\n")[0] ?? "") : Number.NaN;
    if (Math.abs(host.now() - lastTry) < DAY_MS) return;
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    const log = openSync(path, "w", 0o600);
    writeSync(log, `${new Date(host.now()).toISOString()}\n`);
    const { startInBackground } = await import("./background.js");
    const flags = config === undefined ? [] : ["--config", resolve(host.cwd, config)];
    startInBackground(["rates", "refresh", ...flags], {
      env: { ...host.env, SPENDLOG_DATA_DIR: dataDir },
      stderr: log,
    });
    closeSync(log);
  } catch (error) {
    if (errorCode(error) === null) throw error;
  }
}
