import { compareText, groupBy, memoized } from "../core/collections.js";
import { type Grade, gradeOfSum, weakest } from "../core/evidence.js";
import { type Money, toDollars } from "../core/money.js";
import { totalTokens } from "../core/tokens.js";
import type { StoredService } from "../ledger/read/usage.js";
import { BUCKETS, type Bucket } from "../pricing/card.js";
import { USER_SOURCE } from "../pricing/overrides.js";
import { loadPricer, type Pricer, price, type Tariff } from "../pricing/pricer.js";
import { timeOfDay } from "../pricing/tariff-rules.js";
import type { Books } from "./books.js";
import { DIMENSIONS } from "./dimensions.js";
import { timesOf } from "./sessions.js";
import { priced, type Spend } from "./spend.js";
import { costOf, totalsOf } from "./totals.js";

export type Metered = Bucket | "webSearch";
const METERED: readonly Metered[] = [...BUCKETS, "webSearch"];

/** One set of rates, and the requests that paid them. */
export interface RatesUsed extends ReturnType<typeof timesOf> {
  readonly model: string;
  /** What sets them apart from the model's standard rates, such as "fast" or "long context". */
  readonly terms: readonly string[];
  readonly isConfigured: boolean;
  /** US dollars for a million tokens or a thousand searches, before any discount. Only those that were charged. */
  readonly rates: Readonly<Partial<Record<Metered, number>>>;
}

interface Line {
  /** Not rounded. Zero when the evidence is "unsupported". */
  readonly amount: Money;
  readonly evidence: Grade;
}

export interface MeteredLine extends Line {
  readonly kind: "metered";
  readonly at: RatesUsed;
  readonly item: Metered;
  /** Not whole when a request was shared with other work. */
  readonly quantity: number;
}

/** Usage that no rate was applied to. */
export interface UnratedLine extends Line {
  /** The source's charge; its own estimate; no rate for the model; no counts in the log. */
  readonly kind: "charged" | "quoted" | "unpriced" | "uncounted";
  readonly model: string;
  readonly source: string;
  readonly requests: number;
  readonly tokens: number;
}

export interface DiscountLine extends Line {
  readonly kind: "discount";
  readonly share: number;
}

export type LineItem = MeteredLine | UnratedLine | DiscountLine;

/** Their amounts sum to the cost of `spends` exactly. */
export function lineItemsOf(books: Books, spends: readonly Spend[]): LineItem[] {
  const rated = spends.filter(({ tariff }) => tariff !== null);
  const metered = meteredLines(books, rated);
  const { discount: share } = books.pricer;
  const amount = metered.reduce((left, line) => left - line.amount, costOf(rated));
  const discount: DiscountLine = { kind: "discount", share, amount, evidence: totalsOf(rated).evidence };
  const unrated = spends.filter(({ tariff }) => tariff === null);
  return [...metered, ...(amount === 0n ? [] : [discount]), ...unratedLines(books, unrated)];
}

function withoutDiscount({ pricer, ledger, settings, host }: Books): Pricer {
  if (pricer.discount === 0) return pricer;
  const dataDir = ledger.path === null ? null : settings.dataDir;
  return loadPricer({ dataDir, overrides: [...settings.rates, { discount: 0 }], now: host.now() });
}

function meteredLines(books: Books, spends: readonly Spend[]): MeteredLine[] {
  const pricer = withoutDiscount(books);
  const termsOf = termsReader(pricer);
  const nameOf = ({ usage }: Spend, { guessed, model }: Tariff) => (guessed ? usage.service.model : model);
  const byTariff = groupBy(spends, ({ usage }) => priced(pricer, usage).tariff as Tariff);
  const groups = [...byTariff].flatMap(([tariff, paid]) =>
    [...groupBy(paid, (spend) => [nameOf(spend, tariff), ...termsOf(spend, tariff)].join()).values()].map((own) => {
      const charges = chargesOf(tariff, own);
      const rates = [...charges.keys()].map((item) => {
        const per = item === "webSearch" ? 1000n : 1_000_000n;
        return [item, toDollars(chargeFor(tariff, item).each * per)];
      });
      const at: RatesUsed = {
        model: nameOf(own[0] as Spend, tariff),
        terms: termsOf(own[0] as Spend, tariff),
        isConfigured: pricer.findModel(tariff.model)?.sources.includes(USER_SOURCE) ?? false,
        rates: Object.fromEntries(rates),
        ...timesOf(own),
      };
      return { at, charges };
    }),
  );
  const order = ({ model, terms, startedAt }: RatesUsed) => [model, terms.join(), startedAt ?? "undated"].join("\0");
  return groups
    .sort((a, b) => compareText(order(a.at), order(b.at)))
    .flatMap(({ at, charges }) =>
      METERED.flatMap((item) => {
        const charge = charges.get(item);
        return charge ? { kind: "metered" as const, at, item, ...charge } : [];
      }),
    );
}

function chargeFor(tariff: Tariff, item: Metered) {
  return item === "webSearch" ? tariff.webSearch : tariff.tokens[item];
}

function chargesOf(tariff: Tariff, spends: readonly Spend[]): Map<Metered, Line & { quantity: number }> {
  const charges = new Map<Metered, Line & { quantity: number }>();
  for (const spend of spends) {
    const { tokens, webSearches, grade, service } = spend.usage;
    const [part, whole] = portionOf(spend);
    const requestGrade = [grade, service.modelGrade, service.tierGrade].reduce(weakest, tariff.grade);
    let running = 0n;
    for (const item of METERED) {
      const count = item === "webSearch" ? webSearches : tokens[item];
      if (count === 0 || part === 0n) continue;
      const charge = chargeFor(tariff, item);
      // Running sums are divided, so that the parts of a share lose nothing between them.
      const before = (running * part) / whole;
      running += BigInt(count) * charge.each;
      const hasNoRate = item === "webSearch" && charge.each === 0n && charge.grade === "partial";
      const evidence = hasNoRate ? "unsupported" : weakest(requestGrade, charge.grade);
      const sum = charges.get(item) ?? { quantity: 0, amount: 0n, evidence };
      charges.set(item, {
        quantity: sum.quantity + count * (Number(part) / Number(whole)),
        amount: sum.amount + (running * part) / whole - before,
        evidence: gradeOfSum(sum.evidence, evidence),
      });
    }
  }
  return charges;
}

/** How much of its requests a spend is, as a fraction: attribution shares a request between commits. */
function portionOf({ usage, tariff, tokens, cost }: Spend): [part: bigint, whole: bigint] {
  const whole = price(tariff as Tariff, usage.tokens, usage.webSearches).cost;
  if (whole > 0n) return [cost, whole];
  const count = totalTokens(usage.tokens);
  return count > 0 ? [BigInt(totalTokens(tokens)), BigInt(count)] : [1n, 1n];
}

const ENDPOINTS: Readonly<Record<string, string>> = {
  regional: "regional",
  "data-zone": "Azure data zone",
  government: "GovCloud",
};

function termsReader(pricer: Pricer): (spend: Spend, tariff: Tariff) => string[] {
  const routeFor = memoized((service: StoredService) => pricer.route(service));
  return ({ usage: { service, time } }, { longContext, guessed }) => {
    const route = routeFor(service);
    if (!route) return [];
    const { speed, region, match } = route;
    const period = time !== null && match.model.periods.findLast(({ from }) => !from || Date.parse(from) <= time);
    return [
      guessed && `rates guessed from ${match.model.id}`,
      speed !== "standard" && `${speed} tier`,
      longContext && "long context",
      region === null ? match.endpoint && ENDPOINTS[match.endpoint] : region !== "global" && `region ${region}`,
      period && timeOfDay(period.peak, time) === "peak" && "peak hours",
    ].filter((term) => typeof term === "string");
  };
}

function unratedKind({ priceGrade, usage }: Spend): UnratedLine["kind"] {
  if (priceGrade === "unsupported") return usage.grade === "unsupported" ? "uncounted" : "unpriced";
  return usage.service.statedBasis === "charge" ? "charged" : "quoted";
}

function unratedLines(books: Books, spends: readonly Spend[]): UnratedLine[] {
  const modelOf = DIMENSIONS.model.keyOf(books);
  const keyOf = (spend: Spend) =>
    [spend.priceGrade === "unsupported", modelOf(spend), spend.usage.scope.source, unratedKind(spend)].join("\0");
  return [...groupBy(spends, keyOf)]
    .sort(([a], [b]) => compareText(a, b))
    .map(([, own]) => {
      const first = own[0] as Spend;
      const { requests, tokens, evidence } = totalsOf(own);
      return {
        kind: unratedKind(first),
        model: modelOf(first),
        source: first.usage.scope.source,
        requests,
        tokens: totalTokens(tokens),
        amount: costOf(own),
        evidence,
      };
    });
}
