import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { promptTokens } from "../../src/core/tokens.js";
import { claudeCode } from "../../src/parsers/claude-code/index.js";
import { claudeLog } from "../support/claude-log.js";

const reader = await claudeCode.loadReader();
const START = Date.parse("2026-06-01T10:00:00Z");
const ID = "msg_01AAAAAAAAAAAAAAAAAAAAAA";
const SONNET = "claude-sonnet-4-5-20250929";
let home;

beforeEach(() => {
  home = mkdtempSync(join(tmpdir(), "spendlog-claude-"));
});
afterEach(() => rmSync(home, { recursive: true, force: true }));

/** Joins records the way that the ledger does. */
function merged(records) {
  const byKey = new Map();
  const aliased = new Map();
  const order = (a, b) => a.map((value, index) => value - b[index]).find(Boolean) ?? 0;
  const age = (event) => [event.time === null, event.scope.thread !== null, event.time, event.copy];
  const size = ({ tokens, grades }) => [tokens.output, grades.usage === "exact", promptTokens(tokens)];
  for (const { aliases = [], ...event } of records) {
    const key = aliases.map((alias) => aliased.get(alias)).find(Boolean) ?? event.key ?? JSON.stringify(event);
    for (const alias of aliases) aliased.set(alias, key);
    const known = byKey.get(key) ?? event;
    let content = event.outcome === "unknown" ? known : event;
    if (event.kind === "usage") {
      const webSearches = Math.max(event.webSearches, known.webSearches);
      content = { ...(order(size(event), size(known)) >= 0 ? event : known), key, webSearches };
    }
    if (!event.key) byKey.set(key, event);
    else {
      const { scope, turn, time, copy } = order(age(event), age(known)) < 0 ? event : known;
      byKey.set(key, { ...content, scope, turn, time, copy });
    }
  }
  return [...byKey.keys()].sort().map((key) => byKey.get(key));
}

const recordsIn = (path) => [...reader(path, null)].flatMap((passage) => passage.records);

/** Saves the logs and reads all that is under the home folder. Gives a function from kind to records. */
function scan(...logs) {
  for (const log of logs) log.save(home);
  const { folders } = claudeCode.discover({ home, cwd: home, platform: "linux", env: {} });
  const records = merged(folders.flatMap((folder) => folder.logs).flatMap(recordsIn));
  return (kind) => records.filter((record) => record.kind === kind).sort((a, b) => a.time - b.time);
}

/** Lets the file grow a line at a time, and reads on from the checkpoint after each. */
function readInPieces(path) {
  const lines = readFileSync(path, "utf8").split(/(?<=\n)/);
  const passages = [];
  writeFileSync(path, "");
  for (const line of lines) {
    appendFileSync(path, line);
    passages.push(...reader(path, passages.at(-1)?.checkpoint ?? null));
  }
  return passages;
}

const outputs = (found) => found("usage").map(({ tokens }) => tokens.output);
const viaGateway = (request = {}) => ({ ...request, message: { id: "fixed" }, line: { requestId: undefined } });
const swapLastTwo = ({ records }) => records.push(...records.splice(-2).reverse());

function failure(log, text, line) {
  const message = { model: "<synthetic>", content: [{ type: "text", text }] };
  return log.reply({ message, line: { isApiErrorMessage: true, ...line } });
}

describe("requests", () => {
  test("a reply gives its tokens, service and place", () => {
    const usage = { speed: "fast", inference_geo: "us", output_tokens_details: { thinking_tokens: 30 } };
    const log = claudeLog({ cwd: "/home/zoë/店", branch: "größe" }).prompt("Hello");
    const found = scan(log.reply({ input: 1, cacheRead: 2, cacheWriteShort: 3, cacheWriteLong: 4, output: 50, usage }));
    expect(found("usage")).toMatchObject([
      {
        scope: { session: "session-1", thread: null, cwd: "/home/zoë/店", branch: "größe" },
        time: START + 1000,
        turn: found("prompt")[0].key,
        tokens: { input: 1, cacheRead: 2, cacheWriteShort: 3, cacheWriteLong: 4, output: 50, reasoning: 30 },
        service: { provider: "anthropic", model: SONNET, speed: "fast", region: "us" },
        grades: { usage: "exact", model: "exact", tier: "exact" },
      },
    ]);
  });

  test("the lines of a response are one event, with the first time and the greatest output", () => {
    const log = claudeLog();
    for (const output of [3, 120, 3]) log.reply({ output, stopReason: null, message: { id: ID } });
    expect(recordsIn(log.save(home)).filter(({ kind }) => kind === "usage")).toMatchObject([
      { time: START, tokens: { output: 120 }, grades: { usage: "partial" } },
    ]);
  });

  test.each([
    ["no split", { cache_creation_input_tokens: 70, cache_creation: null }, 70, 0],
    ["a total left at 0", { cache_creation_input_tokens: 0 }, 20, 30],
    ["a total above the split", { cache_creation_input_tokens: 70 }, 40, 30],
  ])("cache writes with %s", (_, usage, cacheWriteShort, cacheWriteLong) => {
    const found = scan(claudeLog().reply({ cacheWriteShort: 20, cacheWriteLong: 30, usage }));
    expect(found("usage")[0].tokens).toMatchObject({ cacheWriteShort, cacheWriteLong });
  });

  test("zeroed copies, local messages and empty refusals cost nothing", () => {
    const log = claudeLog()
      .reply({ input: 0, output: 0, cacheWriteLong: 600, usage: { cache_creation_input_tokens: 0 } })
      .reply({ model: "<synthetic>" })
      .reply({ output: 0, stopReason: "refusal" })
      .reply({ output: 4, stopReason: "refusal" });
    expect(outputs(scan(log))).toEqual([4]);
  });

  test.each([-1, 1.5, "12", 1e15, {}])("an output of %j is reported and not counted", (output) => {
    const found = scan(claudeLog().reply({ output }).reply({ output: 7 }));
    expect(outputs(found)).toEqual([7]);
    expect(found("diagnostic")).toEqual([{ kind: "diagnostic", code: "bad-usage", offset: 0 }]);
  });

  test("a missing model or time is not made up, and a logged cost is only a fallback", () => {
    expect(scan(claudeLog().reply({ model: null, line: { timestamp: "soon", costUSD: 0.25 } }))("usage")).toMatchObject(
      [
        {
          time: null,
          service: { model: "unknown" },
          grades: { model: "unsupported" },
          statedCost: { amount: 250_000_000_000_000_000n, basis: "fallback" },
        },
      ],
    );
  });

  test("a fork adds only its own work, and credits the parent even when that log is gone", () => {
    const parent = claudeLog().prompt("One").bash("git commit -m One", "[main 1a2b3c4] One");
    const fork = parent.fork("fork").prompt("Two").reply();
    const sessions = (events) => events.map(({ scope }) => scope.session);
    expect(sessions(scan(fork)("usage"))).toEqual(["session-1", "fork"]);
    const found = scan(parent);
    expect(["usage", "prompt", "tool", "commit"].map((kind) => found(kind).length)).toEqual([2, 2, 1, 1]);
    expect(found("usage")[0].copy).toBe(false);
  });

  test("advisors, compaction and attempts that gave output are billed under their own model", () => {
    const step = (type, model, output_tokens) => ({ type, model, input_tokens: 5, output_tokens });
    const log = claudeLog()
      .reply({ usage: { iterations: [step("message", null, 100), step("advisor_message", "adviser", 11)] } })
      .reply({ output: 101, usage: { iterations: [step("compaction", null, 12), step("message", null, 101)] } });
    const attempts = [
      step("message", "silent", 0),
      step("message", "first", 13),
      step("fallback_message", "last", 102),
    ];
    log.reply({ output: 102, model: "first", usage: { iterations: attempts } });
    const billed = scan(log)("usage").map(({ service, tokens }) => [tokens.output, service.model]);
    expect(Object.fromEntries(billed)).toEqual({
      11: "adviser",
      12: SONNET,
      13: "first",
      100: SONNET,
      101: SONNET,
      102: "last",
    });
    expect(billed).toHaveLength(6);
  });

  test("a compaction's request is read from the record of model calls", () => {
    const log = claudeLog({ agentId: "model-calls" });
    const call = (fields, line) =>
      log.line({ attachment: { type: "model_call", ...fields }, type: "attachment", ...line });
    const came = (requestId, output_tokens) => ({
      came: { requestId, stop_reason: "end_turn", usage: { output_tokens } },
    });
    call({ sent: { model: "first" } }).prompt("Summarise", { isMeta: true });
    const parentUuid = log.records[1].uuid;
    call({ sent: { model: "second" } });
    call(came("r1", 40), { parentUuid });
    call(came("r1", 40), { parentUuid });
    call(came("r2", 50), { parentUuid: "lost" });
    const path = join(home, ".claude/projects/p/session-1/subagents/model-calls/calls.jsonl.record");
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, log.text());
    expect(scan()("usage")).toMatchObject([
      { scope: { session: "session-1" }, service: { model: "first" }, grades: { model: "exact" } },
      { service: { model: "second" }, grades: { model: "estimated" } },
    ]);
    expect(merged(readInPieces(path).flatMap(({ records }) => records))).toEqual(merged(recordsIn(path)));
  });

  test("search fees count once a call, and give way to the request's own counter", () => {
    const log = claudeLog();
    for (const searchCount of [2, 3]) {
      log.call("WebSearch", {}, { message: { id: ID } }).result("Links", { details: { searchCount } });
    }
    log.records.push(...log.records);
    log.call("WebSearch", {}, { usage: { server_tool_use: { web_search_requests: 1 } } });
    const found = scan(log.result("Links", { details: { searchCount: 4 } }));
    expect(found("usage").map(({ webSearches, tokens }) => [webSearches, tokens.output])).toEqual([
      [5, 100],
      [1, 100],
    ]);
  });
});

describe("behind a gateway that repeats one id", () => {
  test("lines join by thread or by prompt, and other responses stay apart", () => {
    const log = claudeLog()
      .reply(viaGateway({ input: 0, output: 0 }))
      .call("Read", {}, viaGateway({ input: 20, output: 1 }))
      .result("text")
      .reply(viaGateway({ input: 20, output: 30 }))
      .prompt("More")
      .reply(viaGateway({ input: 21, output: 40 }));
    const other = claudeLog({ session: "other" }).at("2026-06-02");
    const found = scan(log, other.reply(viaGateway({ input: 21, output: 50 })));
    expect(outputs(found)).toEqual([30, 40, 50]);
    expect(found("tool")[0].request).toBe(found("usage")[0].key);
  });

  test("a fork that keeps only a response's last line does not count it again", () => {
    const log = claudeLog().reply(viaGateway()).reply(viaGateway());
    const fork = log.fork("fork");
    fork.records = [{ ...fork.records[1], requestSessionId: undefined }];
    expect(outputs(scan(log, fork))).toEqual([100]);
  });

  test("request ids tell responses apart", () => {
    const request = { message: { id: "fixed" } };
    expect(outputs(scan(claudeLog().reply(request).reply(request)))).toEqual([100, 100]);
  });
});

describe("subagents", () => {
  test("belong to the parent's session, and their result's usage is never added", () => {
    const details = { usage: { input_tokens: 4, cache_read_input_tokens: 6, output_tokens: 997 } };
    const log = claudeLog().subagent({ type: "Explore", agentId: "a1", details }, (agent) =>
      agent.subagent({ agentId: "a2", output: 1, meta: { spawnDepth: 2 } }, (inner) => inner.reply({ output: 2 })),
    );
    const found = scan(log);
    expect(found("usage").map(({ scope, tokens }) => [scope.session, scope.thread, tokens.output])).toEqual([
      ["session-1", null, 100],
      ["session-1", "a1", 1],
      ["session-1", "a2", 2],
    ]);
    expect(found("final-output")).toMatchObject([{ scope: { thread: "a1" }, promptTokens: 10, output: 997 }]);
    const parents = found("thread").filter(({ parent }) => parent !== null);
    expect(parents.map(({ scope, parent, agent }) => [scope.thread, parent, agent])).toEqual([
      ["a1", "session-1", "Explore"],
      ["a2", "a1", "general-purpose"],
    ]);
    expect(found("prompt")).toEqual([]);
  });

  test("count when they are inline, or repeated in progress lines", () => {
    const [message] = claudeLog({ agentId: "a1" }).reply({ output: 8 }).records;
    const log = claudeLog().line({ type: "progress", data: { type: "agent_progress", agentId: "a1", message } });
    log.reply({ line: { isSidechain: true } }).reply();
    expect(scan(log)("usage").map(({ scope }) => scope.thread)).toEqual(["a1", "sidechain", null]);
  });

  test.each([
    [{ worktreeBranch: "named" }, "named"],
    [{}, "worktree-agent-a1"],
  ])("in a worktree do not take the parent's branch (%j)", (meta, branch) => {
    const cwd = "/home/dev/shop/.claude/worktrees/agent-a1";
    const spawn = { agentId: "a1b2", cwd, meta: { worktreePath: cwd, ...meta } };
    const found = scan(claudeLog().subagent(spawn, (agent) => agent.reply()));
    expect(found("usage")[1].scope.branch).toBe(branch);
    expect(found("place")).toMatchObject([
      { cwd: "/home/dev/shop", checkout: true },
      { cwd, checkout: false, worktreeOf: "/home/dev/shop" },
    ]);
  });
});

describe("prompts", () => {
  const image = { type: "image", source: { data: "AAAA" } };
  test.each([
    ["Fix it", {}, "human"],
    [[image], {}, "human"],
    ["<ide_selection>a</ide_selection> Why?", {}, "human"],
    ["Fix it", { promptSource: "sdk" }, "script"],
    ["<command-message>review</command-message>", {}, "command"],
    ["<bash-input>ls</bash-input>", {}, "command"],
    ["<system-reminder>Note</system-reminder>", {}, undefined],
    ["<local-command-stdout>ok</local-command-stdout>", {}, undefined],
    ["[Request interrupted by user]", {}, undefined],
    ["Summary", { isCompactSummary: true }, undefined],
    ["Caveat", { isMeta: true }, undefined],
    ["Finished", { origin: { kind: "task-notification" } }, undefined],
  ])("%j with %j is from: %s", (content, line, origin) => {
    expect(scan(claudeLog().prompt(content, line))("prompt")[0]?.origin).toBe(origin);
  });

  test("text typed during a turn is a prompt, and the turn goes on", () => {
    const attachment = { type: "queued_command", commandMode: "prompt", prompt: "größer" };
    const log = claudeLog().prompt("One").line({ attachment, type: "attachment" }).reply();
    log.prompt("[Request interrupted by user for tool use]").prompt("Two").reply();
    const found = scan(log);
    const [one, queued, two] = found("prompt");
    expect(queued).toMatchObject({ characters: 6, turn: one.key, offset: log.text().indexOf("\n") + 1 });
    expect(found("usage").map(({ turn }) => turn)).toEqual([one.key, two.key]);
    expect(found("interruption")).toMatchObject([{ cause: "user", turn: one.key }]);
  });
});

describe("tool calls", () => {
  test("edits count lines from the patch, else from the input, and none when they fail", () => {
    const edit = { file_path: "src/a.js", old_string: "keep\nold", new_string: "keep\nnew\nmore" };
    const log = claudeLog().edit("a.js", "1\n2", "3").write("b.js", "1\n2\n3\n");
    log.call("Edit", edit).result("Updated");
    log.call("MultiEdit", { file_path: "/c.js", edits: [edit, edit] }).result("Updated");
    log.call("Edit", edit).result("String to replace not found", { failed: true });
    expect(scan(log)("tool").map(({ path, linesAdded, linesRemoved }) => [path, linesAdded, linesRemoved])).toEqual([
      ["/home/dev/shop/a.js", 1, 2],
      ["/home/dev/shop/b.js", 3, 0],
      ["/home/dev/shop/src/a.js", 2, 1],
      ["/c.js", 4, 2],
      ["/home/dev/shop/src/a.js", 0, 0],
    ]);
  });

  test("outcomes", () => {
    const log = claudeLog().bash("true").bash("false", "", { failed: true });
    log.call("Bash", {}).result("The user doesn't want to proceed with this tool use.", { failed: true });
    log.call("Bash", {}).result("<tool_use_error>Sibling tool call errored</tool_use_error>", { failed: true });
    const outcomes = scan(log.call("Bash", {}))("tool").map(({ outcome }) => outcome);
    expect(outcomes).toEqual(["ok", "error", "rejected", "cancelled", "unknown"]);
  });

  test("reads are measured in bytes and told apart by content", () => {
    const picture = (data) => [{ type: "image", source: { data } }];
    const log = claudeLog()
      .read("a", "é")
      .read("a", "é")
      .read("a", "e")
      .read("b", picture("A"))
      .read("b", picture("B"));
    const reads = scan(log)("tool");
    expect(reads[0]).toMatchObject({ toolKind: "read", resultBytes: 2, durationMs: 1000, input: reads[2].input });
    expect(reads[1].result).toBe(reads[0].result);
    expect(new Set(reads.map(({ result }) => result)).size).toBe(4);
  });

  test("a result that was written before its call is still paired with it", () => {
    const log = claudeLog().bash("git commit -m Cart", "[main 1a2b3c4] Cart");
    swapLastTwo(log);
    const found = scan(log);
    expect(found("tool")).toMatchObject([{ outcome: "ok" }]);
    expect(found("commit")).toMatchObject([{ sha: "1a2b3c4" }]);
  });

  test("calls that a gateway numbers afresh stay apart", () => {
    const log = claudeLog();
    const message = { content: [{ type: "tool_use", id: "call_0", name: "Read", input: {} }] };
    for (const content of ["a", "bb"]) log.reply({ message }).result(content, { call: "call_0" });
    expect(scan(log)("tool").map(({ resultBytes }) => resultBytes)).toEqual([1, 2]);
  });
});

describe("git", () => {
  const url = "https://github.com/acme/shop/pull/42";
  const branches = (log) => scan(log)("usage").map(({ scope }) => scope.branch);
  const switched = () => claudeLog().bash("git checkout -b cart", "Switched to a new branch 'cart'");

  test("the client's reading adds only what the output did not show", () => {
    const made = (sha) => ({ gitOperation: { commit: { sha, kind: "committed" } } });
    const log = claudeLog()
      .bash("git commit -m A && git commit -m B", "[main aaaaaaa] A\n[main bbbbbbb] B", made("aaaaaaa"))
      .bash("git commit -m C | tail -1", "1 file changed", made("ccccccc"))
      .bash("make release", "", made("ddddddd"))
      .bash("gh pr create --fill", url, { gitOperation: { pr: { number: 42, url, action: "created" } } });
    for (const prNumber of [42, 43, 43]) log.metadata("pr-link", { prNumber, prRepository: "acme/shop" });
    const found = scan(log, log.fork("fork"));
    const shas = found("commit").map(({ sha }) => sha);
    expect(shas.sort()).toEqual(["aaaaaaa", "bbbbbbb", "ccccccc", "ddddddd"]);
    expect(found("pull-request")).toMatchObject([
      { number: 43, action: "linked", scope: { cwd: "/home/dev/shop", branch: "main" } },
      { number: 42, action: "created", repository: "acme/shop" },
    ]);
  });

  test("HEAD and an empty name are no branch", () => {
    expect(branches(claudeLog({ branch: "HEAD" }).reply().set({ branch: "" }).reply())).toEqual([null, null]);
  });

  test("a checkout outranks gitBranch until that catches up", () => {
    const log = switched().reply().set({ branch: "cart" }).reply().set({ branch: "main" }).reply();
    expect(branches(log)).toEqual(["main", "cart", "cart", "main"]);
  });

  test("the old name is believed after a pause, unless it was seen to be stuck", () => {
    const later = (log) => log.at("2026-06-01T11:00:00Z").prompt("Next").reply();
    expect(branches(later(switched().reply()))).toEqual(["main", "cart", "main"]);
    expect(branches(later(switched().at("2026-06-01T10:01:00Z").reply()))).toEqual(["main", "cart", "cart"]);
  });

  test("a worktree is tied to the folder that it was made from", () => {
    const log = claudeLog().metadata("worktree-state", { worktreeSession: { originalCwd: "/a", worktreePath: "/b" } });
    expect(scan(log)("place")).toMatchObject([{ cwd: "/b", worktreeOf: "/a" }]);
  });
});

describe("errors and limits", () => {
  const quotaLimits = { status: "rejected", resetsAt: 1780315200, rateLimitType: "seven_day_opus" };
  test.each([
    ["Claude AI usage limit reached|1780315200", {}, "usage", null, "2026-06-01T12:00Z"],
    ["You've hit your limit · resets 6:50pm (Europe/Paris)", {}, "usage", null, "2026-06-01T16:50Z"],
    ["You’ve hit your session limit · resets 12am (Asia/Kolkata)", {}, "five_hour", 300, "2026-06-01T18:30Z"],
    [
      "You've hit your weekly limit · resets Jan 3, 7am (America/New_York)",
      {},
      "seven_day",
      10080,
      "2027-01-03T12:00Z",
    ],
    ["No more for now", { quotaLimits }, "seven_day_opus", 10080, "2026-06-01T12:00Z"],
  ])("%s", (text, line, limit, windowMinutes, resets) => {
    const found = scan(failure(claudeLog(), text, { error: "rate_limit", apiErrorStatus: 429, ...line }));
    expect(found("rate-limit")).toMatchObject([
      { limit, windowMinutes, usedPercent: 100, resetsAt: Date.parse(resets) },
    ]);
    expect(found("api-error")).toMatchObject([{ status: 429, code: "rate_limit" }]);
  });

  test("throttling, and the same words in a reply, are no plan limit", () => {
    const log = failure(claudeLog(), "API Error: Request rejected (429)", { error: "rate_limit" });
    const error = { status: 529, error: { type: "error", error: { type: "overloaded_error" } } };
    log.reply({ text: "You've hit your limit" }).line({ type: "system", subtype: "api_error", error });
    const found = scan(log);
    expect(found("rate-limit")).toEqual([]);
    expect(found("api-error")).toMatchObject([{ code: "rate_limit" }, { status: 529, code: "overloaded_error" }]);
  });
});

describe("reading", () => {
  /** A bit of everything. All that must not be kept has "SECRET" in it. */
  function busyLog() {
    const log = claudeLog().prompt("SECRET prompt").metadata("ai-title", { aiTitle: "SECRET title" });
    for (const output of [1, 60]) log.reply({ output, text: "SECRET reply", message: { id: ID } });
    log.read("a.js", "SECRET code");
    swapLastTwo(log);
    log.edit("a.js", "SECRET old", "SECRET new").write("b.js", "SECRET file");
    log.bash("git checkout -b cart # SECRET", "Switched to a new branch 'cart'");
    log.bash("git commit -qm 'SECRET message'").bash("SECRET command", "SECRET error", { failed: true });
    log.call("WebSearch", { query: "SECRET" }).result("SECRET links", { details: { searchCount: 2 } });
    log.subagent({}, (agent) => agent.reply());
    log.metadata("pr-link", { prNumber: 7 }).metadata("pr-link", { prNumber: 7 });
    log.line({ type: "system", subtype: "compact_boundary", compactMetadata: { trigger: "auto", preTokens: 900 } });
    failure(log, "SECRET failure", { error: "SECRET words" }).prompt("SECRET again");
    log.reply(viaGateway({ input: 0, output: 0 })).call("Grep", { pattern: "SECRET" }, viaGateway({ output: 2 }));
    return log.result("SECRET match").reply(viaGateway()).call("Bash", { command: "git commit -m SECRET" });
  }

  test("in pieces gives the same as at once", () => {
    const path = busyLog().save(home);
    const passages = readInPieces(path);
    expect(passages.filter(({ fromStart }) => fromStart)).toHaveLength(1);
    const whole = merged(recordsIn(path));
    expect(merged(passages.flatMap(({ records }) => records))).toEqual(whole);
    expect(whole.filter(({ kind }) => kind === "usage")).toHaveLength(11);
    expect(whole).toContainEqual(expect.objectContaining({ kind: "compaction", trigger: "auto", tokensBefore: 900 }));
  });

  test("keeps no log text, in events or in saved state", () => {
    expect(JSON.stringify(readInPieces(busyLog().save(home)))).not.toContain("SECRET");
  });

  test("saves little, however long the log", () => {
    const log = claudeLog();
    for (let turn = 0; turn < 200; turn++) log.prompt("Again").edit("a.js", "a", "b").reply();
    expect([...reader(log.save(home), null)].at(-1).checkpoint.state.length).toBeLessThan(400);
  });

  test("survives any field of any type", () => {
    function* spoilt(value) {
      yield* [undefined, null, 7, "x", true, [], {}, [null], { toString: null }];
      if (typeof value !== "object" || value === null) return;
      for (const key of Object.keys(value)) {
        for (const inner of spoilt(value[key])) yield Object.assign(structuredClone(value), { [key]: inner });
      }
    }
    const log = busyLog();
    const path = log.save(home);
    log.records = log.records.flatMap((record) => [...spoilt(record)]);
    writeFileSync(path, log.text());
    const tokens = scan()("usage").flatMap((event) => Object.values(event.tokens));
    expect(tokens.length).toBeGreaterThan(0);
    expect(tokens.every((count) => Number.isInteger(count) && count >= 0)).toBe(true);
  });
});
