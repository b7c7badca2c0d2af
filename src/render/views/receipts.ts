import type { Calendar } from "../../core/calendar.js";
import { totalTokens } from "../../core/tokens.js";
import { counted, withCommas } from "../../core/words.js";
import type { Report } from "../../reports/envelope.js";
import type { Receipt } from "../../reports/receipt.js";
import { cacheHitRate, sumOfRows, type Totals } from "../../reports/totals.js";
import type { BranchReport, CommitReport, PullReport, RangeReport } from "../../reports/work.js";
import { type Block, type ColumnOf, tableOf, type View } from "../document.js";
import { compact, cost, localDay, NONE, percent, shortIds } from "../figures.js";
import { commitNotes, commitSheet, commitTable } from "./commits.js";
import { costColumn, periodText, requestsColumn, shareTable, sheetOf, withNotes } from "./parts.js";
import { assessmentBlocks, PART_NAMES, scoreMeasures } from "./waste-score.js";

const MATCH_WORDS: Readonly<Record<string, string>> = {
  sha: "printed hash",
  subject: "subject and time",
  squash: "squash",
  files: "edited files",
  branch: "branch alone",
};

const linesText = ({ lines }: Receipt) => (lines ? `+${withCommas(lines.added)} -${withCommas(lines.removed)}` : NONE);

function unitCost(amount: number | null, { evidence }: Totals): string {
  if (amount === null) return NONE;
  return amount > 0 && amount < 0.1
    ? cost({ cost: 0, evidence }).replace("0.00", amount.toFixed(4))
    : cost({ cost: amount, evidence });
}

function whenText({ startedAt, endedAt }: Receipt, calendar: Calendar): string {
  return [...new Set([startedAt, endedAt].map((time) => localDay(time, calendar)))].join(" to ");
}

function receiptView(
  title: string,
  details: readonly (string | null)[],
  report: Report & Receipt,
  calendar: Calendar,
  closing: readonly Block[] = [],
): View {
  const { totals, commits, sessions, byMatch, period } = report;
  const aside = [report.project, ...details, period.label === "all" ? null : periodText(period)]
    .filter(Boolean)
    .join(" · ");
  const heading: Block = { kind: "title", text: title, aside };
  const short = shortIds(sessions.map(({ id }) => id));
  const size = [counted(commits.length, "commit"), report.lines && `${linesText(report)} lines`];
  const units = [
    commits.length > 1 && `${unitCost(report.costPerCommit, totals)} a commit`,
    report.costPerLine !== null && `${unitCost(report.costPerLine, totals)} a line`,
  ];
  const links = byMatch.map(
    (row) =>
      `${MATCH_WORDS[row.key]} ${percent(totals.cost > 0 ? row.cost / totals.cost : row.requests / totals.requests)}`,
  );
  const facts: [string, string][] = [
    ["Cost", [cost(totals), ...units].filter(Boolean).join(" · ")],
    [
      "Work",
      `${counted(sessions.length, "session")}, ${counted(totals.requests, "request")}, ${compact(totalTokens(totals.tokens))} tokens, ${whenText(report, calendar)}`,
    ],
    ["Change", size.filter(Boolean).join(", ")],
    ["Linked by", links.join(", ")],
  ];
  return {
    blocks: () => {
      if (sessions.length === 0)
        return [heading, { kind: "paragraph", text: "No spend in this machine's logs leads to it." }];
      const sessionTable = tableOf(sessions, [
        { title: "Session", shrink: "cut", cell: ({ id }) => short(id) },
        { title: "Source", cell: ({ source }) => source },
        { title: "Match", cell: ({ matchedBy }) => matchedBy ?? NONE },
        requestsColumn(undefined, 1),
        costColumn(),
      ]);
      const body: (Block | false)[] = [
        heading,
        { kind: "facts", facts },
        report.bySource.length > 1 && shareTable("Source", report.bySource, totals),
        report.byUser !== undefined && shareTable("User", report.byUser, totals),
        shareTable("Model", report.byModel, totals),
        commitTable(report, { calendar }),
        sessionTable,
        ...closing,
      ];
      return withNotes(body, totals, commitNotes(commits));
    },
    sheet: () => commitSheet(report),
  };
}

export function commitView(report: CommitReport, calendar: Calendar): View {
  const [first] = report.commits;
  return receiptView(
    `Commit ${report.sha.slice(0, 7)}: ${report.subject}`,
    [first?.branch ?? null, first?.pr ? `PR #${first.pr}` : null],
    report,
    calendar,
  );
}

export function pullView(report: PullReport, calendar: Calendar): View {
  const state = report.mergedAt ? `merged ${localDay(report.mergedAt, calendar)}` : "no merge seen";
  return receiptView(
    `PR #${report.number}${report.title ? `: ${report.title}` : ""}`,
    [report.branch, state],
    report,
    calendar,
  );
}

export function rangeView(report: RangeReport, calendar: Calendar): View {
  return receiptView(`Commits ${report.range}`, [], report, calendar);
}

export function branchView(report: BranchReport, calendar: Calendar): View {
  if (!report.other) return receiptView(`Branch ${report.branch}`, [], report, calendar, assessmentBlocks(report));
  const sides = [report, report.other];
  const measures: [string, (side: (typeof sides)[number]) => string][] = [
    ["Cost", ({ totals }) => cost(totals)],
    ["Sessions", ({ sessions }) => withCommas(sessions.length)],
    ["Requests", ({ totals }) => withCommas(totals.requests)],
    ["Tokens", ({ totals }) => compact(totalTokens(totals.tokens))],
    [PART_NAMES.cacheHitRate, ({ totals }) => percent(cacheHitRate(totals.tokens))],
    ["Commits", ({ commits }) => withCommas(commits.length)],
    ["Lines", linesText],
    ["Cost a commit", ({ costPerCommit, totals }) => unitCost(costPerCommit, totals)],
    ["Cost a line", ({ costPerLine, totals }) => unitCost(costPerLine, totals)],
    ["In no commit", ({ unattributed }) => cost(unattributed)],
    ["Main model", ({ byModel }) => byModel[0]?.key ?? NONE],
    ...scoreMeasures,
  ];
  const column = (side: (typeof sides)[number]): ColumnOf<(typeof measures)[number]> => {
    return { title: side.branch, align: "right", shrink: "cut", least: 20, cell: ([, show]) => show(side) };
  };
  return {
    blocks: () => [
      ...withNotes(
        [
          { kind: "title", text: "Two branches", aside: `${report.project} · ${periodText(report.period)}` },
          tableOf(measures, [{ title: "", cell: ([name]) => name }, ...sides.map(column)]),
        ],
        sumOfRows(sides.map(({ totals }) => totals)),
      ),
    ],
    sheet: () =>
      sheetOf(
        sides.map((side) => ({ side, ...side.totals })),
        {
          branch: ({ side }) => side.branch,
          commitCount: ({ side }) => side.commits.length,
          linesAdded: ({ side }) => side.lines?.added,
          linesRemoved: ({ side }) => side.lines?.removed,
        },
      ),
  };
}
