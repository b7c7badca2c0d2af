import type { Source } from "../source.js";
import { CONFIG_VARIABLE, discoverTranscripts } from "./locations.js";

const TRANSCRIPT = {
  name: "a Claude Code transcript",
  mark: /"(?:isSidechain|leafUuid)": ?["tf]|^\{"(?:parentUuid":|type":"(?:queue-operation|file-history-snapshot|permission-mode)")/m,
};

export const claudeCode: Source = {
  id: "claude-code",
  name: "Claude Code",
  variable: CONFIG_VARIABLE,
  parserVersion: 3,
  discover: discoverTranscripts,
  async loadReader() {
    const [{ jsonLinesReader }, { createTranscriptParser }, { RECORD }] = await Promise.all([
      import("../jsonl/reader.js"),
      import("./parser.js"),
      import("./shape.js"),
    ]);
    return jsonLinesReader(createTranscriptParser, RECORD);
  },
  loadReconciler: async () => (await import("./headless/remainder.js")).remainders,
  loadImportFormats: async () => [
    (await import("../log-import.js")).logFormat(claudeCode, TRANSCRIPT),
    (await import("./headless/output.js")).HEADLESS_OUTPUT,
  ],
};
