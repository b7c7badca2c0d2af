import { Option } from "commander";
import type { CommandSpec } from "../command-spec.js";
import { allowNetwork, periodHelp, rowLimit, SERVER_REPORT_FLAGS } from "../flags.js";

const allProjects = () => new Option("--all-projects", "every project, not only this repository");

export const GIT: readonly CommandSpec[] = [
  {
    usage: "commits",
    summary: "spend by commit, newest first",
    options: [allProjects(), rowLimit()],
    load: () => import("../commands/commits.js"),
  },
  {
    usage: "commit [rev]",
    summary: "what a commit cost (default: HEAD)",
    flagHelp: { period: periodHelp("all") },
    load: () => import("../commands/commit.js"),
  },
  {
    usage: "branch <name> [other]",
    summary: "what a branch cost, or two side by side",
    flagHelp: { period: periodHelp("all") },
    load: () => import("../commands/branch.js"),
  },
  {
    usage: "prs",
    summary: "spend by pull request, the last worked on first",
    flags: SERVER_REPORT_FLAGS,
    options: [allProjects(), rowLimit(), allowNetwork()],
    load: () => import("../commands/prs.js"),
  },
  {
    usage: "pr [number]",
    summary: "what a pull request cost",
    flagHelp: { period: periodHelp("all") },
    options: [new Option("--git-range <base...head>", "these commits, in place of a number"), allowNetwork()],
    load: () => import("../commands/pr.js"),
  },
];
