import { appendFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { codexLog } from "../support/codex-log.js";
import { bytesIn, machineAt, serve, spied, userConfig } from "../support/observe.js";
import { DOLLAR, haikuLog, NOW } from "../support/spending.js";

const COMMANDS = [
  ...["report", "today", "daily", "weekly", "monthly", "projects", "models", "sessions", "commits", "commit", "prs"],
  ...["branch cart", "pr 7", "pr --git-range main...cart", "doctor", "evidence", "rates show", "init"],
];

/** Both assistants at work on a repository, with "canary" in every kind of text. Each stops in mid-call. */
function machineWithSecrets() {
  const machine = machineAt(NOW);
  const repo = machine.repository("app");
  repo.commit("Start", { "a.js": "1\n" }, "2026-09-16T08:00:00Z");
  repo.git(["checkout", "-qb", "cart"]);
  const { output } = repo.commit("Add a cart\n\ncanary-body", { "a.js": "canary-file\n" }, "2026-09-16T09:00:20Z");
  const where = { cwd: repo.path, branch: "cart", start: "2026-09-16T09:00:00Z" };

  const claude = haikuLog(where)
    .prompt("canary-prompt")
    .reply({ ...DOLLAR, text: "canary-reply" })
    .metadata("summary", { summary: "canary-summary" })
    .metadata("custom-title", { customTitle: "canary-title" })
    .metadata("ai-title", { aiTitle: "canary-title" })
    .prompt("<command-name>/review</command-name><command-args>canary-arguments</command-args>")
    .read("a.js", "canary-content")
    .edit("a.js", "canary-old", "canary-new")
    .write("b.js", "canary-code")
    .bash("echo canary-command", "canary-output")
    .bash("make canary-target", "canary-error", { failed: true })
    .bash("git commit -am 'Add a cart' -m canary-body", output)
    .bash("git commit -qm canary-unprinted-subject")
    .bash("gh pr create --title canary-title --body canary-body", "https://github.com/acme/app/pull/7")
    .call("Grep", { pattern: "canary-pattern" })
    .result("canary-match")
    .call("WebFetch", { url: "https://example.com/canary-address", prompt: "canary-question" })
    .result("canary-page")
    .subagent({ meta: { description: "canary-task" } }, (agent) => agent.reply({ text: "canary-finding" }))
    .call("Edit", { file_path: repo.file("a.js"), old_string: "canary-pending", new_string: "canary-pending-2" })
    .call("Bash", { command: "git commit -m canary-pending && gh pr create -t canary-pending" });
  appendFileSync(claude.save(machine.home), 'canary-bad-line\n{"type":"user","message":"canary-unfinished');

  codexLog({
    ...where,
    remote: "https://me:canary-token@example.com/acme/app.git",
    header: { instructions: "canary-rules" },
  })
    .turn("canary-prompt")
    .event("agent_message", { message: "canary-reply" })
    .event("thread_name_updated", { thread_name: "canary-title" })
    .patch({ "c.js": { add: "canary-code\n" } })
    .patch({ "a.js": { diff: "-canary-old\n+canary-new\n" } }, { error: "canary-error" })
    .command("echo canary-command", { output: "canary-output", exitCode: 1 })
    .request({ input: 1000, output: 10 })
    .endTurn({ last_agent_message: "canary-reply" })
    .turn("canary-prompt-2")
    .call("exec_command", { cmd: "git commit -m canary-pending" })
    .call("apply_patch", "*** Begin Patch\n*** Add File: d.js\n+canary-pending\n*** End Patch")
    .write(machine.home);
  return { machine, repo };
}

test("no command but rates refresh opens a connection, or starts a program other than git", async () => {
  const { machine, repo } = machineWithSecrets();
  // Git is not inside the spy's sight, so its remote is a server that counts.
  const server = await serve();
  repo.git(["remote", "add", "origin", `${server.url}/acme/app.git`]);
  userConfig(machine, `[feeds]\ngenai_prices = "${server.url}/a"\nlitellm = "${server.url}/b"\n`);
  const programs = new Set();
  for (const command of [...COMMANDS, "purge --period all --yes"]) {
    const { status, used } = await spied(machine, command.split(" "), { cwd: repo.path });
    expect({ command, status, network: used("network") }).toEqual({ command, status: 0, network: [] });
    for (const line of used("program")) programs.add(line.split(" ")[0]);
  }
  expect([...programs]).toEqual(["git"]);
  expect(server.connections).toBe(0);
});

test("no log text reaches the data folder or the output, and no log is written to", () => {
  const { machine, repo } = machineWithSecrets();
  const logs = bytesIn(machine.home);
  for (const command of ["sessions", "commits", "pr 7", "doctor"]) {
    expect(JSON.stringify(machine.json(command.split(" "), { cwd: repo.path }))).not.toContain("canary");
  }
  const stored = bytesIn(machine.dataDir);
  // What may be stored is found, so the search works.
  for (const name of ["Add a cart", "claude-haiku-4-5", "gpt-5.4", "b.js"]) expect(stored.includes(name)).toBe(true);
  expect(stored.match(/canary[\w-]*/gi)).toBeNull();
  expect(bytesIn(machine.home)).toBe(logs);
});

test.skipIf(process.platform === "win32")("only its owner can read the ledger", () => {
  const machine = machineAt(NOW);
  machine.json([]);
  expect(statSync(machine.dataDir).mode & 0o777).toBe(0o700);
  expect(statSync(join(machine.dataDir, "ledger.db")).mode & 0o777).toBe(0o600);
});
