import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { pathOfUri } from "../../src/parsers/cursor/folders.js";
import { readStore } from "../../src/parsers/cursor/reader.js";
import {
  asked,
  call,
  chatStore,
  database,
  edit,
  editorOf,
  ms,
  reportOf,
  shell,
  spendBy,
  stored,
  transcript,
  transcriptPath,
  used,
} from "../support/cursor-files.js";
import { newMachine, writeFile } from "../support/machine.js";

const recordsIn = (path, from = null) => [...readStore(path, from)].flatMap((passage) => passage.records);
const turnsIn = (path, from) => recordsIn(path, from).filter(({ detail }) => detail?.is === "turn");

describe("the editor's database", () => {
  test("a turn without counts is one unpriced request, and local counts are a floor", () => {
    const machine = newMachine();
    const chat = editorOf(machine).conversation("c1", { folder: "/work/app", contextTokensUsed: 50_000 });
    chat.turn("r1", "10:00:00", { calls: [edit("a.js"), edit("b.js")] });
    const { totals, warnings } = reportOf(machine);
    expect(totals).toMatchObject({ requests: 1, unpricedRequests: 1, evidence: "unsupported", tokens: { input: 0 } });
    expect(warnings.join()).toContain("spendlog import usage-events.csv");

    // 100,000 at $1.25 and 1,000 at $10 a million. The turn is only in the write-ahead log.
    chat.turn("r2", "10:05:00", { tokens: [100_000, 1000] });
    expect(reportOf(machine).totals).toMatchObject({
      requests: 2,
      unpricedRequests: 1,
      cost: 0.135,
      evidence: "partial",
    });
  });

  test("a conversation's running cost is a floor too", () => {
    const machine = newMachine();
    const usageData = { "gpt-5": { costInCents: 30, amount: 2 } };
    editorOf(machine).conversation("c1", { usageData }).turn("r1", "10:00:00").turn("r2", "10:05:00");
    expect(reportOf(machine).totals).toMatchObject({ requests: 2, cost: 0.3, evidence: "partial" });
  });

  test("rewound turns count, a copied chat does not, and deleting a chat erases nothing", () => {
    const machine = newMachine();
    const editor = editorOf(machine);
    const calls = [edit("/work/app/a.js")];
    editor.conversation("original").turn("r1", "10:00:00", { calls }).turn("r2", "10:05:00", { listed: false });
    editor
      .conversation("z-copy", { createdAt: ms("11:00:00") })
      .turn("r1", "10:00:00", { calls })
      .turn("r3", "11:05:00");
    transcript(machine, "/work/app", "z-copy", [asked("Do r1"), asked("Do r3")]);
    const expected = { "original unattributed": [1, 0], "original discarded": [1, 0], "z-copy unattributed": [1, 0] };
    expect(spendBy(machine, "session,tag:turn")).toEqual(expected);

    editor.db.exec("UPDATE cursorDiskKV SET value = NULL WHERE key LIKE '%original%'; VACUUM");
    expect(spendBy(machine, "session,tag:turn")).toEqual(expected);
    const editors = "SELECT session FROM tools JOIN scopes ON scopes.id = scope JOIN threads ON threads.id = thread";
    expect(stored(machine, editors)).toEqual([["original"]]);
  });

  test("a turn counts once when its request id is written late", () => {
    const machine = newMachine();
    const editor = editorOf(machine);
    editor.conversation("c1").turn("r1", "10:00:00");
    const setIds = (id) =>
      editor.db.exec(`UPDATE cursorDiskKV SET value = json_set(value, '$.requestId', '${id}', '$.usageUuid', '')`);
    setIds("");
    expect(reportOf(machine).totals.requests).toBe(1);
    setIds("r1");
    expect(reportOf(machine).totals.requests).toBe(1);
  });

  test("old, odd and broken rows", () => {
    const editor = editorOf(newMachine());
    const timingInfo = { clientStartTime: 43416880.6, clientRpcSendTime: ms("09:00:00") };
    const conversation = [{ type: 1 }, { type: 2, timingInfo }, { type: 1 }, { type: 2, text: "x" }];
    editor.put("composerData:inline", Buffer.from(JSON.stringify({ createdAt: ms("07:00:00"), conversation })));
    editor.conversation("task-call\nfc_1").turn("r1", null, { calls: [{ additionalData: { status: "error" } }] });
    editor.put("composerData:draft", { createdAt: ms("07:00:00") });
    editor.put("composerData:gone", null);
    editor.put("composerData:torn", '{"createdAt":');
    editor.put("bubbleId:torn:1", Buffer.from([0xff, 0x00]));
    editor.put("bubbleId:odd", "[]");
    expect(turnsIn(editor.path).map(({ scope, time, detail }) => [scope.session, time, detail.approximate])).toEqual([
      ["inline", ms("09:00:00"), undefined],
      ["inline", ms("09:00:00") + 1, true],
      ["task-call\nfc_1", ms("08:00:00"), true],
    ]);
    expect(recordsIn(editor.path).filter(({ kind }) => kind === "tool")).toEqual([]);
  });

  test("only changed and recent conversations are read again", () => {
    const editor = editorOf(newMachine());
    for (const hour of [10, 11, 12, 13, 14]) editor.conversation(`c${hour}`).turn(`r${hour}`, `${hour}:00:00`);
    const [{ checkpoint }] = readStore(editor.path, null);
    editor.put("bubbleId:c10:late", { type: 2, usageUuid: "r10" });
    const sessions = turnsIn(editor.path, checkpoint).map(({ scope }) => scope.session);
    expect(sessions.sort()).toEqual(["c10", "c12", "c13", "c14"]);
  });

  test("a locked database keeps the last result, warns, and is read next time", { timeout: 30_000 }, () => {
    const machine = newMachine();
    const editor = editorOf(machine);
    editor.db.pragma("journal_mode = DELETE");
    const chat = editor.conversation("c1").turn("r1", "10:00:00");
    reportOf(machine);
    chat.turn("r2", "10:05:00");
    editor.db.exec("BEGIN EXCLUSIVE");
    const { totals, warnings } = reportOf(machine);
    expect([totals.requests, warnings[0]]).toEqual([1, expect.stringContaining("database is locked")]);
    editor.db.exec("ROLLBACK");
    expect(reportOf(machine).totals.requests).toBe(2);
  });

  test("tool calls have kinds, absolute paths, lines and outcomes", () => {
    const editor = editorOf(newMachine());
    const patch = "*** Begin Patch\n*** Update File: a.js\n@@\n-x\n+y\n*** Add File: b.js\n+1\n+2\n*** End Patch";
    const calls = [
      call("read_file_v2", {}, {}, { params: JSON.stringify({ targetFile: "é.js" }) }),
      edit("src/a.js"),
      call("apply_patch", { patch }),
      { ...edit("c.js"), userDecision: "rejected" },
      shell("npm test", "1 failed", 1),
    ];
    editor.conversation("c1", { folder: "/work/app" }).turn("r1", "10:00:00", { calls });
    const tools = recordsIn(editor.path).filter(({ kind }) => kind === "tool");
    expect(tools.map((tool) => [tool.toolKind, tool.path, tool.linesAdded, tool.linesRemoved, tool.outcome])).toEqual([
      ["read", "/work/app/é.js", 0, 0, "ok"],
      ["edit", "/work/app/src/a.js", 2, 1, "ok"],
      ["edit", "/work/app/a.js", 1, 1, "ok"],
      ["edit", "/work/app/b.js", 2, 0, "ok"],
      ["edit", "/work/app/c.js", 0, 0, "rejected"],
      ["shell", null, 0, 0, "error"],
    ]);
  });

  test("each version's way to a conversation's folder and branch", () => {
    const editor = editorOf(newMachine());
    editor
      .conversation("own", { folder: "/work/own", subagentComposerIds: ["child"] })
      .turn("r", "10:00:00", { branch: "now" });
    for (const id of ["child", "table", "listed", "old", "selected", "none"])
      editor.conversation(id).turn(id, "10:00:00");
    editor
      .conversation("paths")
      .turn("paths", "10:00:00", { calls: [edit("/work/paths/src/a.js"), edit("/work/paths/b.js")] });
    editor.workspace("h1", "vscode-remote://ssh-remote%2Bbox/srv/table");
    editor.db.exec("CREATE TABLE composerHeaders (composerId, workspaceId, value)");
    const tracked = { trackedGitRepos: [{ repoPath: "/srv", branches: [{ branchName: "tracked" }] }] };
    editor.db.prepare("INSERT INTO composerHeaders VALUES ('table', 'h1', ?)").run(JSON.stringify(tracked));
    const listed = { composerId: "listed", workspaceIdentifier: { uri: { fsPath: "/work/listed" } } };
    editor.item("composer.composerHeaders", { allComposers: [listed] });
    editor.workspace("h2", "file:///work/my%20old").item("composer.composerData", {
      allComposers: [{ composerId: "old", createdOnBranch: "first" }],
      selectedComposerIds: ["selected"],
    });
    const scopes = turnsIn(editor.path).map(({ scope }) => [scope.session, scope.thread, scope.cwd, scope.branch]);
    expect(scopes).toEqual([
      ["own", "child", "/work/own", null],
      ["listed", null, "/work/listed", null],
      ["none", null, null, null],
      ["old", null, "/work/my old", "first"],
      ["own", null, "/work/own", "now"],
      ["paths", null, "/work/paths", null],
      ["selected", null, "/work/my old", null],
      ["table", null, "/srv/table", "tracked"],
    ]);
    expect(pathOfUri("file:///c%3A/Users/me/app")).toBe("c:\\Users\\me\\app");
  });
});

describe("transcripts and CLI chats", () => {
  test("one conversation in three stores counts each turn and call once", () => {
    const machine = newMachine();
    const write = used("Write", { path: "/work/app/a.js", contents: "1\n" });
    const messages = [
      asked("@a.js spelled another way", "5:00 AM (UTC-5)"),
      write,
      asked("Resumed", "3:01 PM (UTC-5)"),
      write,
    ];
    transcript(machine, "/work/app", "c1", messages);
    chatStore(machine, "0".repeat(32), { agentId: "c1" }, messages);
    expect(spendBy(machine, "project")).toEqual({ app: [2, 0] });
    editorOf(machine)
      .conversation("c1")
      .turn("r1", "10:00:00", { calls: [edit("/work/app/a.js")] });
    expect(spendBy(machine, "project")).toEqual({ app: [2, 0] });
    expect(stored(machine, "SELECT time FROM requests ORDER BY 1").flat()).toEqual([ms("10:00:00"), ms("20:01:00")]);
    expect(stored(machine, "SELECT lines_added FROM tools ORDER BY time").flat()).toEqual([2, 1]);
  });

  test("a rewritten transcript keeps its earlier turns, and a subagent belongs to its parent", () => {
    const machine = newMachine();
    const folder = join(machine.root, "my_app.v2");
    mkdirSync(folder);
    transcript(machine, folder, "c1", [
      asked("One"),
      asked("Go on"),
      asked("Go on"),
      { type: "turn_ended", status: "error" },
    ]);
    transcript(machine, folder, "child", [{ role: "user", content: "Look around" }], "c1/subagents/child.jsonl");
    transcript(machine, folder, "empty", [{ type: "turn_ended", status: "success" }]);
    expect(spendBy(machine, "project,session,day")).toEqual({ "my_app.v2 c1 undated": [4, 0] });
    expect(stored(machine, "SELECT count(*) FROM activities WHERE kind = 'api-error'")).toEqual([[1]]);
    transcript(machine, folder, "c1", [asked("Go on"), asked("Two")]);
    expect(reportOf(machine).totals.requests).toBe(5);
  });

  test("the older text form", () => {
    const lines = [
      "user:",
      "<user_query>",
      "Fix this log:",
      "user: bob",
      "</user_query>",
      "",
      "assistant:",
      "[Thinking] hm",
    ];
    lines.push(
      "[Tool call] StrReplace",
      "  path: /work/app/a.js",
      "[Tool result] StrReplace",
      "user:",
      "Thanks",
      "A:",
      "Bye",
    );
    const turns = turnsIn(writeFile(transcriptPath(newMachine(), "/work/app", "c1.txt"), lines.join("\r\n")));
    expect(turns.map(({ scope, detail }) => [scope.session, scope.cwd, detail.steps.map((step) => step.path)])).toEqual(
      [
        ["c1", "/work/app", [undefined, "/work/app/a.js"]],
        ["c1", "/work/app", [undefined]],
      ],
    );
  });

  test("a CLI chat takes its folder from its hash, and the tracking database dates a transcript", () => {
    const machine = newMachine();
    transcript(machine, "/work/app", "c1", [asked("One"), used("Write", { path: "/work/app/a.js", contents: "" })]);
    const meta = { agentId: "c2", createdAt: Date.parse("2026-03-05T10:00:00Z"), lastUsedModel: "composer-1" };
    const context = { role: "user", content: "<user_info>linux</user_info>" };
    chatStore(machine, createHash("md5").update("/work/app").digest("hex"), meta, [context, asked("Hello")]);
    database(
      join(machine.home, ".cursor", "ai-tracking", "ai-code-tracking.db"),
      `CREATE TABLE ai_code_hashes (hash, source, fileName, requestId, conversationId, timestamp, model);
       INSERT INTO ai_code_hashes VALUES ('h', 'composer', '/work/app/a.js', 'r1', 'c1', ${ms("10:00:00")}, 'gpt-5'),
         ('i', 'tab', '/work/app/a.js', 'r2', 'c3', ${ms("10:00:00")}, NULL)`,
    );
    expect(spendBy(machine, "session,project,day,model")).toEqual({
      "c1 app 2026-03-02 gpt-5": [1, 0],
      "c2 app 2026-03-05 composer-1": [1, 0],
    });
  });

  test("another machine's stores, from the config or by import", () => {
    const [machine, other] = [newMachine(), newMachine()];
    const editor = editorOf(other);
    editor.conversation("c1").turn("r1", "10:00:00");
    const file = transcript(other, "/work/app", "c2", [asked("One")]);
    editor.db.pragma("wal_checkpoint");
    expect(machine.json(["import", editor.path, file])).toMatchObject({ added: 2, known: 0 });
    editor.conversation("c3").turn("r3", "11:00:00");
    const paths = [join(other.home, ".config", "Cursor"), join(other.home, ".cursor")];
    const config = writeFile(join(machine.root, "config.toml"), `[paths]\ncursor = ${JSON.stringify(paths)}\n`);
    expect(machine.json(["report", "--period", "all", "--config", config]).totals.requests).toBe(3);
  });
});

describe("privacy", () => {
  const [LOGIN, CHAT] = ["canary-login", "canary-chat"];

  function plantedMachine() {
    const machine = newMachine();
    const editor = editorOf(machine);
    for (const { item } of [editor, editor.workspace("h1", "file:///work/app")]) {
      for (const key of ["cursorAuth/accessToken", "cursorAuth/cachedEmail", "secret://x", "telemetry.id"])
        item(key, LOGIN);
      item("composer.composerData", { allComposers: [{ composerId: "c1", name: CHAT, blobEncryptionKey: LOGIN }] });
    }
    const calls = [shell(`git commit -qm ${CHAT}`, CHAT, 1), call("write", { file_path: "a.js", contents: CHAT })];
    editor
      .conversation("c1", { name: CHAT, speculativeSummarizationEncryptionKey: LOGIN, blobEncryptionKey: LOGIN })
      .turn("r1", "10:00:00", { prompt: CHAT, reply: CHAT, calls });
    editor.put("messageRequestContext:c1:r1-9", { gitStatusRaw: `On branch main\n${CHAT}`, terminalFiles: [LOGIN] });
    editor.put("agentKv:blob:1", LOGIN);
    const messages = [
      asked(CHAT),
      used("Shell", { command: `git commit -m ${CHAT}` }),
      used("Write", { path: "a", contents: CHAT }),
    ];
    transcript(machine, "/work/app", "c2", messages);
    const store = chatStore(machine, "h", { agentId: "c3", name: CHAT, blobEncryptionKey: LOGIN }, messages);
    for (const name of ["cli-config.json", "mcp.json", "projects/work-app/mcp-auth.json"])
      writeFile(join(machine.home, ".cursor", name), LOGIN);
    return { machine, editor, store };
  }

  test("no login data leaves SQLite, and every statement runs read-only on the file itself", () => {
    const { editor, store } = plantedMachine();
    const statement = Object.getPrototypeOf(editor.db.prepare("SELECT 1"));
    const spies = ["all", "get"].map((method) => vi.spyOn(statement, method));
    const prepare = vi.spyOn(Database.prototype, "prepare");
    onTestFinished(() => vi.restoreAllMocks());
    expect([...turnsIn(editor.path), ...turnsIn(store)]).toHaveLength(2);
    const fetched = JSON.stringify(spies.map((spy) => spy.mock.results));
    expect(fetched).toContain(CHAT);
    expect(fetched).not.toContain(LOGIN);
    expect(fetched).not.toContain(Buffer.from(LOGIN).toString("hex"));
    const opened = [...new Set(prepare.mock.contexts)].map(({ name, readonly }) => [name, readonly]);
    expect(opened).toEqual([editor.path, expect.stringContaining("h1"), store].map((name) => [name, true]));
  });

  test("neither login data nor chat text reaches the data folder, and the database is untouched", () => {
    const { machine, editor } = plantedMachine();
    const bytes = () => [editor.path, `${editor.path}-wal`].map((path) => readFileSync(path, "latin1"));
    const before = bytes();
    const report = reportOf(machine);
    expect(report.totals.requests).toBe(3);
    const files = readdirSync(machine.dataDir, { recursive: true, withFileTypes: true }).filter((each) =>
      each.isFile(),
    );
    const kept = files.map((file) => readFileSync(join(file.parentPath ?? file.path, file.name), "latin1")).join();
    expect(kept).toContain("/work/app/a.js");
    expect(/canary/.test(kept + JSON.stringify(report))).toBe(false);
    expect(bytes()).toEqual(before);
  });
});
