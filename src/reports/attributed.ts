import { distinct } from "../core/collections.js";
import { isWithin } from "../core/period.js";
import { type Attributed, Attribution, type Focus } from "../git/attribution/attribution.js";
import type { Allotment } from "../git/attribution/shares.js";
import type { Survey } from "../git/attribution/survey.js";
import type { Books, Query } from "./books.js";
import { allows, usageTest } from "./filter.js";
import { UNATTRIBUTED } from "./project-names.js";
import { splitter } from "./shares.js";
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
  const attributed = await attribution.attribute(distinct(plain.map(({ usage }) => usage.scope)), focus, period.from);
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

function sharesOf({ pricer }: Books, { requests, shares }: Allotment): Spend[] {
  const whole = requests.map((request) => priced(pricer, request));
  const [only] = shares;
  if (only && shares.length === 1) return whole.map((spend) => ({ ...spend, landing: only.landing }));
  return whole.flatMap(splitter(shares)).map(([{ landing }, part]) => ({ ...part, landing }));
}
