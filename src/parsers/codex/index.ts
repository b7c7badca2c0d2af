import type { Source } from "../source.js";
import { findRollouts, HOME_VARIABLE } from "./discover.js";

export const codex: Source = {
  id: "codex",
  name: "Codex",
  variable: HOME_VARIABLE,
  parserVersion: 1,
  discover: findRollouts,
  async loadReader() {
    const [{ jsonLinesReader }, { createParser }, { RECORD }] = await Promise.all([
      import("../jsonl/reader.js"),
      import("./parser.js"),
      import("./shape.js"),
    ]);
    return jsonLinesReader(createParser, RECORD);
  },
};
