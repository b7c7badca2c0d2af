import type { Grade } from "../../core/evidence.js";
import type { Totals } from "../../reports/totals.js";
import type { Assessment, TopWaste } from "../../reports/waste-assessment.js";
import { type Efficiency, SCORE_PARTS, type ScorePartName } from "../../waste/score.js";
import { type Block, type ColumnOf, type Table, type Text, tableOf } from "../document.js";
import { cost, NONE, percent } from "../figures.js";

const [GOOD, FAIR] = [80, 50];

export const PART_NAMES: Readonly<Record<ScorePartName, string>> = {
  outcome: "Outcome",
  waste: "Waste",
  costPerCommit: "Cost a commit",
  cacheHitRate: "Cache hits",
};

const MEANINGS: Readonly<Record<ScorePartName, string>> = {
  outcome: "of settled work was committed",
  waste: "of spend is in a finding",
  costPerCommit: "counting only committed spend",
  cacheHitRate: "of prompt tokens were reads",
};

/** `basis` is how sure the spend is that was scored. */
export function partValue({ parts }: Efficiency, name: ScorePartName, basis: Grade): string {
  const part = parts[name];
  if (!part) return NONE;
  return name === "costPerCommit" ? cost({ cost: part.value, evidence: basis }) : percent(part.value);
}

export function scoreText({ score }: Efficiency): Text {
  if (score === null) return NONE;
  return { text: String(score), tone: score >= GOOD ? "good" : score >= FAIR ? "warning" : "bad" };
}

/** The score, and the parts that it is made of. */
export function scoreTable(efficiency: Efficiency, basis: Grade, title = "Efficiency"): Table {
  const { score, parts } = efficiency;
  return tableOf(score === null ? [] : SCORE_PARTS, [
    { title, cell: (name) => PART_NAMES[name], total: "Score" },
    {
      title: "Measured",
      shrink: "wrap",
      cell: (name) =>
        parts[name] ? `${partValue(efficiency, name, basis)} ${MEANINGS[name]}` : "not known, so left out",
    },
    { title: "Weight", align: "right", cell: (name) => percent(parts[name]?.weight ?? null) },
    {
      title: "Of 100",
      align: "right",
      cell: (name) => parts[name]?.score.toFixed(0) ?? NONE,
      total: scoreText(efficiency),
    },
  ]);
}

/** The score with its parts, then the costliest finding. */
export function assessmentBlocks({
  efficiency,
  topWaste: top,
  totals,
}: Partial<Assessment & TopWaste> & { readonly totals: Totals }): Block[] {
  if (!efficiency) return [];
  if (!top) return [scoreTable(efficiency, totals.evidence)];
  const facts = [
    ["Top waste", `${cost({ cost: top.cost, evidence: top.grade })}, ${top.pattern}. ${top.summary}`],
    ["Try", top.suggestion],
  ] as const;
  return [scoreTable(efficiency, totals.evidence), { kind: "facts", facts }];
}

/** The score, and its parts where there is room. */
export function scoreColumns<Row extends Partial<Assessment> & Totals>(spare: number): ColumnOf<Row>[] {
  return [
    ...SCORE_PARTS.map((name): ColumnOf<Row> => {
      return {
        title: PART_NAMES[name],
        align: "right",
        spare,
        cell: ({ efficiency, evidence }) => (efficiency ? partValue(efficiency, name, evidence) : NONE),
      };
    }),
    { title: "Score", align: "right", cell: ({ efficiency }) => (efficiency ? scoreText(efficiency) : NONE) },
  ];
}

/** Rows for a comparison that already shows the cost of a commit and the cache. */
export const scoreMeasures: [string, (side: Assessment) => string][] = [
  [PART_NAMES.outcome, ({ efficiency }) => percent(efficiency.parts.outcome?.value ?? null)],
  [PART_NAMES.waste, ({ efficiency }) => percent(efficiency.parts.waste?.value ?? null)],
  ["Score", ({ efficiency }) => String(efficiency.score ?? NONE)],
];
