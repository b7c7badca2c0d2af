import type { Source } from "../source.js";
import { findStores } from "./discover.js";

export const cursor: Source = {
  id: "cursor",
  name: "Cursor",
  parserVersion: 2,
  discover: findStores,
  companionsOf: (path) => (/\.(?:vsc)?db$/.test(path) ? [`${path}-wal`] : []),
  loadReader: async () => (await import("./reader.js")).readStore,
  loadReconciler: async () => (await import("./reconcile/reconciler.js")).reconcile,
  loadImportFormats: async () => (await import("./import-formats.js")).FORMATS,
  withoutCounts:
    "For the real figure, export your usage as CSV from Cursor's dashboard and run `spendlog import usage-events.csv`. " +
    "An export can run 12 hours behind.",
};
