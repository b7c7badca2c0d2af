import { distinct, groupBy, memoized } from "../core/collections.js";
import { divideRounded, toDollars } from "../core/money.js";
import { NO_TOKENS, promptTokens, type Tokens } from "../core/tokens.js";
import { UserError } from "../core/user-error.js";
import { counted, listed } from "../core/words.js";
import type { StoredService } from "../ledger/read/usage.js";
import { price } from "../pricing/pricer.js";
import type { Books, Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { modelTest } from "./filter.js";
import { singleRequests } from "./shares.js";
import { priced, type Spend, spendIn } from "./spend.js";
import { costliestFirst, costOf, type KeyedRow, type Totals, totalsOf } from "./totals.js";

export interface Scenario {
  /** Each `from` matches as `--model` does. The first that matches applies. */
  readonly swaps?: readonly (readonly [from: string, to: string])[];
  readonly tier?: string | undefined;
  readonly noCache?: boolean;
}

export interface Comparison {
  /** The same requests, repriced. */
  readonly whatif: Totals;
  /** In US dollars; below 0 is a saving. */
  readonly difference: number;
}

export interface Whatif extends Report, Comparison {
  readonly rows: readonly (KeyedRow & Comparison & { readonly becomes: string })[];
  readonly assumptions: readonly string[];
}

/** `after` is `before` itself where the scenario does not apply. */
export interface Repricing {
  readonly before: Spend;
  readonly after: Spend;
  /** It applies, but there is no rate to go by. */
  readonly isUnrated?: boolean;
}

export function repriced(books: Books, spends: readonly Spend[], { swaps = [], tier, noCache }: Scenario): Repricing[] {
  const { pricer } = books;
  const tests = swaps.map(([from, to]) => ({ applies: modelTest(books, from), to }));
  const hasTier = (model: string) =>
    tier === "standard" ||
    (pricer.findModel(model)?.periods.some(({ speeds = {} }) => Object.hasOwn(speeds, tier ?? "")) ?? false);
  const serviceFor = memoized((service: StoredService): StoredService => {
    const model = tests.find(({ applies }) => applies(service.model))?.to;
    // The provider's way of spelling names does not apply to another vendor's model.
    const isSame = model === undefined || pricer.modelName(model) === pricer.modelName(service.model);
    const swapped = isSame ? service : { ...service, model, provider: null, modelGrade: "estimated" as const };
    return tier === undefined || tier === service.speed || !hasTier(swapped.model)
      ? swapped
      : { ...swapped, speed: tier, tierGrade: "estimated" };
  });

  function reprice(before: Spend): Repricing[] {
    const { usage } = before;
    const service = serviceFor(usage.service);
    if (service === usage.service && !noCache) return [{ before, after: before }];
    if (!before.tariff) return [{ before, after: before, isUnrated: true }];
    const tariffAt = (prompt: number) => pricer.tariff(service, usage.time, prompt);
    if (tariffAt(usage.smallestPrompt) !== tariffAt(usage.largestPrompt))
      return singleRequests(books, [before]).flatMap(reprice);
    const counts = (tokens: Tokens) => (noCache ? uncached(tokens) : tokens);
    const whole = priced(pricer, { ...usage, service, tokens: counts(usage.tokens), statedCost: null });
    if (!whole.tariff) return [{ before, after: before, isUnrated: true }];
    if (before.tokens === usage.tokens) return [{ before, after: whole }];
    // A share of a request is the same share of its new cost, fees included.
    const was = priced(pricer, usage).cost;
    const tokens = counts(before.tokens);
    const cost = was === 0n ? price(whole.tariff, tokens, 0).cost : divideRounded(whole.cost * before.cost, was);
    return [{ before, after: { ...whole, cost, tokens, requests: before.requests } }];
  }

  return spends.flatMap(reprice);
}

function uncached(tokens: Tokens): Tokens {
  return { ...NO_TOKENS, input: promptTokens(tokens), output: tokens.output, reasoning: tokens.reasoning };
}

export function compared(repricings: readonly Repricing[]): Comparison {
  const [before, after] = [repricings.map((each) => each.before), repricings.map((each) => each.after)];
  return { whatif: totalsOf(after), difference: toDollars(costOf(after) - costOf(before)) };
}

export async function whatif(books: Books, query: Query, scenario: Scenario): Promise<Whatif> {
  const { pricer } = books;
  const { swaps = [], tier, noCache } = scenario;
  if (swaps.length === 0 && tier === undefined && !noCache) {
    throw new UserError("whatif needs something to change.", "Give --model from=to, --tier or --no-cache.");
  }
  const unknown = swaps.find(([, to]) => !pricer.findModel(to))?.[1];
  if (unknown !== undefined)
    throw new UserError(`There are no rates for "${unknown}".`, "`spendlog rates show` lists the models.");
  const spends = await spendIn(books, query);
  for (const [from] of swaps) {
    const applies = modelTest(books, from);
    if (!spends.some(({ usage }) => applies(usage.service.model)))
      books.warnings.add(`No request in this period went to "${from}".`);
  }
  const repricings = repriced(books, spends, scenario);
  const nameOf = ({ usage }: Spend) => pricer.modelName(usage.service.model);
  const rows = [...groupBy(repricings, ({ before, after }) => `${nameOf(before)}\0${nameOf(after)}`)]
    .map(([pair, group]) => {
      const [key = "", becomes = ""] = pair.split("\0");
      return { key, becomes, ...totalsOf(group.map(({ before }) => before)), ...compared(group) };
    })
    .sort(costliestFirst);
  const unrated = totalsOf(repricings.filter(({ isUnrated }) => isUnrated).map(({ before }) => before)).requests;
  const untiered = distinct(
    repricings.map(({ after }) => (tier && after.tariff && after.usage.service.speed !== tier ? nameOf(after) : null)),
  );
  const assumptions = [
    "The same requests with the same token counts, at the rates in force at the time.",
    swaps.length > 0 &&
      "Another model would split the text into other tokens, cache differently, and need more or fewer turns. None of that is known. One that was not out yet takes its first rates.",
    tier !== undefined && `Every request could have run in the ${tier} tier.`,
    untiered.length > 0 && `No ${tier} rate is published for ${listed(untiered)}, so the tier changes nothing there.`,
    noCache && "Every cache read and write is priced as plain input.",
    unrated > 0 && `${counted(unrated, "request")} had no rate, or a cost stated by the source, and stayed unchanged.`,
  ].filter((line) => typeof line === "string");
  return reportOf(books, query.period, spends, { ...compared(repricings), rows, assumptions });
}

/** Among a query's models, "a=b" is a swap, and a plain name is still a filter. */
export function splitSwaps({ period, filter }: Query): { swaps: [string, string][]; rest: Query } {
  const swaps = filter.models
    .filter((model) => model.includes("="))
    .map((typed): [string, string] => {
      const [from = "", to = "", ...extra] = typed.split("=").map((side) => side.trim());
      if (from && to && extra.length === 0) return [from, to];
      throw new UserError(`--model: "${typed}" is not a swap.`, "Write from=to, as in opus=claude-sonnet-5.");
    });
  return {
    swaps,
    rest: { period, filter: { ...filter, models: filter.models.filter((model) => !model.includes("=")) } },
  };
}
