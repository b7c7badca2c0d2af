import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { aiderLog, HISTORY, messageSend } from "../support/aider-log.js";
import { newMachine, writeFile } from "../support/machine.js";

const START = "2026-03-02 10:00:00";
const ALL = ["--period", "all"];
const oneRequest = (time = START) => aiderLog().launch(time).ask("hi", null, "0.10");
const report = (machine, options) => machine.json(["report", ...ALL], options);
const projectsIn = ({ byProject }) => Object.fromEntries(byProject.map(({ key, requests }) => [key, requests]));

function project(machine, name = "app") {
  const repo = machine.repository(name);
  repo.commit("Start", { ".gitignore": ".aider*\n", "a.py": "0\n", "b.py": "0\n" }, "2026-03-01T09:00:00Z");
  return repo;
}

describe("finding logs", () => {
  test("in the current repository and its worktrees, and again from elsewhere", () => {
    const machine = newMachine();
    const repo = project(machine);
    const tree = join(machine.root, "side");
    repo.git(["worktree", "add", "-q", tree]);
    mkdirSync(repo.file("src"));
    oneRequest().writeTo(repo.path);
    oneRequest("2026-03-03 10:00:00").writeTo(tree);
    oneRequest("2026-03-04 10:00:00").writeTo(join(machine.home, "unseen"));
    expect(projectsIn(report(machine, { cwd: repo.file("src") }))).toEqual({ app: 2 });
    appendFileSync(repo.file(HISTORY), oneRequest("2026-03-05 10:00:00").text);
    expect(projectsIn(report(machine))).toEqual({ app: 3 });
  });

  test("under configured roots and as single files, but never by walking the home folder", () => {
    const machine = newMachine();
    for (const [day, folder] of ["code/org/near", "code/a/b/c/deep", "code/node_modules/x", "home/private"].entries())
      oneRequest(`2026-03-0${day + 1} 10:00:00`).writeTo(join(machine.root, folder));
    const analytics = writeFile(join(machine.root, "a.jsonl"), messageSend("2026-04-01T10:00:00Z", 500, 5, 0.01));
    const paths = [join(machine.root, "code"), analytics, machine.home];
    writeFile(join(machine.home, ".config/spendlog/config.toml"), `[paths]\naider = ${JSON.stringify(paths)}\n`);
    const found = report(machine, { env: { XDG_CONFIG_HOME: join(machine.home, ".config") } });
    expect(projectsIn(found)).toEqual({ near: 1, unattributed: 1 });
    expect(found.warnings.join()).toContain("the home folder is never searched");
  });

  test("where the environment and .aider.conf.yml put them", () => {
    const machine = newMachine();
    const repo = project(machine);
    const log = aiderLog().launch(START).ask("hi", "2026-03-04 10:00:00", "0.10");
    writeFile(repo.file("notes/chat.md"), log.text);
    writeFile(repo.file("notes/typed"), log.inputs);
    writeFile(repo.file("used.jsonl"), messageSend("2026-04-01T10:00:00Z", 500, 5, 0.01));
    writeFile(repo.file("overruled.jsonl"), messageSend("2026-05-01T10:00:00Z", 600, 5, 0.01));
    writeFile(join(machine.home, ".aider.conf.yml"), "chat-history-file: other.md\ninput-history-file: notes/typed\n");
    writeFile(
      repo.file(".aider.conf.yml"),
      'chat-history-file: "notes/chat.md" # ours\nanalytics-log: overruled.jsonl\n',
    );
    const found = report(machine, { cwd: repo.path, env: { AIDER_ANALYTICS_LOG: "used.jsonl" } });
    expect(projectsIn(found)).toEqual({ app: 1, unattributed: 1 });
    expect(found.byDay.filter(({ requests }) => requests > 0).map(({ key }) => key)).toEqual([
      "2026-03-04",
      "2026-04-01",
    ]);
  });

  test("a broken .aider.conf.yml is named and not quoted", () => {
    const machine = newMachine();
    writeFile(join(machine.home, ".aider.conf.yml"), "analytics-log: a\napi-key: [sk-CANARY\n");
    const { stdout, stderr } = machine.run(["report"]);
    expect(stderr).toMatch(/\.aider\.conf\.yml: line \d is not valid YAML/);
    expect(stdout + stderr).not.toContain("CANARY");
  });
});

describe("each request counts once", () => {
  const history = () =>
    aiderLog().launch(START).ask("a", "2026-03-03 10:00:00", "0.10").ask("b", "2026-03-03 11:00:00", "0.20", "0.30");
  const ANALYTICS =
    messageSend("2026-03-03T10:00:09Z", 2410, 120, 0.101) +
    messageSend("2026-03-03T11:00:09Z", 2420, 120, 0.202, 0.303);

  test.each(["analytics copy original clone", "clone original copy analytics"])("in the order %s", (order) => {
    const machine = newMachine();
    const [original, clone] = [project(machine), project(machine, "clone")];
    history().writeTo(original.path);
    writeFile(clone.file(HISTORY), history().text);
    const steps = {
      analytics: () => machine.json(["import", "-"], { input: ANALYTICS }),
      copy: () =>
        machine.json(["import", writeFile(join(machine.root, "copy.md"), history().text.replaceAll("\n", "\r\n"))]),
      original: () => report(machine, { cwd: original.path }),
      clone: () => report(machine, { cwd: clone.path }),
    };
    for (const step of order.split(" ")) steps[step]();
    const found = report(machine);
    expect(found.totals).toMatchObject({ requests: 2, cost: 0.303, evidence: "estimated", tokens: { input: 4830 } });
    expect(projectsIn(found)).toEqual({ app: 2 });
  });

  test("import says that it already had a request from its twin", () => {
    const machine = newMachine();
    expect(machine.json(["import", "-"], { input: history().text })).toMatchObject({ added: 2, known: 0 });
    expect(machine.json(["import", "-"], { input: ANALYTICS })).toMatchObject({ added: 0, known: 2 });
  });

  test("a purged request does not come back through its twin", () => {
    const machine = newMachine();
    const repo = project(machine);
    history().writeTo(repo.path);
    machine.json(["import", "-"], { input: ANALYTICS, cwd: repo.path });
    expect(machine.run(["purge", "--project", "app", "--yes"]).status).toBe(0);
    appendFileSync(repo.file(HISTORY), oneRequest("2026-05-01 10:00:00").text);
    expect(report(machine, { cwd: repo.path }).totals.requests).toBe(1);
  });

  test("a history read as it grows ends as one read once, and outlives trimming", () => {
    const machine = newMachine();
    const repo = project(machine);
    const log = history().edit("a.py").commit("abcdef1", "Change a").prompt("c").reply("So.");
    log.raw(
      "> Tokens: 25k sent, 10k cache write, 2.0k cache hit, 9 received.\nCost: $0.08 message, $0.38 session.  \n",
    );
    log.writeTo(repo.path);
    const outcome = (env) =>
      ["commits", "sessions"].map((command) => machine.json([command, ...ALL], { cwd: repo.path, env }));
    const once = outcome({ SPENDLOG_DATA_DIR: join(machine.root, "once") });
    for (const cut of ["20 message", "e a  ", "Cost: $0.08"]) {
      writeFile(repo.file(HISTORY), log.text.slice(0, log.text.indexOf(cut)));
      report(machine, { cwd: repo.path });
    }
    log.writeTo(repo.path);
    expect(outcome({})).toEqual(once);
    writeFile(repo.file(HISTORY), log.text.slice(log.text.indexOf("#### b")));
    expect(report(machine).totals).toEqual(once[0].totals);
    rmSync(repo.file(HISTORY));
    expect(report(machine).totals.requests).toBe(3);
  });

  test("an imported copy finds its project from the paths that it prints", () => {
    const machine = newMachine();
    const [one, two] = [project(machine, "one"), project(machine, "two")];
    const log = aiderLog().launch(START).output(`Git working dir: ${one.path}`).ask("a", null, "0.10").edit("a.py");
    log
      .launch("2026-03-03 10:00:00")
      .output(`Added ${two.file("b.py")} to the chat`)
      .ask("b", null, "0.10")
      .edit("b.py");
    log
      .launch("2026-03-04 10:00:00")
      .ask("c", null, "0.10")
      .edit("b.py")
      .launch("2026-03-05 10:00:00")
      .ask("d", null, "0.10");
    machine.json(["import", "-"], { input: log.text });
    expect(projectsIn(report(machine))).toEqual({ one: 1, two: 2, unattributed: 1 });
  });
});

test("no prompt, reply, command or key reaches the data folder", () => {
  const machine = newMachine();
  const repo = project(machine);
  const log = aiderLog().header(START).output("/bin/aider --api-key x=CANARY").banner();
  log.prompt("CANARY", "2026-03-02 10:01:00").output("litellm.APIError: CANARY", "Retrying in 1 seconds...");
  log
    .reply("CANARY\n> Model: CANARY\n> Applied edit to CANARY\n> Git working dir: /CANARY")
    .usage("100", "5", "0.10")
    .edit("a.py");
  log.commit("abcdef1", "Change a\n\nCANARY").prompt("/run CANARY").output("CANARY").writeTo(repo.path);
  writeFile(repo.file(".aider.conf.yml"), "openai-api-key: CANARY\nanalytics-log: a.jsonl\n");
  writeFile(repo.file("a.jsonl"), messageSend("2026-03-02T10:01:09Z", 100, 5, 0.1).replace("u1", "CANARY"));
  machine.json(["import", "-"], { input: log.text });
  expect(machine.json(["commits", ...ALL], { cwd: repo.path }).totals.requests).toBe(1);
  const files = readdirSync(machine.dataDir, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const stored = files.map((file) => readFileSync(join(file.parentPath ?? file.path, file.name), "latin1")).join();
  expect(stored.includes("Change a")).toBe(true);
  expect(stored.match(/.{0,40}canary/i)?.[0]).toBeUndefined();
});

describe("commits", () => {
  const at = (clock) => `2026-03-02T${clock}Z`;
  const typed = (clock) => `2026-03-02 ${clock}`;
  function landed(machine, repo) {
    const { commits, unattributed } = machine.json(["commits", ...ALL], { cwd: repo.path });
    const rows = commits.map(({ subject, cost, sessions, reachable }) => [
      subject,
      cost,
      sessions[0].matchedBy,
      reachable,
    ]);
    return [...rows.sort((a, b) => a[1] - b[1]), unattributed.cost];
  }

  /** The user's own change is saved before the first edit, and the linter's follows it. */
  function twoChanges(repo) {
    const made = (subject, files, clock) => [repo.commit(subject, files, at(clock)).sha, subject];
    const log = aiderLog()
      .launch(START)
      .ask("why?", typed("10:30:00"), "0.10")
      .ask("change a", typed("11:00:00"), "0.20", "0.30");
    log.output("Committing a.py before applying edits.").commit(...made("My own", { "a.py": "1\n" }, "11:00:20"));
    log
      .edit("a.py")
      .commit(...made("Change a", { "a.py": "2\n" }, "11:00:23"))
      .commit(...made("Lint", { "a.py": "3\n" }, "11:00:26"));
    log.ask("again", typed("12:00:00"), "0.40", "0.70");
    return log.edit("a.py").commit(...made("Change a again", { "a.py": "4\n" }, "12:00:20"));
  }

  test.each(["the input history", "the analytics log", "only the header"])(
    "take their requests, timed by %s",
    (timing) => {
      const machine = newMachine();
      const repo = project(machine);
      const log = twoChanges(repo);
      if (timing !== "the input history") log.inputs = "";
      log.writeTo(repo.path);
      const sends = [
        ["10:30:09", 0.1, 0.1],
        ["11:00:18", 0.2, 0.3],
        ["12:00:18", 0.4, 0.7],
      ];
      const input = sends.map(([clock, cost, total]) => messageSend(at(clock), 2400, 120, cost, total)).join("");
      if (timing === "the analytics log") machine.json(["import", "-"], { input });
      expect(landed(machine, repo)).toEqual([["Change a", 0.3, "sha", true], ["Change a again", 0.4, "sha", true], 0]);
    },
  );

  test("are found by subject after a rebase, with the old ones gone and no input history", () => {
    const machine = newMachine();
    const repo = project(machine);
    repo.git(["checkout", "-qb", "work"]);
    writeFile(repo.file(HISTORY), twoChanges(repo).text);
    repo.git(["checkout", "-q", "main"]);
    repo.commit("Meanwhile", { "b.py": "1\n" }, at("10:00:01"));
    repo.git(["rebase", "-q", "main", "work"], null, { GIT_COMMITTER_DATE: "2026-03-04T10:00:00Z" });
    repo.git(["reflog", "expire", "--expire=all", "--all"]);
    repo.git(["gc", "-q", "--prune=now"]);
    expect(landed(machine, repo)).toEqual([
      ["Change a", 0.3, "subject", true],
      ["Change a again", 0.4, "subject", true],
      0,
    ]);
  });

  test("with --no-auto-commits, are matched by file or made by /commit", () => {
    const machine = newMachine();
    const repo = project(machine);
    const log = aiderLog().launch(START).ask("a", typed("10:10:00"), "0.10").edit("a.py");
    repo.commit("By hand", { "a.py": "1\n" }, at("10:20:00"));
    log.ask("b", typed("10:30:00"), "0.20", "0.30").edit("b.py").prompt("/commit", typed("10:40:00"));
    log.commit(repo.commit("On command", { "b.py": "1\n" }, at("10:40:03")).sha, "On command");
    log.ask("c", typed("10:50:00"), "0.40", "0.70").edit("a.py").writeTo(repo.path);
    expect(landed(machine, repo)).toEqual([["By hand", 0.1, "files", true], ["On command", 0.2, "sha", true], 0.4]);
  });

  test.each([false, true])("an undone one does not pass for its second try (pruned: %s)", (isPruned) => {
    const machine = newMachine();
    const repo = project(machine);
    const { sha } = repo.commit("Change a", { "a.py": "1\n" }, at("10:01:20"));
    repo.git(["reset", "-q", "--hard", "HEAD~"]);
    const log = aiderLog().launch(START).ask("a", typed("10:01:00"), "0.10").edit("a.py").commit(sha, "Change a");
    log
      .prompt("/undo")
      .output(`Removed: ${sha.slice(0, 7)} Change a`)
      .ask("better", typed("10:03:00"), "0.20", "0.30")
      .edit("a.py");
    log.commit(repo.commit("Change a", { "a.py": "2\n" }, at("10:03:20")).sha, "Change a").writeTo(repo.path);
    if (isPruned) {
      repo.git(["reflog", "expire", "--expire=all", "--all"]);
      repo.git(["gc", "-q", "--prune=now"]);
    }
    expect(landed(machine, repo)).toEqual([["Change a", 0.1, "sha", false], ["Change a", 0.2, "sha", true], 0]);
  });
});
