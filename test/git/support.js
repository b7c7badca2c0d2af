// Sessions that really edit and commit in a real repository, at a stated price for each request.
//
//   const shop = workshop();
//   shop.session("a").asks("10:00").edits("cart.js", 1).commits("Add a cart", 2).replies(4);
//   expect(shop.commits()).toEqual({ "Add a cart": "$7 a:sha" });
//
// Prices are mostly powers of two, so a sum shows which requests are in it.
import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { codexLog } from "../support/codex-log.js";
import { newMachine } from "../support/machine.js";

const REMOTE = "https://github.com/acme/shop.git";
export const TEAMMATE = "--author=Teammate <teammate@example.com>";

/** Haiku 4.5 costs $5 a million output tokens, and GPT-5 $10. */
const claudeDollars = (dollars) => ({ input: 0, output: dollars * 200_000 });
export const codexDollars = (dollars) => ({ output: dollars * 100_000 });

/** "10:00" on 1 June 2026, or "3 10:00" on the 3rd. Any other time is left as it is. */
export function at(time) {
  const [, day = "1", clock] = /^(?:(\d+) )?(\d\d:\d\d)$/.exec(time) ?? [];
  return new Date(clock ? `2026-06-${day.padStart(2, "0")}T${clock}:00Z` : time).toISOString();
}

let serial = 0;

/** Adds lines that no file has had before. */
export function touch(tree, file, lines = 1) {
  const text = Array.from({ length: lines }, () => `line ${++serial}`).join("\n");
  mkdirSync(dirname(tree.file(file)), { recursive: true });
  appendFileSync(tree.file(file), `${text}\n`);
  return text;
}

/** Commits some files, or all, with no log to show it. Gives the hash. */
export function byHand(tree, subject, time, { files = ["-A"], args = [] } = {}) {
  tree.git(["add", ...files]);
  tree.git(["commit", "--allow-empty", "-m", subject, ...args], at(time));
  return tree.git(["rev-parse", "HEAD"]);
}

/** Runs a command that writes commits again: they keep their author's time. */
export function rewrite(tree, args, time) {
  return tree.git(args, null, { GIT_COMMITTER_DATE: at(time), GIT_EDITOR: "true", GIT_SEQUENCE_EDITOR: "true" });
}

export function merge(tree, branch, message, time, into = "main") {
  tree.git(["switch", "-q", into]);
  tree.git(["merge", "--no-ff", "-m", message, branch], at(time));
  return tree.git(["rev-parse", "HEAD"]);
}

export function squash(tree, branch, message, time, args = []) {
  tree.git(["switch", "-q", "main"]);
  tree.git(["merge", "--squash", branch]);
  return byHand(tree, message, time, { args });
}

/** Drops every commit that no ref leads to. */
export function prune(tree) {
  tree.git(["reflog", "expire", "--expire=now", "--all"]);
  tree.git(["gc", "-q", "--prune=now"]);
}

class Session {
  constructor(log, tree) {
    Object.assign(this, { log, tree });
  }

  /** Starts a turn, on the branch that is checked out. */
  asks(time) {
    if (this.tree.git) this.log.set({ branch: this.tree.git(["branch", "--show-current"]) || "HEAD" });
    this.log.at(at(time)).prompt("Go on.");
    return this;
  }

  replies(dollars) {
    this.log.reply(claudeDollars(dollars));
    return this;
  }

  edits(file, dollars, lines = 1, tree = this.tree) {
    this.log.write(tree.file(file), touch(tree, file, lines), claudeDollars(dollars));
    return this;
  }

  /** Only the log shows it. */
  runs(command, dollars, output = "", options = {}) {
    this.log.bash(command, output, { ...claudeDollars(dollars), ...options });
    return this;
  }

  /** Really runs git. `sha` is then the new HEAD. */
  git(args, dollars) {
    const time = new Date(this.log.clock).toISOString();
    const keepsAuthor = args.includes("--amend") || args[0] !== "commit";
    const output = keepsAuthor ? rewrite(this.tree, args, time) : this.tree.git(args, time);
    this.sha = this.tree.git(["rev-parse", "HEAD"]);
    return this.runs(`git ${args.map((arg) => (arg.includes(" ") ? `'${arg}'` : arg)).join(" ")}`, dollars, output);
  }

  commits(subject, dollars, { files = ["-A"], args = [] } = {}) {
    this.tree.git(["add", ...files]);
    return this.git(["commit", ...args, "-m", subject], dollars);
  }

  opensPull(number, dollars) {
    return this.runs("gh pr create --fill", dollars, `https://github.com/acme/shop/pull/${number}`);
  }

  links(number, repository = "acme/shop") {
    const prUrl = `https://github.com/${repository}/pull/${number}`;
    const timestamp = new Date(this.log.clock).toISOString();
    this.log.metadata("pr-link", { prNumber: number, prUrl, prRepository: repository, timestamp });
    return this;
  }

  /** The request that spawns it costs `dollars`. */
  delegates(dollars, work, tree = this.tree) {
    this.log.subagent({ ...claudeDollars(dollars), cwd: tree.path }, (log) => {
      work(new Session(log.set({ branch: tree.git(["branch", "--show-current"]) }), tree));
    });
    return this;
  }
}

const dollars = ({ cost }) => `$${Number(cost.toFixed(6))}`;

/** As in "$7 a:sha b:files". */
export function brief(row) {
  const links = [...row.sessions, ...(row.branchSessions ?? [])].map(({ id, matchedBy }) => `${id}:${matchedBy}`);
  return [dollars(row.totals ?? row), ...links.sort()].join(" ");
}

function briefs(report, rows, keyOf) {
  const { reasons } = report.unattributed;
  const sum = [...rows, ...reasons].reduce((total, { cost }) => total + cost, 0);
  expect(sum).toBeCloseTo(report.totals.cost, 6);
  const entries = [...rows.map((row) => [keyOf(row), brief(row)]), ...reasons.map((row) => [row.key, dollars(row)])];
  expect(new Set(entries.map(([key]) => key)).size).toBe(entries.length);
  return Object.fromEntries(entries);
}

/** The rows of a list or a receipt by subject, with † when no ref leads to the commit, and each reason. */
export function commitsOf(report) {
  return briefs(report, report.commits, ({ subject, reachable }) => subject + (reachable ? "" : "†"));
}

/** A machine with one repository, "shop", which has one commit unless it is `empty`. */
export function workshop({ branch, empty = false, remote = REMOTE } = {}) {
  const machine = newMachine();
  const repo = machine.repository("shop", { branch });
  if (remote) repo.git(["remote", "add", "origin", remote]);
  if (!empty) repo.commit("Start", { "README.md": "Shop\n" }, "2026-05-01T09:00:00Z");
  const savers = [];

  function session(id, tree = repo) {
    const log = claudeLog({ session: id, cwd: tree.path, model: "claude-haiku-4-5-20251001" });
    savers.push(savedWhenChanged(log, () => log.save(machine.home)));
    return new Session(log, tree);
  }

  function codex(time, options = {}) {
    const log = codexLog({ start: at(time), cwd: repo.path, model: "gpt-5", remote, ...options });
    savers.push(savedWhenChanged(log, () => log.write(machine.home)));
    return log;
  }

  const start = (how) => (args, options) => {
    for (const save of savers) save();
    return machine[how](args, { cwd: repo.path, ...options });
  };
  const [run, json] = [start("run"), start("json")];
  const ever = (args, options) => json([...args, "--period", "all"], options);

  return {
    machine,
    repo,
    session,
    codex,
    run,
    json,
    ever,
    commits: (options) => commitsOf(ever(["commits"], options)),
    prs(options) {
      const report = ever(["prs"], options);
      return briefs(report, report.prs, ({ number }) => `#${number}`);
    },
    by(dimension, args = [], options = {}) {
      const { rows } = ever(["report", "--by", dimension, ...args], options);
      return Object.fromEntries(rows.map((row) => [row[dimension], dollars(row)]));
    },
    branch: (name, from = "main") => repo.git(["switch", "-q", "-c", name, from]),
    worktree(folder, name) {
      const path = join(machine.root, folder);
      repo.git(["worktree", "add", "-q", "-b", name, path, "main"]);
      return machine.workTree(path);
    },
    /** Has only what refs lead to, and the same remote. */
    clone(folder, args = []) {
      const tree = machine.workTree(join(machine.root, folder));
      repo.git(["clone", "-q", ...args, `file://${repo.path}`, tree.path]);
      tree.git(["remote", "set-url", "origin", REMOTE]);
      tree.git(["config", "user.email", "me@example.com"]);
      tree.git(["config", "user.name", "me"]);
      return tree;
    },
  };
}

function savedWhenChanged(log, save) {
  let saved;
  return () => {
    if (saved !== log.text()) save();
    saved = log.text();
  };
}
