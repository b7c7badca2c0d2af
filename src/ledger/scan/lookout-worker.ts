import { statSync } from "node:fs";
import { parentPort } from "node:worker_threads";
import { KnownLogs } from "./known-logs.js";
import type { Watch } from "./lookout.js";

const IF_THERE = { throwIfNoEntry: false } as const;

parentPort?.on("message", ({ logs, unchanged }: Watch) => {
  const known = new KnownLogs(logs);
  const { paths } = known;
  for (let row = paths.length - 1; row >= 0; row--) {
    try {
      const stats = statSync(paths[row] as string, IF_THERE);
      if (stats && known.isUnchanged(row, stats)) unchanged[row] = 1;
    } catch {
      // The other thread meets the same error, and reports it.
    }
  }
});
