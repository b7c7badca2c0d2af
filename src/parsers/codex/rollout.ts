import type { EventTime, Fingerprint } from "../../core/events.js";
import { array, bytes, isObject, type JsonObject, object, text } from "../jsonl/fields.js";
import type { Parsed } from "../source.js";
import type { Header } from "./header.js";
import { takeRateLimits, type WindowReading } from "./rate-limits.js";
import { newRequests, Requests, type RequestsState } from "./requests.js";
import { newSettings, Settings, type SettingsState } from "./settings.js";
import { newThread, Thread, type ThreadState } from "./thread.js";
import { Calls, type CallsState, newCalls } from "./tools/calls.js";
import { commandReport, mcpReport, patchReport } from "./tools/report.js";
import { takeCompaction, takeInterruption, takePrompt, takeTurnEnd } from "./turn-events.js";

export interface RolloutState {
  readonly thread: ThreadState;
  readonly settings: SettingsState;
  readonly requests: RequestsState;
  readonly calls: CallsState;
  readonly windows: WindowReading[];
}

export function newRollout(header: Header, headerAt: EventTime): RolloutState {
  return {
    thread: newThread(header, headerAt),
    settings: newSettings(header.provider),
    requests: newRequests(),
    calls: newCalls(),
    windows: [],
  };
}

/** Sends each line to the part that understands it. Only the types in line-filter.ts get this far. */
export class Rollout {
  readonly thread: Thread;
  readonly calls: Calls;
  private readonly settings: Settings;
  private readonly requests: Requests;

  constructor(
    readonly state: RolloutState,
    emit: (record: Parsed) => void,
  ) {
    this.thread = new Thread(state.thread, emit);
    this.settings = new Settings(state.settings);
    this.requests = new Requests(state.requests, this.thread, this.settings);
    this.calls = new Calls(state.calls, this.thread);
  }

  take(type: unknown, payload: JsonObject): void {
    const { thread } = this;
    switch (type) {
      case "task_started":
      case "turn_started":
        this.noteTurn(payload);
        break;
      case "turn_context":
        this.noteTurn(payload);
        thread.changeFolder(text(payload.cwd));
        this.settings.takeTurnContext(payload);
        break;
      case "thread_settings_applied":
        thread.noteWriter(text(payload.thread_id));
        this.settings.takeThreadSettings(object(payload.thread_settings));
        break;
      case "token_usage_record":
        this.noteRequest(this.requests.takeRecord(payload));
        break;
      case "token_count":
        this.noteRequest(this.requests.takeSnapshot(payload));
        if (thread.isOwnWork && isObject(payload.rate_limits)) {
          takeRateLimits(payload.rate_limits, this.state.windows, thread);
        }
        break;
      default:
        if (thread.isOwnWork) this.takeActivity(type, payload);
    }
  }

  private noteTurn(payload: JsonObject): void {
    const id = text(payload.turn_id);
    this.calls.expectRequest();
    if (id === null || id === this.thread.state.turnId) return;
    this.calls.endTurn();
    this.thread.startTurn(id);
  }

  private noteRequest(key: Fingerprint | null): void {
    if (key !== null && this.thread.isOwnWork) this.calls.takeRequest(key);
  }

  private takeActivity(type: unknown, payload: JsonObject): void {
    const { thread, calls } = this;
    const { cwd } = thread.state.scope;
    switch (type) {
      case "function_call":
      case "custom_tool_call":
      case "local_shell_call":
      case "tool_search_call":
        calls.takeCall(payload);
        break;
      case "function_call_output":
      case "custom_tool_call_output":
      case "tool_search_output":
        calls.takeResult(payload);
        break;
      case "web_search_call":
        // Opening a page and looking inside it carry no fee.
        if (object(payload.action).type === "search" && payload.status !== "failed") this.state.requests.webSearches++;
        calls.takeHostedCall(payload);
        break;
      case "image_generation_call":
        calls.takeHostedCall(payload);
        break;
      case "item_completed":
        this.takeItem(payload);
        break;
      case "exec_command_end":
      case "CommandExecution":
        if (payload.source === "user_shell") calls.takeUserCommand(commandReport(payload, cwd));
        // A review's events also go to its parent's log, and only an item says whose it is.
        else calls.takeReport(commandReport(payload, cwd), type === "CommandExecution");
        break;
      case "patch_apply_end":
      case "FileChange":
        calls.takeReport(patchReport(payload, cwd), true);
        break;
      case "mcp_tool_call_end":
      case "McpToolCall":
        calls.takeReport(mcpReport(payload), type === "McpToolCall");
        break;
      case "user_message":
        calls.expectRequest();
        takePrompt([bytes(payload.message)], thread);
        break;
      case "UserMessage":
        takePrompt(
          array(payload.content)
            .map((part) => bytes(object(part).text))
            .filter(Boolean),
          thread,
        );
        break;
      case "context_compacted":
      case "ContextCompaction":
        takeCompaction(this.state.requests.context, thread);
        break;
      case "turn_aborted":
        calls.dropRequest();
        if ((payload.reason ?? "interrupted") === "interrupted") takeInterruption("user", thread);
        break;
      case "thread_rolled_back":
        takeInterruption("rollback", thread);
        break;
      case "task_complete":
      case "turn_complete":
        takeTurnEnd(payload, thread);
        break;
    }
  }

  private takeItem(event: JsonObject): void {
    if ((text(event.thread_id) ?? this.thread.id) !== this.thread.id) return;
    const item = object(event.item);
    this.state.calls.itemised = true;
    if (item.type !== "item_completed") this.takeActivity(item.type, item);
  }
}
