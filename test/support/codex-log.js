import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

// Invented Codex rollouts. Each step takes one second, and returns the log:
//
//   codexLog({ cwd: "/repo", branch: "main" })
//     .turn("Add a cart")
//     .patch({ "cart.js": { add: "one\ntwo\n" } })
//     .request({ input: 1000, output: 50 })
//     .command("git commit -am 'Add a cart'", { output: "[main abc1234] Add a cart\n" })
//     .request({ input: 1200, cached: 1000, output: 20 })
//     .endTurn()
//     .write(home);
//
// A request comes after the calls that it asked for. Its counts are Codex's own: `cached` and
// `written` are inside `input`, and `reasoning` is inside `output`.

const NO_USAGE = { input: 0, cached: 0, written: 0, output: 0, reasoning: 0 };
let serial = 0;

/** A version 7 UUID, which holds the time it was made. */
export function uuidAt(time) {
  const clock = new Date(time).getTime().toString(16).padStart(12, "0");
  return `${clock.slice(0, 8)}-${clock.slice(8)}-7000-8000-${(++serial).toString(16).padStart(12, "0")}`;
}

/**
 * Options: id, start, cwd, branch, remote, model, `header` (more fields for it), and `generation`:
 * "records" (usage records and items, the default) or "snapshots" (running totals and events).
 */
export function codexLog(options = {}) {
  return new CodexLog(options);
}

export function usage(counts) {
  const { input, cached, written, output, reasoning } = { ...NO_USAGE, ...counts };
  return {
    input_tokens: input,
    cached_input_tokens: cached,
    cache_write_input_tokens: written,
    output_tokens: output,
    reasoning_output_tokens: reasoning,
    total_tokens: input + output,
  };
}

class CodexLog {
  lines = [];
  total = NO_USAGE;
  last = NO_USAGE;
  turnId = null;
  #ids = 0;

  constructor({ id, start = "2026-09-01T10:00:00Z", header, ...options }) {
    const defaults = { cwd: "/repo", branch: "main", remote: null, model: "gpt-5.4", generation: "records" };
    this.options = { ...defaults, ...options };
    const { cwd, branch, remote } = this.options;
    this.now = new Date(start).getTime();
    this.id = id ?? uuidAt(this.now);
    this.session = header?.session_id ?? this.id;
    const timestamp = new Date(this.now).toISOString();
    const git = branch === null ? undefined : { commit_hash: "0".repeat(40), branch, repository_url: remote };
    this.line("session_meta", { id: this.id, timestamp, cwd, source: "cli", model_provider: "openai", git, ...header });
    this.name = `rollout-${timestamp.slice(0, 19).replaceAll(":", "-")}-${this.id}.jsonl`;
    this.folder = join("sessions", ...timestamp.slice(0, 10).split("-"));
  }

  /** Any line, at the current time. */
  line(type, payload) {
    this.lines.push({ timestamp: new Date(this.now).toISOString(), type, payload });
    return this;
  }

  event(type, fields = {}) {
    return this.line("event_msg", { type, ...fields });
  }

  item(type, fields = {}) {
    return this.event("item_completed", { thread_id: this.id, turn_id: this.turnId, item: { type, ...fields } });
  }

  at(time) {
    this.now = new Date(time).getTime();
    return this;
  }

  wait(seconds) {
    return this.at(this.now + seconds * 1000);
  }

  /** `model` and `cwd` hold for later turns too. */
  turn(prompt = "Do the work", { id, ...changes } = {}) {
    const { cwd, model } = Object.assign(this.options, changes);
    this.wait(1);
    this.turnId = id ?? uuidAt(this.now);
    this.event("task_started", { turn_id: this.turnId });
    return this.line("turn_context", { turn_id: this.turnId, cwd, model }).prompt(prompt);
  }

  prompt(text) {
    if (!this.#hasRecords) return this.event("user_message", { message: text });
    return this.item("UserMessage", { id: this.newId("msg"), content: [{ type: "text", text }] });
  }

  endTurn(fields = {}) {
    return this.event("task_complete", { turn_id: this.turnId, ...fields });
  }

  abort() {
    return this.wait(1).event("turn_aborted", { turn_id: this.turnId, reason: "interrupted" });
  }

  /** Such as `{ service_tier: "priority" }`. */
  settings(settings) {
    return this.event("thread_settings_applied", { thread_id: this.id, thread_settings: settings });
  }

  request(counts, { responseId, rateLimits } = {}) {
    this.wait(1);
    if (this.#hasRecords) this.record(counts, responseId);
    this.last = { ...NO_USAGE, ...counts };
    this.total = Object.fromEntries(Object.entries(this.total).map(([name, sum]) => [name, sum + this.last[name]]));
    return this.snapshot({ rateLimits });
  }

  /** A usage record alone, as a server-side compaction leaves. */
  record(counts, responseId = this.newId("resp")) {
    const ids = { thread_id: this.id, turn_id: this.turnId, response_id: responseId };
    return this.line("token_usage_record", { ...ids, usage: usage(counts) });
  }

  /** With no options, a repeat of the last one. */
  snapshot({ total = this.total, last = this.last, rateLimits = null } = {}) {
    const info = { total_token_usage: usage(total), last_token_usage: usage(last) };
    return this.event("token_count", { info, rate_limits: rateLimits });
  }

  /** A call with no result yet. Text makes it a custom tool's. */
  call(name, input, id = this.newId("call")) {
    this.wait(1).callId = id;
    const fields =
      typeof input === "string"
        ? { type: "custom_tool_call", input }
        : { type: "function_call", arguments: JSON.stringify(input) };
    return this.line("response_item", { ...fields, name, call_id: id });
  }

  result(output, id = this.callId) {
    return this.line("response_item", { type: "function_call_output", call_id: id, output });
  }

  command(script, { output = "", exitCode = 0, workdir } = {}) {
    this.call("exec_command", { cmd: script, workdir }).commandEnd(script, { output, exitCode, workdir });
    return this.result(processOutput(output, { exitCode }));
  }

  /** Codex's own report of a command. */
  commandEnd(script, { output = "", exitCode = 0, workdir = this.options.cwd, id = this.callId, ...more } = {}) {
    const fields = { command: ["/bin/bash", "-lc", script], aggregated_output: output, exit_code: exitCode, ...more };
    if (!this.#hasRecords) return this.event("exec_command_end", { call_id: id, cwd: workdir, ...fields });
    return this.item("CommandExecution", { id, cwd: workdir, ...fields });
  }

  /** Each file is `{ add: content }` or `{ diff: "-old\n+new\n" }`. A patch with an `error` changes nothing. */
  patch(files, { error } = {}) {
    const sections = Object.entries(files).map(([path, { add, diff }]) =>
      add === undefined
        ? `*** Update File: ${path}\n@@\n${diff}`
        : `*** Add File: ${path}\n${add.replace(/.*\n/g, "+$&")}`,
    );
    this.call("apply_patch", `*** Begin Patch\n${sections.join("")}*** End Patch`);
    if (error) return this.result(`apply_patch verification failed: ${error}`);
    const changes = Object.fromEntries(
      Object.entries(files).map(([path, { add, diff }]) => [
        /^(?:\/|\w:)/.test(path) ? path : `${this.options.cwd}/${path}`,
        add === undefined ? { type: "update", unified_diff: `@@ -1 +1 @@\n${diff}` } : { type: "add", content: add },
      ]),
    );
    if (this.#hasRecords) this.item("FileChange", { id: this.callId, changes, status: "completed" });
    else this.event("patch_apply_end", { call_id: this.callId, success: true, changes });
    return this.result("Exit code: 0\nWall time: 0 seconds\nOutput:\nSuccess.\n");
  }

  /** A new session that starts, a minute from now, with a restamped copy of this one. */
  fork(options = {}) {
    return this.#child({ copy: true, ...options, header: { forked_from_id: this.id, ...options.header } });
  }

  /** With `copy: true`, it starts with a restamped copy of this log. */
  subagent({ role = null, ...options } = {}) {
    const source = { subagent: { thread_spawn: { parent_thread_id: this.id, agent_role: role } } };
    const header = { source, session_id: this.#hasRecords ? this.session : undefined, ...options.header };
    return this.#child({ ...options, header });
  }

  newId(prefix) {
    return `${prefix}_${createHash("sha256")
      .update(`${this.id} ${++this.#ids}`)
      .digest("hex")
      .slice(0, 24)}`;
  }

  text() {
    return this.lines.map((line) => `${JSON.stringify(line)}\n`).join("");
  }

  /** Writes it where Codex would, and returns the path. Call it again to append what was added since. */
  write(home, { archived = false } = {}) {
    const path = join(home, ".codex", archived ? "archived_sessions" : this.folder, this.name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, this.text());
    return path;
  }

  get #hasRecords() {
    return this.options.generation === "records";
  }

  #child({ copy = false, keepTimes = false, ...options }) {
    const child = new CodexLog({ ...this.options, start: this.now + 60_000, ...options });
    if (!copy) return child;
    for (const line of this.lines) {
      if (keepTimes) child.lines.push(line);
      else child.line(line.type, line.payload);
    }
    return Object.assign(child, { total: this.total, last: this.last });
  }
}

/** What the model is shown of a command that ended, or of one that is `running` under an id. */
export function processOutput(output, { exitCode = 0, running } = {}) {
  const status = running ? `running with session ID ${running}` : `exited with code ${exitCode}`;
  return `Chunk ID: 0a1b2c\nWall time: 0.5000 seconds\nProcess ${status}\nOutput:\n${output}`;
}
