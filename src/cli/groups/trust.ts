import { Option } from "commander";
import type { CommandSpec } from "../command-spec.js";
import { OUTPUT_FLAGS } from "../flags.js";

export const TRUST: readonly CommandSpec[] = [
  {
    usage: "doctor",
    summary: "what was found, what is wrong and how to fix it",
    flags: OUTPUT_FLAGS,
    load: () => import("../commands/doctor.js"),
  },
  { usage: "evidence", summary: "how sure the figures are", load: () => import("../commands/evidence.js") },
  { usage: "rates", summary: "show or refresh the rate card", flags: [] },
  {
    usage: "rates show [model]",
    summary: "current rates, or one model's in full",
    flags: OUTPUT_FLAGS,
    isDefault: true,
    load: () => import("../commands/rates-show.js"),
  },
  {
    usage: "rates refresh",
    summary: "fetch newer rates (uses the network)",
    flags: ["format", "json", "color", "config"],
    load: () => import("../commands/rates-refresh.js"),
  },
  {
    usage: "init",
    summary: "write a commented .spendlog.toml",
    flags: ["color", "demo"],
    options: [
      new Option("--hook", "only print the Claude Code settings for budget hook"),
      new Option("--statusline", "only print the Claude Code settings for statusline"),
    ],
    load: () => import("../commands/init.js"),
  },
  { usage: "completions", summary: "print a completion script for bash, zsh or fish", flags: [] },
  ...(["bash", "zsh", "fish"] as const).map(
    (shell): CommandSpec => ({
      usage: `completions ${shell}`,
      summary: `the script for ${shell}`,
      flags: ["color", "demo"],
      load: async () => (await import("../commands/completions.js")).by(shell),
    }),
  ),
];
