import type { Calendar } from "../../core/calendar.js";
import { distinct, groupBy } from "../../core/collections.js";
import type { Grade } from "../../core/evidence.js";
import { counted, withCommas } from "../../core/words.js";
import type { ItemizedReceipt, ReceiptLine } from "../../reports/itemized-receipt.js";
import type { Metered, RatesUsed, UnratedLine } from "../../reports/line-items.js";
import { type Block, type ColumnOf, quiet, tableOf } from "../document.js";
import { cost, dollars, exactPercent, localDay, NONE } from "../figures.js";
import { filterText } from "./filter-text.js";

const ITEMS: Readonly<Record<Metered, string>> = {
  input: "Input",
  cacheRead: "Cache read",
  cacheWriteShort: "Cache write",
  cacheWriteLong: "Long cache write",
  output: "Output",
  webSearch: "Web searches",
};

const UNRATED: Readonly<Record<UnratedLine["kind"], readonly [item: string, rate: string]>> = {
  charged: ["Charge stated by", "as stated"],
  quoted: ["Cost estimated by", "as stated"],
  unpriced: ["Unpriced usage in", "no rate"],
  uncounted: ["Usage without counts in", NONE],
};

const GRADE_MEANINGS: Readonly<Record<Grade, string>> = {
  exact: "Recorded usage at a known rate, or a stated charge",
  estimated: "Marked ~. It rests on an assumption",
  partial: "Marked ≥. A lower bound: some usage or price is unknown",
  unsupported: "No price is known, so the total leaves it out",
};

const NOT_A_BILL =
  "This is not a bill. It values logged usage at API rates, or at the cost that its source states. " +
  "What a vendor charges can differ, and on a subscription it is the plan's price.";

export function receiptTitle({ subject }: ItemizedReceipt): string {
  const name = typeof subject === "string" ? subject : `${subject.project} pull request #${subject.number}`;
  return `Usage receipt: ${name}`;
}

export function receiptBlocks(receipt: ItemizedReceipt, calendar: Calendar): Block[] {
  const { subject, lines, warnings } = receipt;
  const aside = typeof subject === "string" ? undefined : (subject.title ?? undefined);
  const empty: Block = { kind: "paragraph", text: "No usage was recorded." };
  const rates = distinct(lines.map((line) => (line.kind === "metered" ? line.at : null)));
  return [
    { kind: "title", text: receiptTitle(receipt), aside },
    { kind: "facts", facts: factsOf(receipt, calendar) },
    { kind: "paragraph", text: NOT_A_BILL },
    ...warnings.map((text): Block => ({ kind: "paragraph", text: { text, tone: "warning" } })),
    ...(receipt.byGrade.length === 0
      ? [empty]
      : [...lineBlocks(receipt, rates, calendar), ...rateBlocks(receipt, rates, calendar), ...gradeBlocks(receipt)]),
  ];
}

function daysOf({ startedAt, endedAt }: Pick<RatesUsed, "startedAt" | "endedAt">, calendar: Calendar): string {
  return distinct([localDay(startedAt, calendar), localDay(endedAt, calendar)]).join(" to ");
}

function totalOf({ lines, totals }: ItemizedReceipt): string {
  return cost({ cost: lines.reduce((sum, { cents }) => sum + cents, 0) / 100, evidence: totals.evidence });
}

function factsOf(receipt: ItemizedReceipt, calendar: Calendar): [string, string][] {
  const { subject, period, totals, issuedOn } = receipt;
  const { since, until, timezone } = period;
  const pull = typeof subject === "string" ? null : subject;
  const isOpen = until !== null && until >= issuedOn;
  const { requests, unpricedRequests: unpriced } = totals;
  const facts = {
    Total: totalOf(receipt),
    Evidence: totals.evidence,
    Usage: counted(requests, "request") + (unpriced > 0 ? `, ${withCommas(unpriced)} of them unpriced` : ""),
    Period: pull
      ? receipt.startedAt && `${daysOf(receipt, calendar)} (${timezone})`
      : `${since} to ${until} (${timezone})${isOpen ? ", not yet over" : ""}`,
    Branch: pull?.branch,
    Merged: pull && (pull.mergedAt ? localDay(pull.mergedAt, calendar) : "no merge seen, so the cost may grow"),
    Only: filterText(receipt.filter),
    Issued: `${issuedOn} by spendlog`,
  };
  return Object.entries(facts).flatMap(([label, value]) => (value ? [[label, value]] : []));
}

/** With every digit that it has. */
function rateText(rate: number): string {
  return `$${withCommas(rate.toFixed(12).replace(/0{1,10}$/, ""))}`;
}

function nameOf({ model, terms }: RatesUsed): string {
  return [model, ...terms].join(", ");
}

function lineBlocks(receipt: ItemizedReceipt, rates: readonly RatesUsed[], calendar: Calendar): Block[] {
  const namesakes = groupBy(rates, nameOf);
  const cellsOf = (line: ReceiptLine): [model: string, item: string, quantity: string, rate: string] => {
    if (line.kind === "discount") return ["All of the above", "Discount", "", exactPercent(line.share)];
    if (line.kind !== "metered") {
      const [item, rate] = UNRATED[line.kind];
      const tokens = line.kind === "unpriced" ? ` (${counted(line.tokens, "token")})` : "";
      return [line.model, `${item} ${line.source}${tokens}`, counted(line.requests, "request"), rate];
    }
    const { at, item, quantity, evidence } = line;
    const isSearch = item === "webSearch";
    const days = namesakes.get(nameOf(at))?.length === 1 ? "" : `, ${daysOf(at, calendar)}`;
    return [
      nameOf(at) + days,
      ITEMS[item],
      withCommas(Number(quantity.toFixed(isSearch ? 2 : 0))),
      evidence === "unsupported" ? "no rate" : `${rateText(at.rates[item] ?? 0)} / ${isSearch ? "1K" : "1M"}`,
    ];
  };
  const amountOf = ({ kind, cents, evidence }: ReceiptLine) =>
    // A discount on a lower bound is no lower bound itself.
    kind === "discount"
      ? (evidence === "exact" ? "" : "~") + dollars(cents / 100)
      : cost({ cost: cents / 100, evidence });
  const notes = [
    "Quantities are tokens unless they say otherwise. Amounts are US dollars.",
    ...(receipt.totals.evidence === "exact" ? [] : ["~ marks an estimate and ≥ a lower bound."]),
    "Lines are rounded to add up to the total, so one can be a cent off its own rounding.",
    ...(typeof receipt.subject === "string" ? [] : ["A request that also served other work counts by its share."]),
  ];
  return [
    { kind: "title", text: "Line items" },
    {
      kind: "table",
      columns: [
        { title: "Model", shrink: "wrap" },
        { title: "Item", shrink: "wrap" },
        ...["Quantity", "Rate", "Amount"].map((title) => ({ title, align: "right" as const })),
      ],
      rows: receipt.lines.map((line) => [...cellsOf(line), amountOf(line)]),
      total: ["Total", "", "", "", totalOf(receipt)],
    },
    { kind: "notes", notes },
  ];
}

function rateBlocks({ card, lines }: ItemizedReceipt, rates: readonly RatesUsed[], calendar: Calendar): Block[] {
  if (rates.length === 0) return [];
  const rateColumn = ([item, title]: [Metered, string]): ColumnOf<RatesUsed> | false =>
    item !== "webSearch" &&
    rates.some((used) => item in used.rates) && {
      title,
      align: "right",
      cell: ({ rates: { [item]: rate } }) => (rate === undefined ? quiet(NONE) : rateText(rate)),
    };
  const isDiscounted = lines.some(({ kind }) => kind === "discount");
  const origin = `The ${card.origin} rate card, checked ${card.checked}.`;
  return [
    {
      kind: "title",
      text: "Rates used",
      aside: `${origin} Per million tokens${isDiscounted ? ", before the discount" : ""}.`,
    },
    tableOf(rates, [
      { title: "Model", shrink: "wrap", cell: (used) => nameOf(used) + (used.isConfigured ? " (own rates)" : "") },
      { title: "Used", cell: (used) => daysOf(used, calendar) },
      ...(Object.entries(ITEMS) as [Metered, string][]).map(rateColumn),
    ]),
  ];
}

function gradeBlocks({ byGrade }: ItemizedReceipt): Block[] {
  return [
    { kind: "title", text: "Evidence" },
    tableOf(byGrade, [
      { title: "Grade", cell: ({ grade }) => grade },
      { title: "Meaning", shrink: "wrap", cell: ({ grade }) => GRADE_MEANINGS[grade] },
      { title: "Requests", align: "right", cell: ({ requests }) => withCommas(requests) },
    ]),
  ];
}
