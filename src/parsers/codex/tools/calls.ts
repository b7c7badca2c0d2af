import type { CommitEvent, Fingerprint, ToolEvent, ToolOutcome } from "../../../core/events.js";
import { type JsonObject, text } from "../../jsonl/fields.js";
import { quickFingerprint } from "../../quick-fingerprint.js";
import { type ShellIntent, shellEvidence } from "../../shell/evidence.js";
import { isUniqueId, type Thread } from "../thread.js";
import { type Call, endingOf, eventsOf, type Plan, type Step } from "./call.js";
import { planOf } from "./plan.js";
import type { Report } from "./report.js";
import { type Result, readResult } from "./result.js";

const MAX_OPEN_CALLS = 64;
/** Processes, such as servers, that are followed into later turns. */
const MAX_CARRIED_CALLS = 8;
const MAX_WAITING_EVENTS = 256;
const RECENT_CALLS = 8;
const MAX_COMMITS_SHOWN = 16;

export interface CallsState {
  open: Call[];
  /** Complete but for the request, which the newer versions log after a call's result. */
  waiting: ToolEvent[];
  /** A request that no call preceded. The oldest versions log its calls after it. */
  unclaimed: Fingerprint | null;
  /** Keys of calls that just ended, whose report may still come. */
  closed: Fingerprint[];
  /** The log is of the kind that reports every command. */
  itemised: boolean;
}

export function newCalls(): CallsState {
  return { open: [], waiting: [], unclaimed: null, closed: [], itemised: false };
}

/** Joins each call to its result, to Codex's report of it, and to the request that asked for it. */
export class Calls {
  constructor(
    readonly state: CallsState,
    private readonly thread: Thread,
  ) {}

  takeCall(line: JsonObject): void {
    const id = text(line.call_id ?? line.id) ?? "";
    const call = this.newCall(id, planOf(line, this.thread.state.scope.cwd));
    const { open } = this.state;
    // A gateway may use an id again once its call is answered.
    const stale = open.find((other) => other.id === id && !other.answered);
    if (stale) this.close(stale);
    if (open.push(call) > MAX_OPEN_CALLS && open[0]) this.close(open[0]);
  }

  /** A tool that the server ran: its one line is both call and result. */
  takeHostedCall(line: JsonObject): void {
    const call = this.newCall(text(line.id) ?? "", planOf(line, null));
    call.action.ending = endingOf(call.action.toolKind, line.status === "failed" ? "error" : "ok", "", null);
    this.close(call);
  }

  takeResult(line: JsonObject): void {
    const id = text(line.call_id) ?? "";
    const call = this.state.open.find((open) => open.id === id && !open.answered);
    if (!call) return;
    const result = readResult(line, call);
    call.answered = true;
    call.resultBytes = result.size;
    const { polls, action } = call;
    if (polls !== undefined && action.toolKind === "other") {
      this.takePoll(call, polls, result);
      return;
    }
    if (result.processes.length > 0 && !action.ending) call.processes = [...result.processes];
    if (call.stepCount) this.emitSteps(call);
    else if (!action.ending) this.takeOutput(call, result);
    if (!this.expectsMore(call)) this.close(call);
  }

  /** `mayStandAlone` when a report with no call is known to be this thread's own. */
  takeReport(report: Report, mayStandAlone: boolean): void {
    const call = this.state.open.findLast(({ id }) => id === report.id);
    if (call && !call.commands) {
      if (call.action.ending) return;
      const { action, intents } = report.complete(call);
      call.action = action;
      this.emitEvidence(call, call.key, intents, action.ending?.outcome, report.output);
      if (call.answered) this.close(call);
      return;
    }
    const key = this.keyOf(report.id ?? "", report.process);
    if (this.state.closed.includes(key)) return;
    const plan = report.complete(null);
    const script = call ?? this.scriptThatRan(plan, report.process);
    if (script) {
      this.addStep(script, key, plan, report);
      return;
    }
    const lone = this.newCall("", plan, key);
    lone.request = null;
    this.emitEvidence(lone, key, plan.intents, plan.action.ending?.outcome, report.output);
    if (mayStandAlone) this.close(lone);
  }

  /** A command that the user ran. It is no tool call, but it may commit or switch branches. */
  takeUserCommand(report: Report): void {
    const plan = report.complete(null);
    const run = { ...this.newCall(report.id ?? "", plan), request: null };
    const intents = plan.intents?.map((intent) => ({ ...intent, written: [] }));
    this.emitEvidence(run, run.key, intents, plan.action.ending?.outcome, report.output);
  }

  takeRequest(request: Fingerprint): void {
    const { state } = this;
    const claimed = this.assignRequest(request);
    state.unclaimed = claimed || this.thread.state.turnId !== null ? null : request;
  }

  /** The calls that follow belong to a request that is not logged yet. */
  expectRequest(): void {
    this.state.unclaimed = null;
  }

  /** A request that was cut short is never logged. */
  dropRequest(): void {
    this.assignRequest(null);
    this.expectRequest();
  }

  /** Some calls never get a result. */
  endTurn(): void {
    this.dropRequest();
    const running = this.state.open.filter((call) => call.answered).slice(-MAX_CARRIED_CALLS);
    for (const call of this.state.open.filter((open) => !running.includes(open))) this.close(call);
  }

  /** Everything that is still open, as it stands. */
  unfinished(): ToolEvent[] {
    const { open, waiting } = this.state;
    return [...waiting.map((event) => ({ ...event })), ...open.flatMap((call) => this.currentEvents(call))];
  }

  private newCall(id: string, plan: Plan, key = this.keyOf(id, plan.action.input)): Call {
    const { scope, turn } = this.thread.state;
    const request = this.state.unclaimed ?? undefined;
    const { action, intents, polls, commands } = plan;
    // biome-ignore format: every field is named, so that all calls have one layout
    return {
      id, key, scope, turn, time: this.thread.time, request, resultBytes: 0, action, intents, polls, commands,
      answered: undefined, processes: undefined, committed: undefined, steps: undefined, stepCount: undefined,
    };
  }

  private keyOf(id: string, detail: string | null): Fingerprint {
    return isUniqueId(id) ? quickFingerprint("codex", "tool", id) : this.thread.keyHere("tool", `${id} ${detail}`);
  }

  private assignRequest(request: Fingerprint | null): boolean {
    const waiting = this.state.waiting.splice(0);
    for (const event of waiting) this.thread.emit(Object.assign(event, { request }));
    const asked = this.state.open.filter((call) => call.request === undefined);
    for (const call of asked) call.request = request;
    return waiting.length + asked.length > 0;
  }

  private takeOutput(call: Call, result: Result, durationMs = result.durationMs): void {
    const { outcome, output } = result;
    this.emitEvidence(call, call.key, call.intents, outcome, output);
    if (outcome !== "unknown") call.action.ending = endingOf(call.action.toolKind, outcome, output, durationMs);
  }

  /** The output and the exit code belong to the command that was started, not to the poll. */
  private takePoll(poll: Call, process: string, result: Result): void {
    const started = this.state.open.findLast((call) => call.processes?.includes(process));
    if (started && result.fromProcess && !started.stepCount) {
      const { time } = this.thread;
      this.takeOutput(started, result, time === null || started.time === null ? null : time - started.time);
      if (started.action.ending) this.close(started);
    }
    poll.action.ending = endingOf("other", result.fromProcess ? "ok" : result.outcome, result.output, null);
    this.close(poll);
  }

  private expectsMore(call: Call): boolean {
    if (call.action.ending) return false;
    const scriptRunsOn = !call.stepCount && call.action.toolKind === "shell" && call.commands !== undefined;
    return Boolean(call.processes?.length || (this.state.itemised && (call.commands?.length || scriptRunsOn)));
  }

  /** A slow command is reported when it ends, which may be in the middle of another script. */
  private scriptThatRan({ action }: Plan, process: string | null): Call | undefined {
    const scripts = this.state.open.filter((call) => call.commands);
    const names = (call: Call) => action.input !== null && call.commands?.includes(action.input);
    return (
      scripts.findLast((call) => process !== null && call.processes?.includes(process)) ??
      scripts.findLast(names) ??
      scripts.findLast((call) => !call.answered && call.polls === undefined) ??
      scripts.findLast((call) => call.turn === this.thread.state.turn && call.action.toolKind === "shell") ??
      scripts.findLast((call) => !call.answered)
    );
  }

  private addStep(script: Call, ownKey: Fingerprint, { action, intents }: Plan, report: Report): void {
    const key = script.stepCount ? ownKey : script.key;
    script.stepCount = (script.stepCount ?? 0) + 1;
    script.steps = [...(script.steps ?? []), { key, action }];
    script.processes &&= script.processes.filter((process) => process !== report.process);
    if (!action.edits && action.toolKind !== "other") {
      script.commands?.splice(Math.max(0, script.commands.indexOf(action.input ?? "")), 1);
    }
    this.emitEvidence(script, key, intents, action.ending?.outcome, report.output);
    if (!script.answered) return;
    this.emitSteps(script);
    if (!this.expectsMore(script)) this.close(script);
  }

  private emitSteps(script: Call): void {
    this.emit(script, this.currentEvents(script));
    script.steps = [];
    script.resultBytes = 0;
  }

  /** A script's steps share what it showed the model, by the size of their own output. */
  private currentEvents(call: Call): ToolEvent[] {
    if (!call.steps) return eventsOf(call, call, call.resultBytes);
    const weight = ({ action }: Step) => (action.ending?.size ?? 0) + 1;
    let weightLeft = call.steps.reduce((sum, step) => sum + weight(step), 0);
    let bytesLeft = call.resultBytes;
    return call.steps.flatMap((step) => {
      const share = Math.round((bytesLeft * weight(step)) / weightLeft);
      weightLeft -= weight(step);
      bytesLeft -= share;
      return eventsOf(call, step, share);
    });
  }

  private close(call: Call): void {
    const { open, closed } = this.state;
    const index = open.indexOf(call);
    if (index >= 0) open.splice(index, 1);
    if (closed.push(call.key) > RECENT_CALLS) closed.shift();
    this.emit(call, this.currentEvents(call));
  }

  private emit(call: Call, events: readonly ToolEvent[]): void {
    const { waiting } = this.state;
    for (const event of events) {
      if (call.request === undefined && waiting.length < MAX_WAITING_EVENTS) waiting.push(event);
      else this.thread.emit(event);
    }
  }

  private emitEvidence(
    call: Call,
    key: Fingerprint,
    intents: readonly ShellIntent[] | undefined,
    outcome: ToolOutcome | undefined,
    output: string,
  ): void {
    if (!intents) return;
    const { thread } = this;
    for (const intent of intents) {
      const { events, branch } = shellEvidence(intent, {
        call: key,
        name: call.commands ? "exec_command" : call.action.name,
        request: call.request ?? null,
        scope: thread.state.scope,
        turn: call.turn,
        copy: false,
        startedAt: call.time,
        time: thread.time,
        outcome: outcome ?? "unknown",
        output,
      });
      for (const event of events) {
        if (event.kind === "tool") this.emit(call, [event]);
        else if (event.kind !== "commit" || isNewCommit(call, event)) thread.emit(event);
      }
      if (branch !== undefined) thread.changeBranch(branch, call.time);
    }
  }
}

/** A commit that an earlier poll showed looks like a quiet one in the last poll's output. */
function isNewCommit(call: Call, { sha, subjectFingerprint }: CommitEvent): boolean {
  const shown = call.committed ?? [];
  if (sha === null) return subjectFingerprint === null ? shown.length === 0 : !shown.includes(subjectFingerprint);
  if (shown.length < MAX_COMMITS_SHOWN) call.committed = [...shown, subjectFingerprint];
  return true;
}
