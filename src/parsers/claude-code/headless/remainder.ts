// Counts what a headless run's totals hold beyond the requests that the ledger has for its session. With the run's
// transcript, that is nothing, or only the client's own calls. With its stream, it is the subagents' last replies. With
// the result alone, it is the whole run. Each model's remainder becomes one pooled request, which shrinks or goes
// when more of the session is read, so the order of reading does not matter.
import { groupBy } from "../../../core/collections.js";
import type { UsageEvent } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { addTokens, NO_TOKENS, promptTokens, type Tokens, tokensBeyond, totalTokens } from "../../../core/tokens.js";
import type { ModelUsage, Reconciler } from "../../source.js";
import { keyOf } from "../keys.js";
import { gradesOf } from "../usage.js";
import { bareModel, estimateFor, type ModelTotal, type RunTotals } from "./result.js";

type Result = Observation<RunTotals>;

export const remainders: Reconciler = function* (observations, loggedIn) {
  // A result's time may be only that of its file, but a running total never falls.
  const size = ({ detail }: Result) => totalTokens(sumOf(detail.models));
  const all = (observations as readonly Result[]).toSorted((a, b) => size(a) - size(b));
  const bySum = new Map(all.map((result) => [nameOfSum(sumOf(result.detail.models)), result]));
  for (const [session, results] of groupBy(all, ({ scope }) => scope.session)) {
    const { models, hasOwnLog } = loggedIn(session);
    const claim = claimer(results, models);
    for (const [at, result] of results.entries()) {
      const { detail } = result;
      const before = tokensBeyond(sumOf(detail.models), detail.mainLoop.tokens);
      // The run that this one carries on is the session's last, or for a fork the one whose total it starts from.
      const previous = [results[at - 1], bySum.get(nameOfSum(before))].find(
        (each) => each && each !== result && totalTokens(tokensBeyond(sumOf(each.detail.models), before)) === 0,
      );
      const isMain = ({ model }: ModelUsage) => Number(model === detail.mainLoop.model);
      for (const total of ownUsage(detail, previous?.detail, hasOwnLog).toSorted((a, b) => isMain(b) - isMain(a))) {
        const rest = claim(total);
        if (totalTokens(rest.tokens) + rest.webSearches === 0) continue;
        yield { event: pooledRequest(result, total, rest), from: previous ? [result.id, previous.id] : [result.id] };
      }
    }
  }
};

/** Sets each total against the logged usage that no earlier total has claimed, and gives what is left of the total. */
function claimer(results: readonly Result[], logged: readonly ModelUsage[]): (total: ModelUsage) => ModelUsage {
  const listed = new Set(results.flatMap(({ detail }) => detail.models.map(({ model }) => bareModel(model))));
  // A gateway may answer under another name than was asked for and totalled, so any total may claim such requests.
  const byModel = groupBy(logged, ({ model }) => (listed.has(bareModel(model)) ? bareModel(model) : null));
  const unclaimed = new Map([...byModel].map(([model, group]) => [model, usageOf(model ?? "", group)]));
  return (total) =>
    [bareModel(total.model), null].reduce((rest, model) => {
      const known = unclaimed.get(model);
      if (!known) return rest;
      unclaimed.set(model, usageBeyond(known, rest));
      return usageBeyond(rest, known);
    }, total);
}

/** What one turn used, without the earlier turns that its running total may hold. */
function ownUsage(run: RunTotals, previous: RunTotals | undefined, hasTranscript: boolean): readonly ModelTotal[] {
  if (run.added) return run.added;
  // Beyond the main loop lie subagents, which the transcript has, or the runs before a fork, which are not its own.
  if (hasTranscript || (run.isContinued && !previous)) return [{ ...run.mainLoop, dollars: null }];
  return run.models.map((total) => {
    const earlier = previous?.models.find(({ model }) => model === total.model);
    if (!earlier) return total;
    const dollars = total.dollars === null ? null : Math.max(0, total.dollars - (earlier.dollars ?? 0));
    return { ...usageBeyond(total, earlier), dollars };
  });
}

function nameOfSum(tokens: Tokens): string {
  return `${tokens.input} ${promptTokens(tokens)} ${tokens.output}`;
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
