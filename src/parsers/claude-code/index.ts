import type { Source } from "../source.js";
import { CONFIG_VARIABLE, discoverTranscripts } from "./locations.js";

export const claudeCode: Source = {
  id: "claude-code",
  name: "Claude Code",
  variable: CONFIG_VARIABLE,
  parserVersion: 1,
  discover: discoverTranscripts,
  async loadReader() {
    const [{ jsonLinesReader }, { createTranscriptParser }, { RECORD }] = await Promise.all([
      import("../jsonl/reader.js"),
      import("./parser.js"),
      import("./shape.js"),
    ]);
    return jsonLinesReader(createTranscriptParser, RECORD);
  },
};
