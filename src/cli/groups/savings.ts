import { Option } from "commander";
import type { CommandSpec } from "../command-spec.js";
import { commaList, wholeNumber } from "../flags.js";

export const SAVINGS: readonly CommandSpec[] = [
  {
    usage: "waste",
    summary: "which dollars were avoidable, and what to do about it",
    options: [
      new Option("--pattern <patterns>", "only these, such as context-rebuild, even if switched off").argParser(
        commaList,
      ),
      new Option(
        "--limit <count>",
        "how many findings; 0 for all (default: 5 in a table or Markdown, else all)",
      ).argParser(wholeNumber),
    ],
    load: () => import("../commands/waste.js"),
  },
  {
    usage: "insights",
    summary: "what is worth knowing, ranked, each with its next command",
    load: () => import("../commands/insights.js"),
  },
  {
    usage: "whatif",
    summary: "history repriced with another model or tier, or no cache",
    flagHelp: { model: "from=to reprices one model as another; a plain name is a filter" },
    options: [
      new Option("--tier <tier>", "as if every request had run in this tier").choices([
        "standard",
        "fast",
        "ultrafast",
        "flex",
        "batch",
      ]),
      new Option("--no-cache", "as if nothing had been cached"),
    ],
    load: () => import("../commands/whatif.js"),
  },
];
