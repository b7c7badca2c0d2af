import type { Fingerprint, Scope } from "../../core/events.js";
import { array, bytes, count, isObject, type JsonObject, object, text, time } from "../jsonl/fields.js";
import type { ParserFactory, RecordParser } from "../jsonl/record-parser.js";
import type { Parsed } from "../source.js";
import { failedTurn, retriedError } from "./api-errors.js";
import { keyOf } from "./keys.js";
import { type Line, originOf } from "./line.js";
import { ModelCalls, type SavedModelCalls } from "./model-calls.js";
import { queuedPrompt, userAction } from "./prompts.js";
import { PullRequestLinks, type SavedPullRequests } from "./pull-request-links.js";
import { Requests, type SavedRequests } from "./requests.js";
import { type SavedScopes, Scopes } from "./scopes.js";
import { ownLinks, resultLinks } from "./subagent-links.js";
import { type CallListener, type SavedToolCalls, ToolCalls } from "./tool-calls.js";
import { describeTranscript, type TranscriptFile } from "./transcript-file.js";
import { worktreeLink } from "./worktrees.js";

/** The model named on lines that the client wrote itself. */
const SYNTHETIC = "<synthetic>";

interface State {
  /** Made from the first line of the main thread, which a fork keeps. */
  readonly conversation?: Fingerprint;
  readonly turn?: Fingerprint;
  readonly scopes?: SavedScopes;
  readonly requests?: SavedRequests;
  readonly modelCalls?: SavedModelCalls;
  readonly tools?: SavedToolCalls;
  readonly pullRequests?: SavedPullRequests;
}

export const createTranscriptParser: ParserFactory<State> = (path, saved) =>
  new TranscriptParser(describeTranscript(path), saved ?? {});

/** Hands each line of a transcript to the part that understands it. */
class TranscriptParser implements RecordParser<State> {
  private readonly found: Parsed[] = [];
  private readonly scopes: Scopes;
  private readonly requests: Requests;
  private readonly modelCalls: ModelCalls;
  private readonly tools: ToolCalls;
  private readonly pullRequests: PullRequestLinks;
  private conversation: Fingerprint | undefined;
  private turn: Fingerprint | undefined;
  /** Not saved: the side file may appear or grow between two reads. */
  private linked = false;

  constructor(
    private readonly file: TranscriptFile,
    saved: State,
  ) {
    this.conversation = saved.conversation;
    this.turn = saved.turn;
    this.scopes = new Scopes(file, saved.scopes);
    this.requests = new Requests(this.found, saved.requests);
    this.modelCalls = new ModelCalls(this.requests, saved.modelCalls);
    this.pullRequests = new PullRequestLinks(saved.pullRequests);
    const listener: CallListener = {
      searched: (...search) => this.requests.searched(...search),
      branchShown: (branch, since) => this.scopes.branchShown(branch, since),
      pullRequestCreated: (event) => this.pullRequests.created(event),
    };
    this.tools = new ToolCalls(this.found, listener, saved.tools);
  }

  take(record: JsonObject, offset: number): void {
    switch (record.type) {
      case "assistant":
        this.assistant(this.threaded(record, offset));
        break;
      case "user":
        this.user(this.threaded(record, offset));
        break;
      case "progress":
        this.progress(record, offset);
        break;
      case "attachment":
        this.attachment(record, offset);
        break;
      case "system":
        this.system(record, offset);
        break;
      case "pr-link":
        // A fork opens with its parent's links, before any line has said where it is.
        if (this.conversation === undefined) break;
        this.add(this.pullRequests.linked(this.line(record, offset, this.scopes.latest(), false), this.conversation));
        break;
      case "worktree-state": {
        const { worktreePath, originalCwd } = object(record.worktreeSession);
        this.add(worktreeLink(text(worktreePath), text(originalCwd)));
        break;
      }
    }
  }

  drain(): Parsed[] {
    this.requests.flush();
    this.tools.flush();
    return this.found.splice(0);
  }

  state(): State {
    return {
      conversation: this.conversation,
      turn: this.turn,
      scopes: this.scopes.saved(),
      requests: this.requests.saved(),
      modelCalls: this.modelCalls.saved(),
      tools: this.tools.saved(),
      pullRequests: this.pullRequests.saved(),
    };
  }

  private assistant(line: Line): void {
    const message = object(line.record.message);
    if (line.record.isApiErrorMessage === true) this.found.push(...failedTurn(line, message));
    if (message.model === SYNTHETIC) return;
    this.scopes.replied(line);
    const request = this.requests.response(line, message);
    for (const block of array(message.content)) {
      if (isObject(block) && block.type === "tool_use") this.tools.called(line, block, request);
    }
  }

  private user(line: Line): void {
    this.modelCalls.follow(line);
    const { content } = object(line.record.message);
    const results = array(content).filter((block) => object(block).type === "tool_result");
    // The details do not say which result they describe.
    const details = object(results.length === 1 && line.record.toolUseResult);
    for (const block of results) this.tools.answered(line, object(block), details);
    if (details.agentId) this.found.push(...resultLinks(details, line.scope));
    if (results.length > 0 || line.scope.thread !== null) return;
    const action = userAction(line, content);
    if (action?.kind !== "prompt") {
      this.add(action);
      return;
    }
    this.turn = action.key;
    this.requests.turnOpened();
    this.tools.turnOpened();
    this.found.push({ ...action, turn: action.key, scope: this.scopes.turnOpened(line) });
  }

  /** Some clients repeat a subagent's lines in the parent's log, which may outlive the subagent's own. */
  private progress(record: JsonObject, offset: number): void {
    const { type, message: repeated, agentId } = object(record.data);
    if (type !== undefined && type !== "agent_progress") return;
    if (!isObject(repeated) || (repeated.type !== "assistant" && repeated.type !== "user")) return;
    const dated = repeated.timestamp ? repeated : { ...repeated, timestamp: record.timestamp };
    const line = this.line(dated, offset, this.scopes.of(record, agentId || null), true);
    if (repeated.type === "assistant") this.assistant(line);
    else this.user(line);
  }

  private attachment(record: JsonObject, offset: number): void {
    const attachment = object(record.attachment);
    if (attachment.type === "model_call") this.modelCalls.take(this.threaded(record, offset), attachment);
    else if (attachment.type === "queued_command") {
      const line = this.threaded(record, offset);
      if (line.scope.thread === null) this.add(queuedPrompt(line, attachment));
    }
  }

  private system(record: JsonObject, offset: number): void {
    if (record.subtype === "api_error") this.add(retriedError(this.threaded(record, offset)));
    else if (record.subtype === "compact_boundary") {
      const line = this.threaded(record, offset);
      const { trigger, preTokens } = object(record.compactMetadata);
      const key = keyOf("compaction", line.id);
      this.add({
        kind: "compaction",
        key,
        ...originOf(line),
        trigger: text(trigger),
        tokensBefore: count(preTokens) || null,
      });
    }
  }

  private threaded(record: JsonObject, offset: number): Line {
    const { forkedFrom, requestSessionId, sessionId } = record;
    const copy = isObject(forkedFrom) || (Boolean(requestSessionId) && requestSessionId !== sessionId);
    const line = this.line(record, offset, this.scopes.of(record), copy);
    const { thread, cwd, branch } = line.scope;
    if (this.file.subagent && !this.linked) {
      this.linked = true;
      this.found.push(...ownLinks(this.file.subagent, line.scope));
    } else if (thread === null && this.conversation === undefined) {
      this.conversation = keyOf("conversation", line.id);
      if (cwd && branch) this.add({ kind: "place", cwd, checkout: true, worktreeOf: null, remote: null });
    }
    return line;
  }

  private line(record: JsonObject, offset: number, scope: Scope, copy: boolean): Line {
    const at = time(record.timestamp);
    const id = bytes(record.uuid) || `${scope.session} ${scope.thread} ${at} ${offset}`;
    return { record, offset, id, scope, turn: this.turn ?? null, time: at, copy };
  }

  private add(found: Parsed | null): void {
    if (found) this.found.push(found);
  }
}
