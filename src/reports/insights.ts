import { counted } from "../core/words.js";
import { ADVISERS, type Insight } from "./advice.js";
import { type Books, ownOnly, type Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { spendIn } from "./spend.js";
import { totalsOf } from "./totals.js";
import { type Finding, findingsIn } from "./waste-findings.js";
import { costOfFindings, gradeOfFindings } from "./waste-score.js";

export interface Insights extends Report {
  /** What is unknown first, then what could be saved, then the rest; each by dollars. */
  readonly insights: readonly (Omit<Insight, "next"> & { readonly command: string })[];
}

/** Of the period's spend. Less is not worth a line. */
const LEAST_SHARE = 0.01;
const RANKS: Record<Insight["meaning"], number> = {
  unknown: 0,
  avoidable: 1,
  "possible saving": 1,
  spent: 2,
  saved: 3,
};

/** `carried` are further arguments that each next command needs to see the same figures. */
export async function insights(books: Books, query: Query, carried: readonly string[] = []): Promise<Insights> {
  const spends = await spendIn(books, ownOnly(query));
  const least = LEAST_SHARE * totalsOf(spends).cost;
  const found = [
    ...wasteInsights(await findingsIn(books, spends)),
    ...ADVISERS.flatMap((advise) => advise(books, spends)),
  ]
    .filter(({ dollars }) => dollars === null || dollars > least)
    .sort((a, b) => RANKS[a.meaning] - RANKS[b.meaning] || (b.dollars ?? 0) - (a.dollars ?? 0));
  const listed = found.map(({ next, ...insight }) => ({ ...insight, command: commandOf(next, query, carried) }));
  return reportOf(books, query.period, spends, { insights: listed });
}

function wasteInsights(findings: readonly Finding[]): Insight[] {
  return (["avoidable", "worthALook"] as const).flatMap((kind): Insight[] => {
    const own = findings.filter((finding) => finding.kind === kind);
    const [top] = own;
    if (!top) return [];
    const isMeasured = kind === "avoidable";
    return [
      {
        id: isMeasured ? "avoidable-waste" : "worth-a-look",
        title: `${counted(own.length, "finding")} ${isMeasured ? "of avoidable spend" : "worth a look"}`,
        detail: `The largest is ${top.pattern}. ${top.suggestion}`,
        dollars: costOfFindings(own),
        grade: gradeOfFindings(own),
        meaning: isMeasured ? "avoidable" : "possible saving",
        next: ["waste"],
      },
    ];
  });
}

/** It covers the same period and filters, and is safe to paste into a shell. */
function commandOf(next: readonly string[], { period, filter }: Query, carried: readonly string[]): string {
  const flags = (name: string, values: readonly (string | null)[]) =>
    next.includes(name) && next[0] !== "whatif" ? [] : values.flatMap((value) => (value === null ? [] : [name, value]));
  const days =
    period.label === "custom"
      ? [...flags("--since", [period.since]), ...flags("--until", [period.until])]
      : ["--period", period.label];
  const scope = [
    ...(period.label === "30d" || next.includes("--since") ? [] : days),
    ...flags("--project", filter.projects),
    ...flags("--source", filter.sources),
    ...flags("--model", filter.models),
    ...flags("--branch", filter.branches),
    ...flags("--user", filter.users),
    ...flags(
      "--tag",
      filter.tags.map((tag) => tag.join("=")),
    ),
  ];
  const words = ["spendlog", ...next, ...(next[0] === "doctor" || next[0] === "session" ? [] : scope), ...carried];
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(" ");
}
