import { createRequire } from "node:module";
import { readSavedText } from "../../config/saved-text.js";
import type { Host } from "../../core/host.js";

const KEYS = ["chat-history-file", "input-history-file", "analytics-log"] as const;
const SETS_A_PATH = new RegExp(`^[^#\\n]*(?:${KEYS.join("|")})`, "m");

/** As written, so perhaps relative to the folder that Aider was launched in. */
export type PathSettings = Partial<Record<(typeof KEYS)[number], string>>;

export function settingsInEnvironment({ env }: Host): PathSettings {
  return settingsFrom((key) => env[`AIDER_${key.toUpperCase().replaceAll("-", "_")}`]);
}

/** The file can hold API keys, so nothing else is taken from it, and no error quotes it. */
export function settingsInFile(path: string): PathSettings {
  // YAML is slow to parse, and this is done on every run.
  const text = readSavedText(path, 1);
  if (!SETS_A_PATH.test(text)) return {};
  // Discovery is synchronous, and most runs never get here.
  const yaml = createRequire(import.meta.url)("yaml") as typeof import("yaml");
  const document = yaml.parseDocument(text, { uniqueKeys: false });
  const [error] = document.errors;
  if (error) throw new Error(`line ${error.linePos?.[0].line ?? 1} is not valid YAML`);
  return settingsFrom((key) => document.get(key));
}

function settingsFrom(valueFor: (key: string) => unknown): PathSettings {
  const settings: PathSettings = {};
  for (const key of KEYS) {
    const value = valueFor(key);
    if (typeof value === "string" && value.trim() !== "") settings[key] = value.trim();
  }
  return settings;
}
