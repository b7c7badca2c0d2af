import type { Calendar } from "../../core/calendar.js";
import { type Grade, weakest } from "../../core/evidence.js";
import { counted, listed, withCommas } from "../../core/words.js";
import type { Finding, WasteReport } from "../../reports/waste.js";
import { type Block, quiet, type Sheet, tableOf, type View } from "../document.js";
import { bar, cost, localTime, percent, shortIds } from "../figures.js";
import { page } from "./parts.js";

export const KINDS = { avoidable: "avoidable", worthALook: "worth a look" } as const;
const BAR_WIDTH = 12;

export function wasteCost(row: { readonly cost: number; readonly grade: Grade }): string {
  return cost({ cost: row.cost, evidence: row.grade });
}

export function costOfKind(report: Pick<WasteReport, Finding["kind"] | "byPattern">, kind: Finding["kind"]): string {
  const grades = report.byPattern.filter((row) => row.kind === kind).map(({ grade }) => grade);
  return wasteCost({ cost: report[kind], grade: grades.reduce(weakest, "exact") });
}

export function noWasteText({ examined }: Pick<WasteReport, "examined">): string {
  return examined ? "nothing found" : "not known: these records show no prompts or tool calls";
}

export function wasteView(report: WasteReport, calendar: Calendar): View {
  const { totals, byPattern, findings, others, switchedOff } = report;
  const ofKind = (kind: Finding["kind"], meaning: string) =>
    report[kind] > 0
      ? `${costOfKind(report, kind)} (${percent(report[kind] / totals.cost)}), ${meaning}`
      : noWasteText(report);
  const short = shortIds(findings.map(({ sessionId }) => sessionId));
  const notes = [
    others.findings > 0 &&
      `${counted(others.findings, "more finding")}, at ${wasteCost(others)}: \`--limit 0\` shows all.`,
    switchedOff.length > 0 && `Switched off: ${listed(switchedOff, 12)}. \`--pattern\` runs one.`,
    findings.length > 0 && "No dollar is in two findings. `spendlog session ID` shows one in context.",
  ];
  const body = (): Block[] => [
    {
      kind: "facts",
      facts: [
        ["Spent", cost(totals)],
        ["Avoidable", ofKind("avoidable", "measured from the logs")],
        ["Worth a look", ofKind("worthALook", "for you to judge")],
      ],
    },
    tableOf(byPattern, [
      { title: "Pattern", cell: ({ pattern }) => pattern },
      { title: "Kind", spare: 2, cell: ({ kind }) => KINDS[kind] },
      { title: "Findings", align: "right", cell: (row) => withCommas(row.findings) },
      { title: "Cost", align: "right", cell: wasteCost },
      { title: "Share", align: "right", spare: 1, cell: (row) => percent(row.cost / totals.cost) },
      { title: "", picture: true, spare: 3, cell: (row) => bar(row.cost / (byPattern[0]?.cost ?? 1), BAR_WIDTH) },
    ]),
    ...findings.map((finding) => findingBlock(finding, short(finding.sessionId), calendar)),
  ];
  return {
    blocks: () =>
      page(
        "Waste",
        report,
        body,
        notes.filter((note) => note !== false),
      ),
    sheet: () => findingsSheet(report),
  };
}

export function findingBlock(finding: Finding, session: string, calendar: Calendar): Block {
  const { pattern, kind, project, time, summary, suggestion } = finding;
  const heading = `${wasteCost(finding)} ${KINDS[kind]}: ${pattern}`;
  return {
    kind: "facts",
    facts: [
      ["Cost", { text: heading, tone: kind === "avoidable" ? "bad" : "warning" }],
      ["Where", quiet(`${project} · session ${session} · ${localTime(time, calendar)}`)],
      ["Seen", summary],
      ["Try", suggestion],
    ],
  };
}

const COLUMNS = [
  ...(["pattern", "kind", "cost", "grade", "sessionId", "source", "project", "time"] as const),
  ...(["summary", "counterfactual", "suggestion", "id"] as const),
];

function findingsSheet({ findings, others }: WasteReport): Sheet {
  const rest = others.findings > 0 ? [{ pattern: "others", cost: others.cost, grade: others.grade }] : [];
  const rows: Partial<Record<(typeof COLUMNS)[number], string | number>>[] = [...findings, ...rest];
  return { header: COLUMNS, rows: rows.map((row) => COLUMNS.map((column) => row[column])) };
}
