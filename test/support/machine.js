// A throwaway computer for end-to-end tests: a home folder, git repositories and the built binary.
//
//   const machine = newMachine();            // removed when the test ends
//   const repo = machine.repository("app");
//   repo.commit("Add a", { "a.txt": "a\n" }, "2026-03-02T10:00:00Z");
//   machine.json(["commits", "--period", "all"], { cwd: repo.path });
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

export const BIN = fileURLToPath(new URL("../../bin/spendlog.js", import.meta.url));

export function writeFile(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

export function newMachine() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "spendlog-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const home = join(root, "home");
  const dataDir = join(root, "data");
  mkdirSync(home);
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    USERPROFILE: home,
    SPENDLOG_DATA_DIR: dataDir,
    GIT_CONFIG_NOSYSTEM: "1",
    TZ: "UTC",
    // Most tests run on the real clock, and must still pass when the bundled rate card has grown old.
    SPENDLOG_RATES_MAX_AGE: "36500",
  };

  function run(args, { cwd = home, env: extra = {}, input = "" } = {}) {
    const options = { cwd, env: { ...env, ...extra }, input, encoding: "utf8", maxBuffer: 1 << 28 };
    const { status, stdout, stderr } = spawnSync(process.execPath, [BIN, ...args], options);
    return { status, stdout, stderr };
  }

  function json(args, options) {
    const { status, stdout, stderr } = run([...args, "--json"], options);
    if (status !== 0) throw new Error(`spendlog ${args.join(" ")} exited with ${status}: ${stderr}`);
    return JSON.parse(stdout);
  }

  function repository(name, { branch = "main", email = "me@example.com" } = {}) {
    const repo = workTree(join(root, name), env);
    mkdirSync(repo.path, { recursive: true });
    repo.git(["init", "-q", "-b", branch]);
    repo.git(["config", "user.email", email]);
    repo.git(["config", "user.name", email.split("@")[0]]);
    return repo;
  }

  return { root, home, dataDir, env, run, json, repository, workTree: (path) => workTree(path, env) };
}

function workTree(path, env) {
  /** `time` is both the author's and the committer's. */
  function git(args, time, extra = {}) {
    const dates = time ? { GIT_AUTHOR_DATE: time, GIT_COMMITTER_DATE: time } : {};
    const options = { cwd: path, env: { ...env, ...dates, ...extra }, encoding: "utf8", stdio: "pipe" };
    return execFileSync("git", args, options).trim();
  }

  /** `output` is what `git commit` printed. */
  function commit(message, files, time, extraArgs = []) {
    for (const [name, content] of Object.entries(files)) writeFile(join(path, name), content);
    git(["add", "-A"]);
    const output = git(["commit", "--allow-empty", "-m", message, ...extraArgs], time);
    return { sha: git(["rev-parse", "HEAD"]), output };
  }

  return { path, git, commit, file: (name) => join(path, name) };
}
