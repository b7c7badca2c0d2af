// Builds Cursor's stores and usage exports.
//
//   const editor = editorOf(machine);
//   editor.conversation("c1", { folder: "/work/app" }).turn("r1", "10:00:00", { calls: [edit("/work/app/a.js")] });
//   usageExport(machine, [row("10:00:05", { cost: "0.25" })]);
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import Database from "better-sqlite3";
import { onTestFinished } from "vitest";
import { writeFile } from "./machine.js";

/** A clock time on 2 March 2026, in UTC. */
export const at = (clock) => new Date(`2026-03-02T${clock}Z`).toISOString();
export const ms = (clock) => Date.parse(at(clock));

/** Stays open until the test ends, as Cursor's own connection would. */
export function database(path, schema) {
  mkdirSync(dirname(path), { recursive: true });
  const opened = new Database(path);
  onTestFinished(() => opened.close());
  opened.pragma("synchronous = OFF");
  opened.pragma("journal_mode = WAL");
  opened.exec(schema);
  return opened;
}

function stateDatabase(path) {
  const table = (name) => `CREATE TABLE ${name} (key TEXT UNIQUE ON CONFLICT REPLACE, value BLOB);`;
  const db = database(path, table("ItemTable") + table("cursorDiskKV"));
  const writer = (name) => (key, value) =>
    db
      .prepare(`INSERT INTO ${name} VALUES (?, ?)`)
      .run(key, value?.constructor === Object ? JSON.stringify(value) : value);
  return { path, db, put: writer("cursorDiskKV"), item: writer("ItemTable") };
}

export function call(name, input, result = {}, extra = {}) {
  return { name, status: "completed", rawArgs: JSON.stringify(input), result: JSON.stringify(result), ...extra };
}

export const edit = (path) => call("search_replace", { file_path: path, old_string: "a\nb", new_string: "a\nc\nd" });
export const shell = (command, output, exitCodeV2 = 0) => call("run_terminal_cmd", { command }, { output, exitCodeV2 });

export function editorOf(machine, user = join(machine.home, ".config", "Cursor", "User")) {
  const global = stateDatabase(join(user, "globalStorage", "state.vscdb"));
  const { put } = global;

  function conversation(id, { folder, ...fields } = {}) {
    const headers = [];
    const workspaceIdentifier = folder && { id: "1", uri: { fsPath: folder } };
    const composer = {
      createdAt: ms("08:00:00"),
      workspaceIdentifier,
      fullConversationHeadersOnly: headers,
      ...fields,
    };

    /** Its calls are ten seconds apart, and it ends a minute after it began. With no clock it is undated. */
    function turn(request, clock, options = {}) {
      const { prompt = `Do ${request}`, model = "gpt-5", calls = [], tokens = [0, 0], branch, listed = true } = options;
      const after = (seconds) => (clock ? new Date(ms(clock) + seconds * 1000).toISOString() : undefined);
      const bubbles = [
        { type: 1, text: prompt, requestId: request, modelInfo: { modelName: model }, createdAt: after(0) },
        ...calls.map((made, index) => ({
          type: 2,
          toolFormerData: { toolCallId: `${request}-${index}`, ...made },
          createdAt: after(10 * (index + 1)),
        })),
        {
          type: 2,
          text: options.reply ?? "Done",
          usageUuid: request,
          tokenCount: { inputTokens: tokens[0], outputTokens: tokens[1] },
          createdAt: after(60),
        },
      ];
      for (const [index, bubble] of bubbles.entries()) {
        const bubbleId = `${request}-${9 - index}`;
        put(`bubbleId:${id}:${bubbleId}`, bubble);
        if (listed) headers.push({ bubbleId, type: bubble.type });
      }
      if (branch) put(`messageRequestContext:${id}:${request}-9`, { gitStatusRaw: `On branch ${branch}\n` });
      put(`composerData:${id}`, { ...composer, lastUpdatedAt: clock && ms(clock) });
      return self;
    }
    const self = { turn };
    return self;
  }

  function workspace(hash, uri) {
    const folder = join(user, "workspaceStorage", hash);
    writeFile(join(folder, "workspace.json"), JSON.stringify({ folder: uri }));
    return stateDatabase(join(folder, "state.vscdb"));
  }

  return { ...global, conversation, workspace };
}

/** `stamp` is a clock time as Cursor writes it, such as "3:01 PM (UTC-5)". */
export function asked(prompt, stamp) {
  const preamble = stamp ? `<timestamp>Monday, Mar 2, 2026, ${stamp}</timestamp>\n` : "";
  return { role: "user", content: [{ type: "text", text: `${preamble}<user_query>\n${prompt}\n</user_query>` }] };
}

export const used = (name, input) => ({ role: "assistant", content: [{ type: "tool_use", name, input }] });

export function transcriptPath(machine, folder, name) {
  const slug = folder.replace(/[^A-Za-z0-9]+/g, "-").slice(1);
  return join(machine.home, ".cursor", "projects", slug, "agent-transcripts", name);
}

export function transcript(machine, folder, id, messages, name = `${id}/${id}.jsonl`) {
  const lines = messages.map(({ role, content, ...rest }) =>
    JSON.stringify(role ? { role, message: { content } } : rest),
  );
  return writeFile(transcriptPath(machine, folder, name), `${lines.join("\n")}\n`);
}

export function chatStore(machine, hash, meta, messages) {
  const path = join(machine.home, ".cursor", "chats", hash, meta.agentId, "store.db");
  const db = database(path, "CREATE TABLE meta (key TEXT, value TEXT); CREATE TABLE blobs (id TEXT, data BLOB)");
  db.prepare("INSERT INTO meta VALUES ('0', ?)").run(Buffer.from(JSON.stringify(meta)).toString("hex"));
  const blobs = [Buffer.from([0x0a, 0x20, 0xff, 0x00]), ...messages.map((each) => Buffer.from(JSON.stringify(each)))];
  for (const [index, blob] of blobs.entries()) db.prepare("INSERT INTO blobs VALUES (?, ?)").run(String(index), blob);
  return path;
}

export const TOKEN_COLUMNS = "Input (w/ Cache Write),Input (w/o Cache Write),Cache Read,Output Tokens,Total Tokens";

/** By default 100 cache writes, 1,000 input, 10,000 cache reads and 10 output. */
export function row(clock, fields = {}) {
  const { user = "You", agent = "", kind = "On-Demand", model = "gpt-5", output = 10, cost = "0.25" } = fields;
  return [
    fields.date ?? at(clock),
    user,
    agent,
    "",
    kind,
    model,
    "No",
    100,
    1000,
    10_000,
    output,
    11_100 + output,
    cost,
  ]
    .map((cell) => `"${cell}"`)
    .join(",");
}

export function exportText(rows) {
  return `Date,User,Cloud Agent ID,Automation ID,Kind,Model,Max Mode,${TOKEN_COLUMNS},Cost\n${rows.join("\n")}\n`;
}

export function usageExport(machine, rows, name = "usage-events.csv") {
  return writeFile(join(machine.root, name), exportText(rows));
}

/** Each row of `report --by` as [requests, cost], under its keys joined by blanks. */
export function spendBy(machine, dimensions) {
  const { rows } = machine.json(["report", "--period", "all", "--by", dimensions]);
  const keyOf = (each) => dimensions.split(",").map((dimension) => each[dimension]);
  return Object.fromEntries(rows.map((each) => [keyOf(each).join(" "), [each.requests, each.cost]]));
}

export const reportOf = (machine, options) => machine.json(["report", "--period", "all"], options);

/** Rows of the ledger itself, as arrays. */
export function stored(machine, sql) {
  const ledger = new Database(join(machine.dataDir, "ledger.db"), { readonly: true });
  try {
    return ledger.prepare(sql).raw().all();
  } finally {
    ledger.close();
  }
}
