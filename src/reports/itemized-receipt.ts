import { apportionCents } from "../core/cents.js";
import { GRADES, type Grade } from "../core/evidence.js";
import { ALL_TIME, monthPeriod, type Period } from "../core/period.js";
import type { Pricer } from "../pricing/pricer.js";
import type { Books, Filter } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { type PullFields, pullFields } from "./git-rows.js";
import { type LineItem, lineItemsOf } from "./line-items.js";
import { timesOf } from "./sessions.js";
import { type Spend, spendIn } from "./spend.js";
import { rowsBy, type Totals } from "./totals.js";

export type ReceiptLine = LineItem & {
  /** Those of all lines add up to the total, rounded. */
  readonly cents: number;
};

export interface ItemizedReceipt extends Report, ReturnType<typeof timesOf> {
  /** A month as YYYY-MM, or a pull request. */
  readonly subject: string | (PullFields & { readonly project: string });
  readonly filter: Filter;
  readonly issuedOn: string;
  readonly card: Pricer["card"];
  readonly lines: readonly ReceiptLine[];
  /** Surest first. */
  readonly byGrade: readonly (Totals & { readonly grade: Grade })[];
}

/** `month` is YYYY-MM. */
export async function monthReceipt(books: Books, filter: Filter, month: string): Promise<ItemizedReceipt> {
  const period = monthPeriod(month, books.calendar);
  return itemized(books, period, filter, month, await spendIn(books, { period, filter }));
}

export async function pullReceipt(
  books: Books,
  filter: Filter,
  number: number,
  allowNetwork = false,
): Promise<ItemizedReceipt> {
  const { pullSpend } = await import("./work.js");
  const { found, survey, own } = await pullSpend(books, { period: ALL_TIME, filter }, number, allowNetwork);
  const subject = { ...pullFields(found), project: books.projects.nameOf(survey.codebase.project) };
  // The project chose the repository, and left out none of the spend.
  return itemized(books, ALL_TIME, { ...filter, projects: [] }, subject, own);
}

function itemized(
  books: Books,
  period: Period,
  filter: Filter,
  subject: ItemizedReceipt["subject"],
  spends: readonly Spend[],
): ItemizedReceipt {
  const items = lineItemsOf(books, spends);
  const cents = apportionCents(items.map(({ amount }) => amount));
  const byGrade = rowsBy(
    spends,
    ({ grade }) => grade,
    (grade) => ({ grade }),
  );
  const body = {
    subject,
    filter,
    issuedOn: books.calendar.dayOf(books.host.now()),
    card: books.pricer.card,
    ...timesOf(spends),
    lines: items.map((item, index) => ({ ...item, cents: cents[index] ?? 0 })),
    byGrade: byGrade.sort((a, b) => GRADES.indexOf(a.grade) - GRADES.indexOf(b.grade)),
  };
  return reportOf(books, period, spends, body, false);
}
