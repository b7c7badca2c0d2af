import { removeAt } from "../../core/collections.js";
import type { EventTime, Fingerprint, PullRequestEvent, ToolEvent } from "../../core/events.js";
import { bytes, type JsonObject } from "../jsonl/fields.js";
import { quickFingerprint } from "../quick-fingerprint.js";
import { type ShellRun, shellEvidence } from "../shell/evidence.js";
import type { Parsed } from "../source.js";
import { withGitOperation } from "./git-operation.js";
import { keyOf } from "./keys.js";
import type { Line, Origin } from "./line.js";
import { Recent, type SavedRecent } from "./recent.js";
import type { Request } from "./requests.js";
import { NO_CHANGE, readToolInput, type ToolInput } from "./tool-input.js";
import { commandOutput, readToolResult, type ToolResult } from "./tool-result.js";

const MAX_OPEN_CALLS = 128;
const MAX_EARLY_RESULTS = 16;

interface Call extends Origin {
  readonly key: Fingerprint;
  readonly request: Request;
  readonly input: ToolInput;
}

export interface SavedToolCalls {
  readonly open?: SavedRecent<Call>;
  readonly early?: SavedRecent<ToolResult>;
}

/** What a finished call tells the rest of the parser. */
export interface CallListener {
  searched(request: Request, origin: Origin, call: Fingerprint, searches: number): void;
  branchShown(branch: string | null, time: EventTime): void;
  pullRequestCreated(event: PullRequestEvent): void;
}

/** Pairs each tool call with its result. */
export class ToolCalls {
  private readonly open: Recent<Call>;
  /** The client writes lines asynchronously, so a quick tool's result can come before its call. */
  private readonly early: Recent<ToolResult>;
  /** Log text, so it is not saved with the results. */
  private readonly earlyOutput = new Recent<string>(MAX_EARLY_RESULTS);
  private readonly unreported: Call[] = [];

  constructor(
    private readonly found: Parsed[],
    private readonly listener: CallListener,
    saved: SavedToolCalls = {},
  ) {
    this.open = new Recent(MAX_OPEN_CALLS, saved.open);
    this.early = new Recent(MAX_EARLY_RESULTS, saved.early);
  }

  called({ scope, turn, time, copy }: Line, block: JsonObject, request: Request): void {
    const id = bytes(block.id);
    if (id === "") return;
    // Some gateways number the calls of each response afresh.
    const key = id.startsWith("toolu_") ? quickFingerprint("claude-code", "tool", id) : keyOf("tool", request.key, id);
    const name = shortName(id);
    const waiting = this.open.get(name);
    if (waiting?.key === key && (copy || !waiting.copy)) return;
    const call = { key, scope, turn, time, copy, request, input: readToolInput(block, scope.cwd) };
    const result = this.early.take(name);
    if (result) {
      this.finish(call, result, this.earlyOutput.take(name) ?? "");
    } else {
      this.open.set(name, call);
      this.unreported.push(call);
    }
  }

  answered(line: Line, block: JsonObject, details: JsonObject): void {
    const name = shortName(bytes(block.tool_use_id));
    const call = this.open.take(name);
    const result = readToolResult(line, block, details, !call || fetchesContent(call.input));
    if (call) {
      const index = this.unreported.lastIndexOf(call);
      if (index >= 0) removeAt(this.unreported, index);
      this.finish(call, result, call.input.intent ? commandOutput(block, details) : "");
    } else {
      this.early.set(name, result);
      this.earlyOutput.set(name, commandOutput(block, details));
    }
  }

  turnOpened(): void {
    this.early.clear();
    this.earlyOutput.clear();
  }

  flush(): void {
    for (const call of this.unreported.splice(0)) this.found.push(toolEvent(call, null));
  }

  saved(): SavedToolCalls {
    return { open: this.open.saved(), early: this.early.saved() };
  }

  private finish(call: Call, result: ToolResult, output: string): void {
    const { scope, input } = call;
    this.found.push(toolEvent(call, result));
    if (result.searches > 0 && input.kind === "web") {
      this.listener.searched(call.request, call, call.key, result.searches);
    }
    if (result.agentId !== null && input.kind === "agent") {
      const parent = scope.thread ?? scope.session;
      const spawned = { session: scope.session, thread: result.agentId, cwd: scope.cwd, branch: scope.branch };
      this.found.push({ kind: "thread", scope: spawned, parent, agent: input.agentType ?? null });
    }
    if (input.intent || result.git) this.readShellRun(call, result, output);
  }

  private readShellRun({ key, scope, turn, time, copy, request, input }: Call, result: ToolResult, output: string) {
    const run: ShellRun = {
      call: key,
      name: input.name,
      request: request.key,
      scope,
      turn,
      copy,
      startedAt: time,
      time: result.time,
      outcome: result.unfinished ? "unknown" : result.outcome,
      output,
    };
    const { events, branch } = input.intent ? shellEvidence(input.intent, run) : { events: [] };
    for (const event of result.git ? withGitOperation(events, result.git, run) : events) {
      this.found.push(event);
      if (event.kind === "pull-request" && event.action === "created") this.listener.pullRequestCreated(event);
    }
    if (branch !== undefined) this.listener.branchShown(branch, result.time);
  }
}

/** Real ids are short enough to save as they are, which spares a hash for every result. */
function shortName(id: string): string {
  return id.length <= 64 ? id : keyOf("tool", id);
}

function fetchesContent({ kind }: ToolInput): boolean {
  return kind === "read" || kind === "search";
}

function toolEvent({ key, scope, turn, time, copy, request, input }: Call, result: ToolResult | null): ToolEvent {
  const outcome = result?.outcome ?? "unknown";
  const change = outcome === "ok" && input.change ? (result?.change ?? input.change) : NO_CHANGE;
  const ended = result?.time ?? null;
  return {
    kind: "tool",
    key,
    scope,
    turn,
    time,
    copy,
    toolKind: input.kind,
    name: input.name,
    part: 0,
    request: request.key,
    path: input.path,
    linesAdded: change.added,
    linesRemoved: change.removed,
    resultBytes: result?.bytes ?? 0,
    durationMs: time !== null && ended !== null && ended >= time ? ended - time : null,
    outcome,
    input: input.fingerprint,
    result: result && (outcome === "error" || fetchesContent(input)) ? result.fingerprint : null,
  };
}
