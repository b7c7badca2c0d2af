import type { Source } from "../source.js";
import { findAiderLogs } from "./discover.js";
import { inputHistoryBeside } from "./file-names.js";

export const aider: Source = {
  id: "aider",
  name: "Aider",
  parserVersion: 1,
  livesInProjects: true,
  discover: findAiderLogs,
  companionsOf: inputHistoryBeside,
  loadReader: async () => (await import("./reader.js")).readLog,
  loadImportFormats: async () => (await import("./reader.js")).IMPORT_FORMATS,
  loadReconciler: async () => (await import("./reconciler.js")).reconcile,
};
