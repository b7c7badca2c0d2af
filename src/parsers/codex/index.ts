import type { Source } from "../source.js";
import { findRollouts, HOME_VARIABLE } from "./discover.js";

const ROLLOUT = {
  name: "a Codex rollout",
  mark: /"type": ?"(?:session_meta|turn_context|event_msg|response_item|token_usage_record)"|"record_type": ?"state"/,
};

export const codex: Source = {
  id: "codex",
  name: "Codex",
  variable: HOME_VARIABLE,
  parserVersion: 2,
  discover: findRollouts,
  async loadReader() {
    const [{ jsonLinesReader }, { createParser }, { RECORD }] = await Promise.all([
      import("../jsonl/reader.js"),
      import("./parser.js"),
      import("./shape.js"),
    ]);
    return jsonLinesReader(createParser, RECORD);
  },
  loadImportFormats: async () => [(await import("../log-import.js")).logFormat(codex, ROLLOUT)],
};
