import { type Grade, weakest } from "../core/evidence.js";
import type { Money } from "../core/money.js";
import { isWithin } from "../core/period.js";
import type { Tokens } from "../core/tokens.js";
import { listed } from "../core/words.js";
import type { Landing } from "../git/landing.js";
import type { Usage } from "../ledger/read/usage.js";
import type { Pricer } from "../pricing/pricer.js";
import { price, type Tariff } from "../pricing/tariff.js";
import type { Books, Query } from "./books.js";
import { usageTest, warnOfFilter } from "./filter.js";

/** Priced usage, or a share of it. Every report sums these. */
export interface Spend {
  readonly usage: Usage;
  readonly requests: number;
  readonly tokens: Tokens;
  /** Zero when unpriced. */
  readonly cost: Money;
  /** Null when the cost is the source's own figure, or unknown. */
  readonly tariff: Tariff | null;
  /** "unsupported" means unpriced. */
  readonly priceGrade: Grade;
  readonly grade: Grade;
  /** What the work was for. Only attribution sets it. */
  readonly landing: Landing | null;
  /** The tool call that this share of a request asked for. Only `byToolCall` sets it. */
  readonly tool?: string;
}

/** The spend that a query asks for. `attributed` also finds its commits, branches and pull requests. */
export async function spendIn(books: Books, query: Query, attributed = false): Promise<Spend[]> {
  const { branches } = query.filter;
  const spends = books.server
    ? await books.server.spendIn(query, attributed)
    : attributed || branches.length > 0
      ? await (await import("./attributed.js")).attributedSpend(books, query)
      : plainSpend(books, query);
  if (spends.length === 0 && branches.length > 0) {
    warnOfFilter(books, `No spend is on ${listed(branches)}. \`spendlog report --by branch\` lists the branches.`);
  }
  return spends;
}

/** Leaves the filter's branches out of account. */
export function plainSpend(books: Books, { period, filter }: Query): Spend[] {
  const spends: Spend[] = [];
  const add = (usage: Usage) => isWithin(period, usage.time) && spends.push(priced(books.pricer, usage));
  for (const slice of books.usage.slices(period).filter(usageTest(books, filter))) {
    if (isUniform(books, slice)) add(slice);
    else books.usage.requestsOf(slice).forEach(add);
  }
  return spends;
}

/** A slice is priced whole unless a midnight or a long-context threshold falls inside it. */
function isUniform({ pricer, calendar }: Books, slice: Usage): boolean {
  const { time, lastTime, service } = slice;
  if (slice.requests === 1) return true;
  if (time !== null && lastTime !== null && calendar.dayOf(time) !== calendar.dayOf(lastTime)) return false;
  return pricer.tariff(service, time, slice.smallestPrompt) === pricer.tariff(service, time, slice.largestPrompt);
}

/** The parts of usage that decide its price. */
interface Priceable
  extends Pick<Usage, "grade" | "requests" | "time" | "largestPrompt" | "tokens" | "webSearches" | "statedCost"> {
  readonly service: Omit<Usage["service"], "id" | "user" | "tags">;
}

export function priced<Used extends Priceable>(
  pricer: Pick<Pricer, "tariff">,
  usage: Used,
  landing: Landing | null = null,
): Omit<Spend, "usage"> & { usage: Used } {
  const { service, tokens, requests, statedCost } = usage;
  const isCharge = statedCost !== null && service.statedBasis === "charge";
  // With no counts, a known rate would price it at nothing.
  const offered =
    isCharge || usage.grade === "unsupported"
      ? null
      : pricer.tariff(service, usage.time, service.pooled ? 0 : usage.largestPrompt);
  // The source's own estimate comes after the rate card, but before a guess.
  const tariff = offered?.guessed && statedCost !== null ? null : offered;
  if (!tariff) {
    const grade =
      statedCost === null
        ? "unsupported"
        : !isCharge
          ? "estimated"
          : usage.grade === "unsupported"
            ? "exact"
            : usage.grade;
    return { usage, requests, tokens, cost: statedCost ?? 0n, tariff, priceGrade: grade, grade, landing };
  }
  const { cost, grade: priceGrade } = price(tariff, tokens, usage.webSearches);
  const grade = weakest(weakest(priceGrade, usage.grade), weakest(service.modelGrade, service.tierGrade));
  return { usage, requests, tokens, cost, tariff, priceGrade, grade, landing };
}
