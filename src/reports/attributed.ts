import { distinct, leastBy } from "../core/collections.js";
import { isWithin } from "../core/period.js";
import { NO_TOKENS, type Tokens } from "../core/tokens.js";
import { type Attributed, Attribution, type Focus } from "../git/attribution/attribution.js";
import type { Allotment, Share } from "../git/attribution/shares.js";
import type { Survey } from "../git/attribution/survey.js";
import type { Books, Query } from "./books.js";
import { allows, usageTest } from "./filter.js";
import { UNATTRIBUTED } from "./project-names.js";
import { plainSpend, priced, type Spend } from "./spend.js";

export async function attributionOf(books: Books): Promise<Attribution> {
  return new Attribution({ ...books, disk: await books.disk(), authors: books.settings.authors });
}

export async function attributedSpend(books: Books, query: Query): Promise<Spend[]> {
  if ((books.usage.latest() ?? Number.POSITIVE_INFINITY) < query.period.from) return [];
  return (await spendByLanding(books, query, await attributionOf(books), null)).spends;
}

/** With a focus, only the spend that landed in it. */
export async function spendByLanding(
  books: Books,
  { period, filter }: Query,
  attribution: Attribution,
  focus: Focus | null,
): Promise<{ spends: Spend[]; surveys: Survey[] }> {
  const isWanted = usageTest(books, filter);
  const plain = plainSpend(books, { period, filter });
  const attributed = await attribution.attribute(distinct(plain.map(({ usage }) => usage.scope)), focus);
  const allotted = attributed.allotments
    .flatMap((allotment) => sharesOf(books, allotment))
    .filter(({ usage }) => isWithin(period, usage.time) && isWanted(usage));
  const spends = [...allotted, ...plain.flatMap((spend) => ifIdle(books, attributed, spend))].filter(
    ({ landing }) =>
      allows(filter.branches, landing?.branch ?? UNATTRIBUTED) &&
      (!focus || landing?.project === focus.codebase.project),
  );
  return { spends, surveys: [...attributed.surveys.values()] };
}

/** An hour's requests land together, unless their branch was merged within it. */
function ifIdle(books: Books, attributed: Attributed, spend: Spend): Spend[] {
  const { usage } = spend;
  const landing = attributed.idleLanding(usage.scope, usage.time);
  if (!landing) return [];
  if (landing.pull === null || landing.pull === attributed.idleLanding(usage.scope, usage.lastTime)?.pull)
    return [{ ...spend, landing }];
  return books.usage.requestsOf(usage).flatMap((request) => ifIdle(books, attributed, priced(books.pricer, request)));
}

/** Cost and tokens are split by weight. A request is counted whole, for the share that is furthest behind. */
function sharesOf({ pricer }: Books, { requests, shares }: Allotment): Spend[] {
  const whole = requests.map((request) => priced(pricer, request));
  const [only] = shares;
  if (only && shares.length === 1) return whole.map((spend) => ({ ...spend, landing: only.landing }));
  const total = shares.reduce((sum, { weight }) => sum + weight, 0);
  const counted = new Map<Share, number>();
  return whole.flatMap((spend, index) => {
    const behind = leastBy(shares, (share) => (counted.get(share) ?? 0) * total - share.weight * (index + 1)) as Share;
    counted.set(behind, (counted.get(behind) ?? 0) + 1);
    let from = 0;
    return shares.map((share) => {
      const [before, upTo] = [from, from + share.weight];
      from = upTo;
      const cost = (spend.cost * BigInt(upTo)) / BigInt(total) - (spend.cost * BigInt(before)) / BigInt(total);
      const tokens = partOf(
        spend.tokens,
        (count) => Math.round((count * upTo) / total) - Math.round((count * before) / total),
      );
      return { ...spend, cost, tokens, requests: Number(share === behind), landing: share.landing };
    });
  });
}

function partOf(tokens: Tokens, part: (count: number) => number): Tokens {
  const parts = { ...NO_TOKENS };
  for (const bucket of Object.keys(parts) as (keyof Tokens)[]) parts[bucket] = part(tokens[bucket]);
  // Split apart, so that reasoning stays within output in every share.
  parts.output = parts.reasoning + part(tokens.output - tokens.reasoning);
  return parts;
}
