// Imports what `claude -p` prints: stream-json, the same messages as one array, or the result alone.
//
// Each message is reworded as a transcript's line and read by the transcript parser, so a request has the same key
// in both and counts once. A reply in the stream has only the output count from its start. The result has the main
// loop's true count, which is shared among the replies by their length. The result's totals are kept as an
// observation, and remainder.ts counts whatever they hold beyond the replies.
import { statSync } from "node:fs";
import type { UsageEvent } from "../../../core/events.js";
import { TOTALS_THREAD } from "../../../core/links.js";
import { addTokens, NO_TOKENS, promptTokens, totalTokens } from "../../../core/tokens.js";
import { UserError } from "../../../core/user-error.js";
import { bytes, type JsonObject, object, text, time } from "../../jsonl/fields.js";
import { entriesIn } from "../../ndjson/entries.js";
import type { ImportContext, ImportFormat, Parsed } from "../../source.js";
import { keyOf } from "../keys.js";
import { createTranscriptParser } from "../parser.js";
import { bareModel, estimateFor, type RunTotals, readResult } from "./result.js";

/** A head that matches both patterns of one pair is such an output. */
const MARKS = [
  [/"session_id"\s*:/, /"parent_tool_use_id"\s*:|"subtype"\s*:\s*"(?:init|hook_started)"/],
  [/"duration_api_ms"\s*:|"type"\s*:\s*"result"/, /"(?:num_turns|modelUsage)"\s*:/],
];

export const HEADLESS_OUTPUT: ImportFormat = {
  name: "the output of a headless Claude Code run",
  recognises: (head) => MARKS.some((marks) => marks.every((mark) => mark.test(head))),
  *read(path, context) {
    const run = new Run(Math.round(statSync(path).mtimeMs), context);
    for (const { record, offset, lineNumber } of entriesIn(path)) {
      if (typeof record === "string") yield [{ kind: "diagnostic", code: record, offset }];
      else if (record.type === "result") yield run.endTurn(asBytes(record), lineNumber);
      else if (record.subtype === "init") yield run.start(asBytes(record));
      else run.take(asBytes(record), offset);
    }
    yield run.end();
  },
};

/** The transcript parser expects each character of a string to be one byte of UTF-8. */
function asBytes(record: JsonObject): JsonObject {
  return JSON.parse(Buffer.from(JSON.stringify(record)).toString("latin1"));
}

class Run {
  private readonly parser = createTranscriptParser("headless.jsonl", null);
  private cwd: unknown;
  /** The id that the run asked for, which on Bedrock holds the region. */
  private requestedModel: unknown;
  private latest: number | null = null;
  private hadSideWork = false;
  private hasUsage = false;
  private isCutShort = false;
  private isDatedByFile = false;
  /** The length of what the replies said, by the time of each one's first line. */
  private readonly lengths = new Map<string, { readonly time: number; length: number }>();

  constructor(
    private readonly fileTime: number,
    private readonly context: ImportContext,
  ) {}

  /** A file may hold several runs, so this returns the replies of one before that never got its result. */
  start({ cwd, model }: JsonObject): Parsed[] {
    this.cwd = cwd;
    this.requestedModel = model;
    return this.unfinished(this.drain());
  }

  take(message: JsonObject, offset: number): void {
    const agentId = message.agent_id || message.parent_tool_use_id;
    if (agentId || message.subtype === "compact_boundary") this.hadSideWork = true;
    if (message.type !== "assistant" && message.type !== "user") return;
    const timestamp = this.timeOf(message);
    if (message.type === "assistant" && !agentId) {
      const { id, content } = object(message.message);
      const reply = this.lengths.get(bytes(id)) ?? { time: timestamp, length: 0 };
      reply.length += JSON.stringify(content ?? "").length;
      this.lengths.set(bytes(id), reply);
    }
    const line = {
      ...message,
      timestamp,
      sessionId: message.session_id,
      requestId: message.request_id,
      toolUseResult: message.tool_use_result,
      isMeta: message.isSynthetic,
      isAbortedMidStream: message.aborted,
      isSidechain: Boolean(agentId),
      agentId,
      cwd: this.cwd,
      requestedModel: this.requestedModel,
    };
    this.parser.take(line, offset);
  }

  endTurn(result: JsonObject, lineNumber: number): Parsed[] {
    const totals = readResult(result, this.hadSideWork);
    const session = text(result.session_id);
    if (!totals || !session) {
      const cause = totals ? "the result has no session_id" : "a token count in the result is not a whole number";
      const fix = "Use the file as Claude Code wrote it. Nothing was imported.";
      throw new UserError(`${this.context.shownAs}, line ${lineNumber}: ${cause}.`, fix);
    }
    const found = this.drain();
    // A run that crashed reports no usage.
    if (totals.models.every(({ tokens }) => totalTokens(tokens) === 0)) return this.unfinished(found);
    this.hasUsage = true;
    const replies = withTrueOutput(found.filter(isUsage), totals, this.takeWeights());
    const scope = { session, thread: TOTALS_THREAD, cwd: text(this.cwd), branch: null };
    const at = this.timeOf(result);
    const id = keyOf("result", session, bytes(result.uuid) || JSON.stringify(totals.models));
    return [
      ...replies,
      ...found.filter((record) => !isUsage(record)),
      { kind: "thread", scope, parent: null, agent: "not itemised" },
      // A copy of the file may be dated later, so the earliest time ranks highest.
      { kind: "observation", id, scope, time: at, isRequest: true, rank: -at, detail: totals },
    ];
  }

  end(): Parsed[] {
    const found = this.unfinished(this.drain());
    const { shownAs, warn } = this.context;
    if (this.isCutShort)
      warn(
        `${shownAs} lacks the result that ends a run, so most of that run's output is missing and its cost is a lower bound.`,
      );
    if (!this.hasUsage) warn(`${shownAs} holds no token counts, so it adds no spend.`);
    else if (this.isDatedByFile)
      warn(`${shownAs} does not say when it ran, so it is dated by when the file was saved.`);
    return found;
  }

  private unfinished(found: Parsed[]): Parsed[] {
    const replies = found.filter(isUsage);
    this.hasUsage ||= replies.length > 0;
    this.isCutShort ||= replies.some(({ grades }) => grades.usage === "partial");
    return found;
  }

  /** A transcript knows more of where a request was made, such as its branch, so these give way to it as copies. */
  private drain(): Parsed[] {
    return this.parser.drain().map((record) => ("copy" in record ? { ...record, copy: true } : record));
  }

  private takeWeights(): Map<number | null, number> {
    const weights = new Map<number | null, number>(
      [...this.lengths.values()].map(({ time, length }) => [time, length]),
    );
    this.lengths.clear();
    return weights;
  }

  private timeOf(message: JsonObject): number {
    this.latest = time(message.timestamp ?? message.written_at) ?? this.latest;
    this.isDatedByFile ||= this.latest === null;
    return this.latest ?? this.fileTime;
  }
}

function isUsage(record: Parsed): record is UsageEvent {
  return record.kind === "usage";
}

function withTrueOutput(
  replies: readonly UsageEvent[],
  { mainLoop, added, models }: RunTotals,
  weights: ReadonlyMap<number | null, number>,
): UsageEvent[] {
  const main = replies.filter(({ scope }) => scope.thread === null);
  const logged = main.map(({ tokens }) => tokens).reduce(addTokens, NO_TOKENS);
  // If the prompts do not add up, the stream lacks some replies, and their output belongs to the remainder.
  const isWhole = promptTokens(logged) === promptTokens(mainLoop.tokens);
  const open = new Set(isWhole ? main.filter(({ grades }) => grades.usage === "partial") : []);
  const weightOf = ({ time }: UsageEvent) => weights.get(time) ?? 1;
  let missing = Math.max(0, mainLoop.tokens.output - logged.output);
  let weightLeft = [...open].reduce((sum, reply) => sum + weightOf(reply), 0);
  return replies.map((reply) => {
    let { tokens, grades } = reply;
    if (open.has(reply)) {
      const share = Math.round((missing * weightOf(reply)) / weightLeft);
      missing -= share;
      weightLeft -= weightOf(reply);
      tokens = { ...tokens, output: tokens.output + share };
    }
    // The run's sum is known now, so a reply's count is no longer a lower bound on it.
    if (grades.usage === "partial")
      grades = { ...grades, usage: open.size === 1 && open.has(reply) ? "exact" : "estimated" };
    const total = (added ?? models).find(({ model }) => bareModel(model) === bareModel(reply.service.model));
    return { ...reply, tokens, grades, statedCost: estimateFor(tokens, total) };
  });
}
