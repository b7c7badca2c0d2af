// Saves the bytecode of an everyday run: `today`, in a repository, after a transcript has grown.
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { claudeLog } from "../test/support/claude-log.js";

/** Without git, or without SQLite built, the run stops early and less is saved. */
export function rehearse(root) {
  try {
    rehearseIn(realpathSync(mkdtempSync(join(tmpdir(), "spendlog-build-"))), root);
  } catch (error) {
    // Bytecode only saves time, so a temporary folder that is missing, full or read-only must not fail the build.
    if (!error.syscall) throw error;
    console.warn(`No bytecode was saved, so spendlog will start more slowly: ${error.message}`);
  }
}

function rehearseIn(home, root) {
  const cwd = join(home, "shop");
  const { PATH, SystemRoot } = process.env;
  const env = { PATH, SystemRoot, HOME: home, USERPROFILE: home, GIT_CONFIG_NOSYSTEM: "1" };
  const run = (program, ...args) => spawnSync(program, args, { cwd, env, encoding: "utf8" }).stdout ?? "";
  const request = { cacheRead: 50_000, cacheWriteShort: 1000 };
  const log = claudeLog({ cwd, branch: "cart", start: Date.now() - 30_000 });
  const work = () =>
    log
      .prompt("Add a cart")
      .read("cart.js", "old\n".repeat(1000), request)
      .read("cart.js", "old\n".repeat(1000), request)
      .edit("cart.js", "old", "new", request)
      .bash("npm test", "1 failed", { ...request, failed: true })
      .subagent(request, (agent) => agent.reply());
  try {
    mkdirSync(cwd);
    writeFileSync(join(cwd, "cart.js"), "new\n");
    writeFileSync(join(cwd, ".spendlog.toml"), "[budgets]\ndaily = 25\n");
    run("git", "init", "-b", "cart");
    run("git", "add", "cart.js");
    const printed = run("git", "-c", "user.name=a", "-c", "user.email=a@example.com", "commit", "-m", "Add a cart");
    work().bash("git commit -m 'Add a cart'", printed, request).metadata("pr-link", { prNumber: 1 }).save(home);
    run(process.execPath, join(root, "bin", "spendlog.js"), "today");
    work().save(home);
    run(process.execPath, join(root, "scripts", "save-bytecode.cjs"), "today");
  } finally {
    rmSync(home, { recursive: true, force: true });
  }
}
