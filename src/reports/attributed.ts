import { distinct } from "../core/collections.js";
import { isWithin } from "../core/period.js";
import { type Attributed, Attribution, type Focus } from "../git/attribution/attribution.js";
import type { Allotment } from "../git/attribution/shares.js";
import type { Survey } from "../git/attribution/survey.js";
import type { Usage } from "../ledger/read/usage.js";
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
  { period, filter, commitsOnly }: Query,
  attribution: Attribution,
  focus: Focus | null,
): Promise<{ spends: Spend[]; surveys: Survey[] }> {
  const isWanted = usageTest(books, filter);
  const plain = plainSpend(books, { period, filter });
  const attributed = await attribution.attribute(
    distinct(plain.map(({ usage }) => usage.scope)),
    focus,
    period.from,
    commitsOnly,
  );
  const isAsked = (usage: Usage) => isWithin(period, usage.time) && isWanted(usage);
  const allotted = attributed.allotments.flatMap((allotment) => sharesOf(books, allotment, isAsked));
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

function sharesOf({ pricer }: Books, { requests, shares }: Allotment, isAsked: (usage: Usage) => boolean): Spend[] {
  const asked = requests.filter(isAsked);
  const [only] = shares;
  if (asked.length === 0) return [];
  if (only && shares.length === 1) return asked.map((request) => priced(pricer, request, only.landing));
  // Which share counts a request depends on those before it, asked for or not.
  return requests
    .map((request) => priced(pricer, request))
    .flatMap(splitter(shares))
    .map(([{ landing }, part]) => ({ ...part, landing }))
    .filter(({ usage }) => isAsked(usage));
}
