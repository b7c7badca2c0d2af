import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** Headless, from the PATH, and with none of the browser's own traffic. */
export function launchChromium() {
  const executablePath = (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, "chromium"))
    .find(existsSync);
  if (!executablePath) throw new Error("chromium is not on the PATH.");
  const quiet = ["quic", "gpu", "background-networking", "component-update", "sync"];
  return chromium.launch({ executablePath, args: quiet.map((feature) => `--disable-${feature}`) });
}
