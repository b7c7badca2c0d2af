import { appendFileSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { codex } from "../../src/parsers/codex/index.js";
import { codexLog, processOutput, usage, uuidAt } from "../support/codex-log.js";

const reader = await codex.loadReader();
const START = Date.parse("2026-09-01T10:00:00Z");
const GENERATIONS = ["records", "snapshots"];
let home;

beforeEach(() => {
  home = realpathSync.native(mkdtempSync(join(tmpdir(), "spendlog-codex-")));
});
afterEach(() => rmSync(home, { recursive: true, force: true }));

function put(path, content = "") {
  mkdirSync(dirname(join(home, path)), { recursive: true });
  writeFileSync(join(home, path), content);
  return join(home, path);
}

/** Within one log, a later event replaces an earlier one, unless it knows less of the outcome. */
function merged(records) {
  const byKey = new Map();
  for (const [index, record] of records.entries()) {
    const known = byKey.get(record.key);
    if (!known || (record.kind === "tool" && (record.outcome !== "unknown" || known.outcome === "unknown"))) {
      byKey.set(record.key ?? index, record);
    }
  }
  return Object.fromEntries(
    [...new Set(records.map(({ kind }) => kind))].map((kind) => [
      kind,
      [...byKey.values()].filter((record) => record.kind === kind),
    ]),
  );
}

const recordsOf = (path) => [...reader(path, null)].flatMap((passage) => passage.records);
const read = (log) => merged(recordsOf(log.write(home)));
const inputs = (found) => (found.usage ?? []).map(({ tokens }) => tokens.input);
const codes = (found) => (found.diagnostic ?? []).map(({ code }) => code);
const started = (options) => codexLog(options).turn();
const old = () => started({ generation: "snapshots" });
const script = (...printed) => [
  { type: "input_text", text: "Script completed\nWall time 0.1 seconds\nOutput:\n" },
  ...printed.map((text) => ({ type: "input_text", text })),
];

describe("discovery", () => {
  const found = (env = {}) =>
    codex
      .discover({ home, cwd: home, platform: process.platform, env })
      .folders.flatMap(({ logs }) => logs.map((log) => relative(home, log).replaceAll("\\", "/")))
      .sort();

  test("keeps one file for each name, and nothing but rollouts", () => {
    const kept = ["archived_sessions/b.jsonl", "sessions/1/a.jsonl", "sessions/1/c.jsonl.zst"];
    const spare = ["archived_sessions/a.jsonl", "sessions/1/a.jsonl.zst", "sessions/1/b.jsonl.zst"];
    const other = ["archived_sessions/c.jsonl.zst", "sessions/d.jsonl.zst.tmp", "auth.json", "history.jsonl"];
    for (const path of [...kept, ...spare, ...other]) put(`.codex/${path}`);
    expect(found()).toEqual(kept.map((path) => `.codex/${path}`));
  });

  test("finds snap revisions, unless CODEX_HOME names the homes", () => {
    for (const folder of ["snap/codex/7", "one", "two"]) put(`${folder}/sessions/a.jsonl`);
    expect(found()).toEqual(["snap/codex/7/sessions/a.jsonl"]);
    expect(found({ CODEX_HOME: "~/one, two" })).toEqual(["one/sessions/a.jsonl", "two/sessions/a.jsonl"]);
  });
});

describe("requests", () => {
  test("ids that differ only in the high byte of a letter are different requests", () => {
    const keys = ["а", "0"].flatMap((letter) => {
      const log = started({ id: `t-${letter}`, generation: "snapshots" }).request({ input: 7 });
      log.line("token_usage_record", { response_id: `resp_${letter}`, usage: usage({ input: 9 }) });
      return read(log).usage.map(({ key }) => key);
    });
    expect(new Set(keys).size).toBe(4);
  });

  test.each(GENERATIONS)("%s: buckets are disjoint and repeats count once", (generation) => {
    const log = started({ generation }).request({ input: 1000, cached: 600, written: 150, output: 80, reasoning: 30 });
    const found = read(log.wait(1).snapshot().request({ input: 7 }).snapshot());
    expect(found.usage[0]).toMatchObject({
      time: START + 2000,
      scope: { session: log.id, thread: null, cwd: "/repo", branch: "main" },
      tokens: { input: 250, cacheRead: 600, cacheWriteShort: 150, cacheWriteLong: 0, output: 80, reasoning: 30 },
    });
    expect(inputs(found)).toEqual([250, 7]);
    const requests = generation === "records" ? [null, null] : found.usage.map(({ key }) => key);
    expect(found.reading.map(({ request }) => request)).toEqual(requests);
    expect(codes(found)).toEqual([]);
  });

  test("records may begin in mid-file, stand alone, or hold what a stale snapshot lacks", () => {
    const log = old().request({ input: 10 }).record({ input: 20 });
    log
      .snapshot({ last: {} })
      .record({ input: 40 })
      .snapshot({ total: { input: 50 }, last: { input: 10 } });
    const found = read(log);
    expect([inputs(found), codes(found)]).toEqual([[10, 20, 40], []]);
  });

  test("a gateway's reused id does not merge different requests", () => {
    const log = started().record({ input: 10 }, "1").record({ input: 20 }, "1").record({ input: 20 }, "1");
    expect(inputs(read(log))).toEqual([10, 20]);
  });

  test("counters that start high, restart or alternate are no mismatch, but a jump is", () => {
    const log = old();
    const step = (total, last) => log.wait(1).snapshot({ total: { input: total }, last: { input: last } });
    step(900, 100);
    step(0, 0);
    step(5, 5);
    step(950, 50);
    step(12, 7);
    expect(codes(read(log))).toEqual([]);
    const found = read(step(5000, 3));
    expect([inputs(found), codes(found)]).toEqual([[100, 5, 50, 7, 3], ["counter-mismatch"]]);
  });

  test.each([-1, 1.5, "12", 1e15])("a count of %s is reported and not counted", (input_tokens) => {
    const info = { total_token_usage: usage({ input: 5 }), last_token_usage: { input_tokens } };
    const found = read(old().event("token_count", { info }));
    expect([inputs(found), codes(found)]).toEqual([[], ["bad-usage"]]);
  });

  test("the model follows the turn, and the tier holds until it is changed", () => {
    const log = started().request({ input: 1 });
    log.settings({ model: "gpt-5.5", service_tier: "priority" }).request({ input: 2 });
    log.turn("Next", { model: "gpt-5.5" }).settings({}).request({ input: 3 });
    log.settings({ service_tier: "default" }).request({ input: 4 });
    log.settings({ service_tier: null }).request({ input: 5 });
    expect(read(log).usage.map(({ service, grades }) => `${service.model} ${service.speed} ${grades.tier}`)).toEqual([
      "gpt-5.4 standard estimated",
      "gpt-5.4 fast exact",
      "gpt-5.5 fast exact",
      "gpt-5.5 standard exact",
      "gpt-5.5 standard estimated",
    ]);
  });

  test("a missing model is not guessed", () => {
    expect(read(codexLog().request({ input: 1 })).usage).toMatchObject([
      { service: { model: "unknown" }, grades: { model: "unsupported" } },
    ]);
  });

  test("a web search is billed to its request, and opening a page is not", () => {
    const log = started();
    for (const type of ["search", "open_page"])
      log.line("response_item", { type: "web_search_call", action: { type } });
    const found = read(log.request({ input: 1 }).request({ input: 2 }));
    expect(found.usage.map(({ webSearches }) => webSearches)).toEqual([1, 0]);
    expect(found.tool.map(({ toolKind }) => toolKind)).toEqual(["web", "web"]);
  });

  test("imported turns count for nothing, even when their total is repeated", () => {
    const log = codexLog({ generation: "snapshots" }).turn("Old", { id: "external-import-turn-1" });
    const found = read(log.request({ input: 999 }).turn("New").snapshot().request({ input: 5 }));
    expect([inputs(found), found.prompt.length, codes(found)]).toEqual([[5], 1, []]);
  });

  test("a log from before the envelope gives one diagnostic", () => {
    const lines = [{ id: "early", timestamp: "2025-08-01T10:00:00Z" }, { record_type: "state" }, { type: "message" }];
    const found = merged(recordsOf(put("early.jsonl", lines.map((line) => `${JSON.stringify(line)}\n`).join(""))));
    expect([inputs(found), codes(found)]).toEqual([[], ["usage-not-recorded"]]);
  });

  test("a log that lost its header is named by its file", () => {
    const log = started().request({ input: 1 });
    log.lines.shift();
    expect(read(log).usage[0].scope.session).toBe(log.id);
  });
});

describe("forks and subagents", () => {
  const parent = (generation = "snapshots") =>
    started({ generation })
      .command("git commit -m One", { output: "[main abc1234] One\n" })
      .request({ input: 10 }, { rateLimits: { primary: { used_percent: 5 } } })
      .abort();

  test.each(GENERATIONS)("%s: copied requests are undated, and copied activity is dropped", (generation) => {
    const original = parent(generation);
    const fork = original.fork().turn("Go on").request({ input: 20 });
    const found = read(fork);
    expect(Object.keys(found).sort()).toEqual(["place", "prompt", "reading", "thread", "usage"]);
    expect(found.thread).toMatchObject([{ scope: { session: fork.id, thread: null }, parent: original.id }]);
    expect(found.usage).toMatchObject([
      { time: null, copy: true },
      { time: fork.now, copy: false },
    ]);
    expect(found.prompt).toHaveLength(1);
    expect(found.reading).toMatchObject([
      { inherited: true, reading: read(original).reading[0].reading },
      { inherited: false },
    ]);
  });

  test("a copied record has its original's key", () => {
    const original = parent("records");
    expect(read(original.fork()).usage[0].key).toBe(read(original).usage[0].key);
  });

  test("a copy that kept its time stays dated", () => {
    expect(read(parent().fork({ keepTimes: true })).usage).toMatchObject([{ time: START + 3000, copy: true }]);
  });

  test("without turn ids, only the burst at the top is undated", () => {
    const original = codexLog({ id: "a", generation: "snapshots" }).prompt("One").request({ input: 10 });
    const fork = original
      .fork({ id: "b" })
      .request({ input: 20 })
      .snapshot({ total: { input: 35 }, last: { input: 5 } });
    const found = read(fork);
    expect(found.usage.map(({ time }) => time)).toEqual([null, fork.now, fork.now]);
    expect(found.reading.map(({ inherited }) => inherited)).toEqual([true, true, true]);
    expect(found.prompt).toBeUndefined();
  });

  test("copied headers name the ancestors, even a parent that the fork does not", () => {
    const first = parent();
    const second = first.fork();
    const third = second.fork({ header: { forked_from_id: undefined } });
    const links = read(third).thread.filter((link) => link.parent !== null);
    expect(links.map((link) => [link.scope.session, link.parent])).toEqual([
      [third.id, second.id],
      [second.id, first.id],
    ]);
  });

  test.each([
    [{ session_id: "root", parent_thread_id: "p", source: { subagent: "review" } }, "root", "me", "p", "review"],
    [
      { source: { subagent: { thread_spawn: { parent_thread_id: "p", agent_role: "scout" } } } },
      "p",
      "me",
      "p",
      "scout",
    ],
    [{ parent_thread_id: "p", source: { subagent: { other: "guardian" } } }, "p", "me", "p", "guardian"],
    [{ session_id: "me", source: { subagent: "review" } }, "me", null, null, "review"],
  ])("subagent %j", (header, session, thread, parent, agent) => {
    const found = read(started({ id: "me", header }));
    expect(found.thread).toMatchObject([{ scope: { session, thread }, parent, agent }]);
    expect(found.prompt).toMatchObject([{ origin: "script" }]);
  });

  test("a review's items count in the review's own log only", () => {
    const item = { type: "CommandExecution", id: "exec-1", command: ["ls"], exit_code: 0 };
    expect(read(started().event("item_completed", { thread_id: uuidAt(START), item })).tool).toBeUndefined();
  });
});

describe("places", () => {
  test.each([
    ["https://me:p@ss/word@GitHub.com:8443/Owner/name.git/", "github.com/Owner/name"],
    ["git@github.com:owner/name.git", "github.com/owner/name"],
    ["ssh://git@host/group/team/name", "host/group/team/name"],
    ["/srv/name.git", null],
    ["file:///srv/name.git", null],
    ["C:\\repos\\name", null],
  ])("remote %s", (url, remote) => {
    expect(read(codexLog({ remote: url })).place).toMatchObject([{ cwd: "/repo", checkout: true, remote }]);
  });

  test("the branch follows git commands, and does not follow the thread to another checkout", () => {
    const log = started().command("git switch -c café").request({ input: 1 });
    log
      .turn("Elsewhere", { cwd: "/tiệm" })
      .request({ input: 2 })
      .turn("Back", { cwd: "/repo/src" })
      .request({ input: 3 });
    expect(read(log).usage.map(({ scope }) => `${scope.cwd} ${scope.branch}`)).toEqual([
      "/repo café",
      "/tiệm null",
      "/repo/src café",
    ]);
  });
});

describe("tools", () => {
  const edits = (found) => found.tool.map((tool) => [tool.path, tool.linesAdded, tool.linesRemoved, tool.outcome]);
  const PATCH = [
    "*** Begin Patch",
    "*** Update File: a.js",
    "*** Move to: b.js",
    "@@\n--- old\n+new\n+++ newer",
    "*** End Patch",
  ].join("\n");

  test.each(GENERATIONS)("%s: a patch counts once, and only when it was applied", (generation) => {
    const log = started({ generation }).patch({ "né.js": { add: "1\n2\n" }, "b.js": { diff: "-x\n--- y\n+z\n" } });
    const found = read(log.patch({ "c.js": { diff: "+no\n" } }, { error: "no such line" }));
    expect(edits(found)).toEqual([
      ["/repo/né.js", 2, 0, "ok"],
      ["/repo/b.js", 1, 2, "ok"],
      ["/repo/c.js", 0, 0, "error"],
    ]);
    expect(found.tool.map(({ part }) => part)).toEqual([0, 1, 0]);
  });

  test.each([[["apply_patch", PATCH]], [["bash", "-lc", `applypatch << 'PATCH'\n${PATCH}\nPATCH`]]])(
    "a patch sent through the shell is read from its text",
    (command) => {
      const log = old().call("shell", { command, workdir: "src" });
      expect(edits(read(log.result('{"output":"Success.","metadata":{"exit_code":0}}')))).toEqual([
        ["/repo/src/a.js", 0, 0, "ok"],
        ["/repo/src/b.js", 2, 1, "ok"],
      ]);
    },
  );

  test.each([
    ["sed -n '1,20p' src/a.js", 0, "read", "/repo/src/a.js", "ok"],
    ["nl -ba a.js | sed -n '5,9p'", 0, "read", "/repo/a.js", "ok"],
    ["cat a.js b.js", 0, "read", null, "ok"],
    ["rg -n 'a|b' src", 1, "search", null, "ok"],
    ["cat a.js && npm test", 1, "shell", null, "error"],
    ["find . -delete", 0, "shell", null, "ok"],
  ])("%s", (command, exitCode, toolKind, path, outcome) => {
    expect(read(started().command(command, { exitCode })).tool).toMatchObject([{ toolKind, path, outcome }]);
  });

  test.each([
    ["aborted by user after 2.0s", "cancelled"],
    ["exec command rejected by user", "rejected"],
    ["exec_command failed for `make`: denied", "error"],
    ["Exit code: 2\nWall time: 1 seconds\nOutput:\n", "error"],
    [`Command: echo '\nExit code: 1\nOutput:\n'\n${processOutput("Exit code: 1")}`, "ok"],
    ["something new", "unknown"],
  ])("result %j", (output, outcome) => {
    const found = read(old().call("exec_command", { cmd: "make" }).result(output));
    expect(found.tool).toMatchObject([{ outcome, resultBytes: output.length }]);
  });

  test.each(["RCO", "CRO", "COR"])("a call finds its request in the order %s", (order) => {
    const log = codexLog({ generation: "snapshots" }).prompt("Go");
    const steps = {
      R: () => log.request({ input: 1 }),
      C: () => log.call("update_plan", {}),
      O: () => log.result("ok"),
    };
    for (let round = 0; round < 2; round++) {
      log.line("turn_context", { model: "gpt-5" });
      for (const step of order) steps[step]();
    }
    const found = read(log.request({ input: 1 }));
    expect(found.tool.map(({ request }) => request)).toEqual(found.usage.slice(0, 2).map(({ key }) => key));
  });

  test("a call whose request was cut short has none", () => {
    expect(read(started().command("make").abort().turn().request({ input: 1 })).tool).toMatchObject([
      { request: null },
    ]);
  });

  test("a polled command keeps its commit and its exit code", () => {
    const log = old().call("exec_command", { cmd: "git commit -m Slow && make" });
    log.result(processOutput("", { running: 7 }));
    log.call("write_stdin", { session_id: 7 }).result(processOutput("[topic abc1234] Slow\n", { running: 7 }));
    const found = read(log.call("write_stdin", { session_id: 7 }).result(processOutput("no rule", { exitCode: 2 })));
    expect(found.commit).toMatchObject([{ sha: "abc1234", startedAt: START + 2000, time: START + 3000 }]);
    expect(found.tool.map(({ name, outcome }) => `${name} ${outcome}`).sort()).toEqual([
      "exec_command error",
      "write_stdin ok",
      "write_stdin ok",
    ]);
  });

  test("a script's commands count once each, and share its result", () => {
    const log = started().call("exec", "for (const cmd of list) text((await tools.exec_command({cmd})).output)");
    log.commandEnd("cat a", { id: "exec-1", output: "x".repeat(299), workdir: "file:///C:/my%20repo" });
    log.commandEnd("make", { id: "exec-2", output: "y".repeat(99), exitCode: 2 });
    expect(read(log.result(script("z".repeat(353)))).tool).toMatchObject([
      { toolKind: "read", path: "C:\\my repo\\a", outcome: "ok", resultBytes: 300 },
      { toolKind: "shell", outcome: "error", resultBytes: 100 },
    ]);
  });

  test("a slow command that ends during another script stays with its own", () => {
    const log = started().call("exec", 'await tools.exec_command({cmd: "git commit -m \\"Slow\\""})').result(script());
    log.request({ input: 1 }).call("exec", "await tools.exec_command({cmd: 'make'})");
    log.commandEnd('git commit -m "Slow"', { id: "exec-1", output: "[main abc1234] Slow\n" });
    const found = read(log.commandEnd("make", { id: "exec-2" }).result(script()).request({ input: 2 }));
    expect(found.commit).toMatchObject([{ sha: "abc1234", startedAt: START + 2000 }]);
    expect(found.tool).toMatchObject(found.usage.map(({ key }) => ({ request: key, outcome: "ok" })));
  });

  test("where scripts are not itemised, what they printed still shows a commit", () => {
    const log = old().call("exec", "text((await tools.exec_command({cmd: `git commit -m One`})).output)");
    const found = read(log.result(script("[main abc1234] One\n")));
    expect(found.commit).toMatchObject([{ sha: "abc1234" }]);
    expect(found.tool).toMatchObject([{ toolKind: "shell", outcome: "unknown" }]);
  });

  test("a command that the user ran is no tool call, but its commit is seen", () => {
    const run = { id: "1", source: "user_shell", output: "[main abc1234] One\n" };
    const found = read(started().commandEnd("git commit -m One", run));
    expect([found.tool, found.commit.length]).toEqual([undefined, 1]);
  });
});

describe("turns", () => {
  test.each(GENERATIONS)("%s: a prompt counts once, and injected context not at all", (generation) => {
    const log = codexLog({ generation }).turn("Ça va").wait(1).prompt("Ça va").prompt("<environment_context>\n");
    const found = read(log.request({ input: 1 }).turn("Ça va"));
    expect(found.prompt).toMatchObject([{ origin: "human", characters: 5, turn: found.usage[0].turn }, {}]);
    expect(found.prompt[1].fingerprint).toBe(found.prompt[0].fingerprint);
    expect(found.prompt[1].turn).not.toBe(found.prompt[0].turn);
  });

  test("compactions, interruptions, errors and announced pull requests", () => {
    const log = started().request({ input: 900 }).line("compacted", { message: "" }).item("ContextCompaction");
    log.abort().event("thread_rolled_back");
    log.turn().endTurn({ error: { codex_error_info: { http_connection_failed: { http_status_code: 502 } } } });
    log.turn().endTurn({ last_agent_message: '::git-create-pr{branch="topic" url="https://host/o/n/pull/12"}' });
    expect(read(log)).toMatchObject({
      compaction: [{ tokensBefore: 900 }],
      interruption: [{ cause: "user" }, { cause: "rollback" }],
      "api-error": [{ status: 502, code: "http_connection_failed" }],
      "pull-request": [{ number: 12, repository: "o/n", branch: "topic" }],
    });
  });

  test("a rate limit is emitted when its reading changes", () => {
    const log = started();
    const primary = (used_percent, drift) => ({ used_percent, window_minutes: 300, resets_at: START / 1000 + drift });
    for (const window of [primary(5, 60), primary(5, 62), null, primary(6, 62)]) {
      log.wait(1).event("token_count", { info: null, rate_limits: { limit_id: "codex", primary: window } });
    }
    expect(read(log)["rate-limit"]).toMatchObject([
      { limit: "codex", windowMinutes: 300, usedPercent: 5, resetsAt: START + 60_000 },
      { usedPercent: 6 },
    ]);
  });
});

describe("reading", () => {
  function busyLog(generation) {
    const work = (log) => {
      log.turn("SECRET prompt").settings({ service_tier: "priority" });
      log.patch({ "a.js": { add: "SECRET\n" }, "b.js": { diff: "-SECRET\n" } }).request({ input: 10, output: 1 });
      log.command("echo SECRET > c.txt; git switch -c topic").snapshot();
      log.call("exec_command", { cmd: "git commit -m Done -m SECRET" }).result(processOutput("SECRET", { running: 7 }));
      const slow = log.callId;
      log.request({ input: 20 }, { rateLimits: { primary: { used_percent: 5, window_minutes: 300 } } });
      log.call("exec", 'await tools.exec_command({cmd: "cat a.js # SECRET"})');
      log.commandEnd("cat a.js # SECRET", { id: log.newId("exec"), output: "SECRET" }).result(script("SECRET"));
      log.commandEnd("git commit -m Done -m SECRET", { id: slow, output: "[topic abc1234] Done\n" });
      return log.request({ input: 30 }).call("spawn_agent", { message: "SECRET" }).abort().endTurn();
    };
    return work(work(codexLog({ generation, header: { creator_account_id: "SECRET" } })).fork());
  }

  test.each(GENERATIONS)("%s: resuming after every line changes nothing, and keeps no text", (generation) => {
    const log = busyLog(generation);
    const path = put("growing.jsonl");
    const records = [];
    let checkpoint = null;
    for (const line of log.lines) {
      appendFileSync(path, `${JSON.stringify(line)}\n`);
      for (const passage of reader(path, checkpoint)) {
        expect(passage.fromStart).toBe(checkpoint === null);
        expect(JSON.stringify(passage)).not.toContain("SECRET");
        records.push(...passage.records);
        checkpoint = passage.checkpoint;
      }
    }
    const [pieces, whole] = [merged(records), read(log)];
    for (const { tool } of [pieces, whole]) tool.sort((a, b) => a.key.localeCompare(b.key));
    expect(pieces).toEqual(whole);
    expect([whole.usage.length, whole.tool.length, whole.commit.length]).toEqual([6, 7, 1]);
  });

  test("another key order gives the same events", () => {
    const log = busyLog("records");
    const expected = read(log);
    log.lines = log.lines.map(({ timestamp, type, payload }) => ({ type, payload, timestamp }));
    expect(read(log)).toEqual(expected);
  });

  test.each(GENERATIONS)("%s: no field can make it throw", (generation) => {
    const { lines } = busyLog(generation);
    const names = new Set();
    JSON.stringify(lines, (name, value) => names.add(name) && value);
    for (const name of ["", "0"]) names.delete(name);
    for (const name of names) {
      for (const wrong of [undefined, null, -1, "x", [null], {}]) {
        const spoiled = lines.map((line) => JSON.stringify(line, (key, value) => (key === name ? wrong : value)));
        expect(() => recordsOf(put("spoiled.jsonl", spoiled.join("\n")))).not.toThrow();
      }
    }
  });

  test("the saved state stays small when calls never end", () => {
    const log = old();
    for (let id = 1; id <= 300; id++) {
      log
        .call("exec_command", { cmd: "serve" })
        .result(processOutput("", { running: id }))
        .request({ input: id });
    }
    const [{ checkpoint, records }] = reader(log.turn().write(home), null);
    expect(checkpoint.state.length).toBeLessThan(5000);
    expect(merged(records).tool).toHaveLength(300);
  });
});
