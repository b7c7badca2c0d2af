import { realpathSync, statSync } from "node:fs";
import { causeOf, errorCode } from "../../core/user-error.js";
import { findLogs, isFolder } from "../log-folders.js";
import type { Discovery, SearchedFolder, Source } from "../source.js";

/** With the number or date that rotation adds. */
const LOG_NAME = /\.(?:ndjson|jsonl)(?:[._-]\d[\d._T-]*)?$/i;

export const ndjson: Source = {
  id: "ndjson",
  name: "NDJSON",
  isAssistant: false,
  parserVersion: 1,
  discover: (_host, { paths }) => discover(paths),
  loadReader: async () => (await import("./reader.js")).followLog,
  loadImportFormats: async () => [(await import("./reader.js")).NDJSON_FORMAT],
  withoutCounts: "Log input and output tokens with each call. An OpenAI stream needs stream_options.include_usage.",
};

/** A file that is named is read whatever it is called. */
function discover(paths: readonly string[]): Discovery {
  const roots = paths.filter(isFolder);
  const found = findLogs(roots, {
    isLog: (name) => LOG_NAME.test(name),
    skip: (name) => name === "node_modules" || name === ".git",
  });
  const seen = new Set(found.folders.flatMap(({ logs }) => logs));
  const unreadable = [...found.unreadable];
  const files = [...new Set(paths)]
    .filter((path) => !roots.includes(path))
    .map((path): SearchedFolder => {
      try {
        const real = realpathSync.native(path);
        const logs = statSync(real).isFile() && !seen.has(real) ? [real] : [];
        seen.add(real);
        return { path, exists: true, logs };
      } catch (error) {
        if (errorCode(error) !== "ENOENT") unreadable.push({ path, cause: causeOf(error) });
        return { path, exists: false, logs: [] };
      }
    });
  return { folders: [...found.folders, ...files], unreadable };
}
