// Counts what a headless run's totals hold beyond the requests that the ledger has for its session. With the run's
// transcript, that is nothing, or only the client's own calls. With its stream, it is the subagents' last replies. With
// the result alone, it is the whole run. Each model's remainder becomes one pooled request, which shrinks or goes
// when more of the session is read, so the order of reading does not matter.
import { groupBy } from "../../../core/collections.js";
import type { UsageEvent } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { addTokens, NO_TOKENS, type Tokens, tokensBeyond, totalTokens } from "../../../core/tokens.js";
import type { ModelUsage, Reconciled, Reconciler } from "../../source.js";
import { keyOf } from "../keys.js";
import { gradesOf } from "../usage.js";
import { bareModel, estimateFor, type ModelTotal, type RunTotals } from "./result.js";

type Result = Observation<RunTotals>;

export const remainders: Reconciler = function* (observations, loggedIn) {
  for (const [session, results] of groupBy(observations as readonly Result[], ({ scope }) => scope.session)) {
    // A result's time may be only that of its file, but a running total never falls.
    const size = ({ detail }: Result) => totalTokens(sumOf(detail.models));
    yield* sessionRemainders(
      results.toSorted((a, b) => size(a) - size(b)),
      loggedIn(session),
    );
  }
};

function* sessionRemainders(results: readonly Result[], logged: readonly ModelUsage[]): Generator<Reconciled> {
  const listed = new Set(results.flatMap(({ detail }) => detail.models.map(({ model }) => bareModel(model))));
  // A gateway may answer under another name than the one that was asked for and totalled.
  const mainModel = bareModel(results.at(-1)?.detail.mainLoop.model ?? "");
  const byModel = groupBy(logged, ({ model }) => (listed.has(bareModel(model)) ? bareModel(model) : mainModel));
  const unclaimed = new Map([...byModel].map(([model, group]) => [model, usageOf(model, group)]));
  for (const [at, result] of results.entries()) {
    const previous = results[at - 1];
    for (const total of ownUsage(result.detail, previous?.detail)) {
      const name = bareModel(total.model);
      const known = unclaimed.get(name) ?? usageOf(name, []);
      unclaimed.set(name, usageBeyond(known, total));
      const rest = usageBeyond(total, known);
      if (totalTokens(rest.tokens) + rest.webSearches === 0) continue;
      yield { event: pooledRequest(result, total, rest), from: previous ? [result.id, previous.id] : [result.id] };
    }
  }
}

/** What one turn used, without the earlier turns that its running total may hold. */
function ownUsage(run: RunTotals, previous: RunTotals | undefined): readonly ModelTotal[] {
  if (run.added) return run.added;
  const before = tokensBeyond(sumOf(run.models), run.mainLoop.tokens);
  if (previous && totalTokens(tokensBeyond(sumOf(previous.models), before)) === 0) {
    return run.models.map((total) => {
      const earlier = previous.models.find(({ model }) => model === total.model);
      if (!earlier) return total;
      const dollars = total.dollars === null ? null : Math.max(0, total.dollars - (earlier.dollars ?? 0));
      return { ...usageBeyond(total, earlier), dollars };
    });
  }
  return run.isContinued ? [{ ...run.mainLoop, dollars: null }] : run.models;
}

function pooledRequest({ id, scope, time, detail }: Result, total: ModelTotal, rest: ModelUsage): UsageEvent {
  const { model, tokens, webSearches } = rest;
  const speed = model === detail.mainLoop.model ? detail.speed : "standard";
  return {
    kind: "usage",
    key: keyOf("remainder", id, model),
    scope,
    turn: null,
    time,
    copy: false,
    service: { provider: null, model, speed, region: detail.region },
    tokens,
    webSearches,
    // The counts are the client's own, but no prompt's size is known, and with it no long-context rate.
    grades: gradesOf("estimated", model === "unknown" ? "unsupported" : "exact"),
    statedCost: estimateFor(tokens, total),
    pooled: true,
  };
}

function sumOf(usages: readonly ModelUsage[]): Tokens {
  return usages.map(({ tokens }) => tokens).reduce(addTokens, NO_TOKENS);
}

function usageOf(model: string, parts: readonly ModelUsage[]): ModelUsage {
  return { model, tokens: sumOf(parts), webSearches: parts.reduce((sum, part) => sum + part.webSearches, 0) };
}

function usageBeyond(a: ModelUsage, b: ModelUsage): ModelUsage {
  const webSearches = Math.max(0, a.webSearches - b.webSearches);
  return { model: a.model, tokens: tokensBeyond(a.tokens, b.tokens), webSearches };
}
