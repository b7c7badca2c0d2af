// Measures a machine's ref after daily pushes to a bare remote on disk, and a fresh clone's pull.
//
//   node bench/team-year.js [DAYS] [PUSHES]
//
// Each day has three sessions of 100 requests, and each session makes a commit. The last PUSHES days are
// pushed one by one, and those before them at once.
import { execFileSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { claudeLog } from "../test/support/claude-log.js";

const BIN = fileURLToPath(new URL("../bin/spendlog.js", import.meta.url));
const [days = 365, pushes = days] = process.argv.slice(2).map(Number);
const root = mkdtempSync(join(tmpdir(), "spendlog-team-"));
const [remote, repo, home] = ["remote.git", "repo", "home"].map((name) => join(root, name));
const env = { PATH: process.env.PATH, HOME: home, USERPROFILE: home, TZ: "UTC" };
const git = (cwd, args, extra) =>
  execFileSync("git", args, { cwd, env: { ...env, ...extra }, encoding: "utf8", stdio: "pipe" });

function spendlog(cwd, args, extra) {
  const started = performance.now();
  const options = { cwd, env: { ...env, ...extra }, stdio: "pipe" };
  const output = JSON.parse(execFileSync(process.execPath, [BIN, ...args, "--json"], options));
  return { ...output, seconds: ((performance.now() - started) / 1000).toFixed(1) };
}

function session(start) {
  const log = claudeLog({ session: crypto.randomUUID(), cwd: repo, start }).prompt("Go on");
  for (let request = 1, cacheRead = 15_000; request < 100; request++) {
    const cacheWriteShort = randomInt(200, 3000);
    log
      .at(log.clock + randomInt(30_000))
      .reply({ input: randomInt(10), cacheRead, cacheWriteShort, output: randomInt(20, 1500) });
    cacheRead += cacheWriteShort;
  }
  const time = new Date(log.clock).toISOString();
  const output = git(repo, ["commit", "--allow-empty", "-m", `Work of ${time}`], {
    GIT_AUTHOR_DATE: time,
    GIT_COMMITTER_DATE: time,
  });
  log.bash("git commit", output).save(home);
}

try {
  mkdirSync(home);
  git(root, ["init", "--bare", "-b", "main", remote]);
  git(root, ["init", "-b", "main", repo]);
  git(repo, ["remote", "add", "origin", `file://${remote}`]);
  git(repo, ["config", "user.email", "me@example.com"]);
  git(repo, ["config", "user.name", "me"]);
  let last;
  for (let day = 1; day <= days; day++) {
    for (const hour of [9, 12, 15]) session(Date.UTC(2025, 0, day, hour));
    if (day > days - pushes) last = spendlog(repo, ["push"]);
  }
  const size = Number(git(remote, ["rev-list", "--objects", "--disk-usage", last.ref]));
  const commits = git(remote, ["rev-list", "--count", last.ref]).trim();
  console.log(`${last.requests} requests: the ref holds ${size} bytes in ${commits} commits`);
  console.log(`last push: ${last.bytesSent} bytes of files, ${last.seconds} s`);
  git(repo, ["push", "origin", "main"]);
  git(root, ["clone", `file://${remote}`, "ci"]);
  const ci = { HOME: join(root, "empty"), USERPROFILE: join(root, "empty") };
  for (const args of [["pull"], ["pull"], ["prs", "--period", "all"]])
    console.log(`fresh clone, ${args[0]}: ${spendlog(join(root, "ci"), args, ci).seconds} s`);
} finally {
  rmSync(root, { recursive: true, force: true });
}
