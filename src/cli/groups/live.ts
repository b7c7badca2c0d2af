import { Option } from "commander";
import type { CommandSpec } from "../command-spec.js";
import { OUTPUT_FLAGS, periodHelp } from "../flags.js";

export const LIVE: readonly CommandSpec[] = [
  {
    usage: "live",
    alias: "tui",
    summary: "a full-screen workspace that follows the logs; in a pipe, one line a request",
    flagHelp: { period: periodHelp("30d; in a pipe, today") },
    formats: ["table", "json"],
    load: () => import("../commands/live.js"),
  },
  {
    usage: "statusline",
    summary: "one line for Claude Code's status bar, or a shell prompt",
    flags: OUTPUT_FLAGS,
    formats: ["table", "json"],
    options: [new Option("--refresh <order>", "how the line starts its own refresher").hideHelp()],
    load: () => import("../commands/statusline.js"),
  },
];
