import { isoTime } from "../core/calendar.js";
import { countWhile, groupBy } from "../core/collections.js";
import type { PromptEvent, ToolKind, ToolOutcome } from "../core/events.js";
import { pathWithin } from "../core/log-paths.js";
import type { InScope, StoredTool } from "../ledger/read/records.js";
import type { Books } from "./books.js";
import type { RequestSpend } from "./shares.js";
import { type Totals, totalsOf } from "./totals.js";

export interface ToolCall {
  readonly name: string;
  readonly kind: ToolKind;
  /** From the top of the work tree, when it is in one. */
  readonly path: string | null;
  readonly outcome: ToolOutcome;
  readonly durationMs: number | null;
  readonly resultBytes: number;
}

interface Span extends Totals {
  /** ISO times. */
  readonly startedAt: string | null;
  readonly endedAt: string | null;
}

export interface RequestStep extends Span {
  readonly kind: "request";
  readonly id: string;
  readonly model: string;
  /** The size of its whole prompt. 0 when that is not known, as when its counts sum several calls. */
  readonly contextTokens: number;
  readonly tools: readonly ToolCall[];
}

export interface SubagentStep extends Span {
  readonly kind: "subagent";
  readonly id: string;
  readonly agent: string;
  readonly steps: readonly RequestStep[];
}

export interface Turn extends Span {
  /** From 1. */
  readonly number: number;
  /** `text` is there only when prompts were asked for. */
  readonly prompt: {
    readonly origin: PromptEvent["origin"];
    readonly characters: number;
    readonly text?: string | null;
  } | null;
  /** Of the main thread's last request. */
  readonly contextTokens: number;
  readonly steps: readonly (RequestStep | SubagentStep)[];
}

export interface TurnSources {
  /** One session's. */
  readonly spends: readonly RequestSpend[];
  readonly tools: readonly StoredTool[];
  readonly prompts: readonly InScope<PromptEvent>[];
  readonly textOf?: ((prompt: InScope<PromptEvent>) => string | null) | undefined;
}

/** The shares of one request. */
type Shares = readonly RequestSpend[];

const first = (shares: Shares) => (shares[0] as RequestSpend).usage;
const timeOf = (shares: Shares) => first(shares).time ?? 0;
const contextOf = (shares: Shares) => (first(shares).service.pooled ? 0 : first(shares).largestPrompt);

export function turnsOf({ pricer }: Books, { spends, tools, prompts, textOf }: TurnSources): Turn[] {
  const callsOf = groupBy(
    tools.filter(({ part }) => part === 0),
    ({ request }) => request,
  );
  const promptOf = groupBy(prompts, ({ turn }) => turn);

  function spanOf(requests: readonly Shares[], start?: number | null): Span {
    let [from, to] = [start ?? Number.POSITIVE_INFINITY, 0];
    for (const { time, key } of requests.map(first)) {
      if (time === null) continue;
      const ends = (callsOf.get(key) ?? []).map((call) => (call.time ?? 0) + (call.durationMs ?? 0));
      [from, to] = [Math.min(from, time), Math.max(to, time, ...ends)];
    }
    return { startedAt: to ? isoTime(from) : null, endedAt: to ? isoTime(to) : null, ...totalsOf(requests.flat()) };
  }

  function requestStep(shares: Shares): RequestStep {
    const { key, service } = first(shares);
    const calls = (callsOf.get(key) ?? []).map(toolCall);
    return {
      kind: "request",
      id: key,
      model: pricer.modelName(service.model),
      contextTokens: contextOf(shares),
      ...spanOf([shares]),
      tools: calls,
    };
  }

  function subagentStep(requests: readonly Shares[]): SubagentStep {
    const { thread, agent } = first(requests[0] as Shares).scope;
    return {
      kind: "subagent",
      id: thread ?? "",
      agent: agent ?? "subagent",
      ...spanOf(requests),
      steps: requests.map(requestStep),
    };
  }

  const requests = [...groupBy(spends, ({ usage }) => usage.key).values()].sort((a, b) => timeOf(a) - timeOf(b));
  const threads = groupBy(requests, (shares) => first(shares).scope.thread);
  const turns: { start: number; own: Shares[]; subagents: Shares[][] }[] = [];
  for (const shares of threads.get(null) ?? []) {
    const last = turns.at(-1);
    if (last && first(last.own[0] as Shares).turn === first(shares).turn) last.own.push(shares);
    else turns.push({ start: timeOf(shares), own: [shares], subagents: [] });
  }
  for (const [thread, own] of threads) {
    if (thread === null) continue;
    if (turns.length === 0) turns.push({ start: 0, own: [], subagents: [] });
    // A subagent can be given more work many turns after it began.
    const turnOf = (shares: Shares) => Math.max(0, countWhile(turns, ({ start }) => start <= timeOf(shares)) - 1);
    for (const [index, stint] of groupBy(own, turnOf)) turns[index]?.subagents.push(stint);
  }
  return turns.map(({ own, subagents }, index) => {
    const [opening] = own;
    const prompt = opening && first(opening).turn !== null ? promptOf.get(first(opening).turn)?.shift() : undefined;
    const steps = [...own.map(requestStep), ...subagents.map(subagentStep)];
    return {
      number: index + 1,
      prompt: prompt
        ? { origin: prompt.origin, characters: prompt.characters, ...(textOf && { text: textOf(prompt) }) }
        : null,
      contextTokens: own.length > 0 ? contextOf(own.at(-1) as Shares) : 0,
      ...spanOf([...own, ...subagents.flat()], prompt?.time),
      steps: steps.sort((a, b) => Date.parse(a.startedAt ?? "") - Date.parse(b.startedAt ?? "") || 0),
    };
  });
}

function toolCall({ name, toolKind, path, outcome, durationMs, resultBytes, scope }: StoredTool): ToolCall {
  const shown = path && ((scope.place && pathWithin(scope.place.top, path)) || path);
  return { name, kind: toolKind, path: shown, outcome, durationMs, resultBytes };
}
