import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const STEP_MS = 1000;

/**
 * An invented Claude Code transcript. Ids follow from the session's, and each line is one second
 * after the last.
 *
 *   const log = claudeLog({ cwd: repo, branch: "feature" });
 *   log.prompt("Add a cart").reply({ input: 1000, output: 50 });
 *   log.edit("cart.js", "old", "new", { output: 200 });
 *   log.bash("git commit -am Cart", "[feature 1a2b3c4] Cart");
 *   log.subagent({ type: "Explore" }, (agent) => agent.reply({ output: 7 }));
 *   log.save(home);
 *
 * Every reply and every tool call is one request. Its options are `input` (default 10), `output`
 * (default 100), `cacheRead`, `cacheWriteShort`, `cacheWriteLong`, `model` and `stopReason`; `usage`,
 * `message` and `line` add or replace raw fields at those levels.
 */
export function claudeLog(options = {}) {
  return new ClaudeLog(options);
}

class ClaudeLog {
  /** The lines so far. A test may change them, or add its own. */
  records = [];
  #subagents = [];
  #serial = 0;
  #parentUuid = null;

  constructor({
    session = "session-1",
    cwd = "/home/dev/shop",
    branch = "main",
    model = "claude-sonnet-4-5-20250929",
    start = "2026-06-01T10:00:00Z",
    agentId,
    meta,
  }) {
    Object.assign(this, { session, cwd, branch, model, agentId, meta });
    this.at(start);
  }

  /** Sets the time of the next line. */
  at(time) {
    this.clock = new Date(time).getTime();
    return this;
  }

  /** Changes `cwd`, `branch` or `model` for the lines that follow. */
  set(changes) {
    return Object.assign(this, changes);
  }

  /** Adds a line that has a place in the thread. */
  line(fields) {
    const uuid = this.#id("");
    this.records.push({
      parentUuid: this.#parentUuid,
      isSidechain: this.agentId !== undefined,
      agentId: this.agentId,
      ...fields,
      uuid,
      timestamp: new Date(this.clock).toISOString(),
      cwd: this.cwd,
      sessionId: this.session,
      version: "2.1.200",
      gitBranch: this.branch,
      // Repeated so that these win, while the keys stay in the client's order.
      ...fields,
    });
    this.#parentUuid = this.records.at(-1).uuid;
    this.clock += STEP_MS;
    return this;
  }

  /** Adds a line such as `pr-link` or `worktree-state`. */
  metadata(type, fields) {
    this.records.push({ type, sessionId: this.session, ...fields });
    return this;
  }

  prompt(content, line = {}) {
    return this.line({ type: "user", message: { role: "user", content }, ...line });
  }

  reply(request = {}) {
    return this.#response({ type: "text", text: request.text ?? "Done." }, "end_turn", request);
  }

  /** A call with no result yet. Its id is then in `lastCall`. */
  call(name, input, request = {}) {
    this.lastCall = this.#id("toolu_01");
    return this.#response({ type: "tool_use", id: this.lastCall, name, input }, "tool_use", request);
  }

  /** `details` is the line's `toolUseResult`. */
  result(content, { call = this.lastCall, failed = false, details, line } = {}) {
    const block = { tool_use_id: call, type: "tool_result", content, is_error: failed || undefined };
    return this.prompt([block], { toolUseResult: failed ? `Error: ${content}` : details, ...line });
  }

  read(path, content, request) {
    return this.call("Read", { file_path: this.#resolve(path) }, request).result(content);
  }

  edit(path, before, after, request) {
    const filePath = this.#resolve(path);
    const marked = (mark, text) => text.split("\n").map((line) => mark + line);
    const structuredPatch = [{ lines: [...marked("-", before), ...marked("+", after)] }];
    this.call("Edit", { file_path: filePath, old_string: before, new_string: after }, request);
    return this.result("The file has been updated.", { details: { filePath, structuredPatch } });
  }

  /** Creates a file in the transcript, not on disk. */
  write(path, content, request) {
    const filePath = this.#resolve(path);
    this.call("Write", { file_path: filePath, content }, request);
    return this.result("File created.", { details: { type: "create", filePath, content, structuredPatch: [] } });
  }

  bash(command, stdout = "", { failed, gitOperation, ...request } = {}) {
    this.call("Bash", { command }, request);
    const details = { stdout, stderr: "", interrupted: false, gitOperation };
    return this.result(failed ? `Exit code 1\n${stdout}` : stdout, { failed, details });
  }

  /** One request that spawns a subagent, whose own transcript `work` fills. `details` joins the result. */
  subagent({ type = "general-purpose", agentId = this.#id("a"), cwd = this.cwd, meta, details, ...request }, work) {
    this.call("Agent", { description: "Help", prompt: "Please help.", subagent_type: type }, request);
    const { session, branch, model, clock: start } = this;
    const agent = new ClaudeLog({ session, cwd, branch, model, start, agentId, meta: { agentType: type, ...meta } });
    work(agent.prompt("Please help."));
    this.#subagents.push(agent);
    return this.at(agent.clock).result("Helped.", { details: { status: "completed", agentId, ...details } });
  }

  /** A new session that starts with a copy of this one, as `--fork-session` makes. */
  fork(session) {
    const { cwd, branch, model, clock: start } = this;
    const fork = new ClaudeLog({ session, cwd, branch, model, start });
    fork.records = this.records.map((record) => ({
      ...structuredClone(record),
      sessionId: session,
      requestSessionId: record.type === "assistant" ? (record.requestSessionId ?? this.session) : undefined,
    }));
    fork.#parentUuid = this.#parentUuid;
    return fork;
  }

  text() {
    return this.records.map((record) => `${JSON.stringify(record)}\n`).join("");
  }

  /** Writes the transcript and its subagents under a home folder, and returns the transcript's path. */
  save(home) {
    const project = (this.records.find((record) => record.cwd)?.cwd ?? this.cwd).replace(/[^A-Za-z0-9]/g, "-");
    const stem = join(home, ".claude", "projects", project.slice(-100), this.session);
    this.#saveAs(stem, join(stem, "subagents"));
    return `${stem}.jsonl`;
  }

  #saveAs(stem, subagentFolder) {
    mkdirSync(dirname(stem), { recursive: true });
    writeFileSync(`${stem}.jsonl`, this.text());
    if (this.meta) writeFileSync(`${stem}.meta.json`, JSON.stringify(this.meta));
    for (const agent of this.#subagents) agent.#saveAs(join(subagentFolder, `agent-${agent.agentId}`), subagentFolder);
  }

  #response(block, usualStop, request) {
    const { input = 10, output = 100, cacheRead = 0, cacheWriteShort = 0, cacheWriteLong = 0 } = request;
    const { model = this.model, stopReason = usualStop } = request;
    const usage = {
      input_tokens: input,
      cache_creation_input_tokens: cacheWriteShort + cacheWriteLong,
      cache_read_input_tokens: cacheRead,
      cache_creation: { ephemeral_5m_input_tokens: cacheWriteShort, ephemeral_1h_input_tokens: cacheWriteLong },
      output_tokens: output,
      service_tier: "standard",
      ...request.usage,
    };
    const id = this.#id("msg_01");
    const message = { model, id, type: "message", role: "assistant", content: [block], stop_reason: stopReason, usage };
    return this.line({
      message: { ...message, ...request.message },
      requestId: this.#id("req_01"),
      type: "assistant",
      ...request.line,
    });
  }

  #resolve(path) {
    return /^(?:[\\/]|[A-Za-z]:)/.test(path) ? path : `${this.cwd}/${path}`;
  }

  #id(prefix) {
    const seed = `${this.session} ${this.agentId} ${this.#serial++}`;
    return prefix + createHash("sha256").update(seed).digest("hex").slice(0, 22);
  }
}
