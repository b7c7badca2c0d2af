// A session as spans, named after OpenTelemetry's GenAI conventions.
import { fingerprint } from "../../core/fingerprint.js";
import { promptTokens } from "../../core/tokens.js";
import type { StoredTool } from "../../ledger/read/records.js";
import type { Totals } from "../../reports/totals.js";
import type { SessionTrace } from "../../reports/traces.js";
import type { RequestStep, SubagentStep, Turn } from "../../reports/turns.js";

/** A bigint is an integer and a number is a double. Null is left out. */
export type Attributes = Readonly<Record<string, string | bigint | number | null>>;

export interface Span {
  readonly id: string;
  readonly name: string;
  /** It stands for a call to another process. */
  readonly isClient?: boolean;
  /** Milliseconds since 1970. */
  readonly start: number;
  readonly end: number;
  readonly attributes: Attributes;
  readonly error?: string | undefined;
  /** The span that caused this one, though it is not its parent. */
  readonly link?: string | undefined;
  readonly children: readonly Span[];
}

export interface Trace {
  readonly id: string;
  /** Every span has these. */
  readonly attributes: Attributes;
  readonly root: Span;
}

/** Where the conventions have a name that differs from ours. */
const PROVIDER_NAMES = new Map([
  ["bedrock", "aws.bedrock"],
  ["vertex", "gcp.vertex_ai"],
  ["google", "gcp.gen_ai"],
  ["gemini", "gcp.gemini"],
  ["azure", "azure.ai.openai"],
  ["mistral", "mistral_ai"],
  ["xai", "x_ai"],
]);

const requestId = (key: string) => fingerprint("request span", key);
const knownCost = ({ cost, evidence }: Totals) => (evidence === "unsupported" ? null : cost);

/** Ids come from keys that are the same in every copy of a log, and must never change. */
export function traceOf({ session, turns, requests, calls }: SessionTrace): Trace {
  const { source, id, project } = session;
  const factsOf = (step: RequestStep) => requests.get(step.id) as NonNullable<ReturnType<typeof requests.get>>;

  function providerOf(step: RequestStep): string {
    const provider = factsOf(step).provider ?? "unknown";
    return PROVIDER_NAMES.get(provider) ?? provider;
  }

  function requestSpans(step: RequestStep): Span[] {
    const { usage } = factsOf(step).spend;
    const start = usage.time ?? 0;
    const request: Span = {
      id: requestId(step.id),
      name: `chat ${step.model}`,
      isClient: true,
      start,
      end: start + usage.latencyMs,
      attributes: {
        "gen_ai.operation.name": "chat",
        "gen_ai.provider.name": providerOf(step),
        "gen_ai.request.model": step.model,
        "gen_ai.response.model": usage.service.model,
        ...(usage.grade !== "unsupported" && usageOf(step)),
        "spendlog.cost_usd": knownCost(step),
        "spendlog.evidence": step.evidence,
      },
      error: usage.failed > 0 ? "_OTHER" : undefined,
      children: [],
    };
    return [request, ...(calls.get(step.id) ?? []).map((call) => toolSpan(call, start, request.id))];
  }

  function agentSpan(agent: Turn | SubagentStep): Span {
    const steps: Turn["steps"] = agent.steps;
    const all = steps.flatMap((step) => (step.kind === "request" ? step : step.steps));
    const opening = steps.find((step) => step.kind === "request") ?? (all[0] as RequestStep);
    const isTurn = "number" in agent;
    const name = isTurn ? source : agent.agent;
    const attributes = {
      "gen_ai.operation.name": "invoke_agent",
      "gen_ai.provider.name": providerOf(opening),
      "gen_ai.agent.name": name,
      ...(isTurn ? { "spendlog.turn": BigInt(agent.number) } : { "gen_ai.agent.id": agent.id }),
    };
    return around(
      { id: fingerprint(isTurn ? "turn span" : "subagent span", opening.id), name: `invoke_agent ${name}`, attributes },
      agent,
      steps.flatMap((step) => (step.kind === "request" ? requestSpans(step) : agentSpan(step))),
    );
  }

  const unasked = (calls.get(null) ?? []).flatMap((call) => (call.time === null ? [] : toolSpan(call, call.time)));
  return {
    id: fingerprint("trace", source, id) + fingerprint("trace", id, source),
    attributes: { "gen_ai.conversation.id": id, "spendlog.source": source, "spendlog.project": project },
    root: around({ id: fingerprint("session span", source, id), name: `session ${source}`, attributes: {} }, session, [
      ...turns.map(agentSpan),
      ...unasked,
    ]),
  };
}

/** The conventions count cached tokens inside the input, and reasoning inside the output. */
function usageOf({ tokens }: Totals): Attributes {
  return {
    "gen_ai.usage.input_tokens": BigInt(promptTokens(tokens)),
    "gen_ai.usage.cache_read.input_tokens": BigInt(tokens.cacheRead),
    "gen_ai.usage.cache_creation.input_tokens": BigInt(tokens.cacheWriteShort + tokens.cacheWriteLong),
    "gen_ai.usage.output_tokens": BigInt(tokens.output),
    // Most logs do not tell it apart, so 0 is not known to be none.
    "gen_ai.usage.reasoning.output_tokens": tokens.reasoning > 0 ? BigInt(tokens.reasoning) : null,
  };
}

function toolSpan({ key, name, time, durationMs, outcome }: StoredTool, askedAt: number, link?: string): Span {
  const start = time ?? askedAt;
  return {
    id: fingerprint("tool span", key),
    name: `execute_tool ${name}`,
    start,
    end: start + Math.max(0, durationMs ?? 0),
    attributes: { "gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": name, "spendlog.outcome": outcome },
    error: outcome === "error" ? "_OTHER" : undefined,
    link,
    children: [],
  };
}

/** A parent's sums have names of their own, so that adding up an attribute over all spans counts nothing twice. */
function around(
  span: Pick<Span, "id" | "name" | "attributes">,
  sums: Totals & { readonly startedAt: string | null },
  children: readonly Span[],
): Span {
  return {
    ...span,
    start: children.reduce((least, { start }) => Math.min(least, start), Date.parse(sums.startedAt ?? "") || Infinity),
    end: children.reduce((most, { end }) => Math.max(most, end), 0),
    attributes: {
      ...span.attributes,
      "spendlog.total.cost_usd": knownCost(sums),
      "spendlog.total.unpriced_requests": BigInt(sums.unpricedRequests),
      "spendlog.evidence": sums.evidence,
    },
    children,
  };
}
