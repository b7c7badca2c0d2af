import type { WasteSettings } from "../config/waste.js";

const WEIGHTS = { outcome: 0.35, waste: 0.25, costPerCommit: 0.2, cacheHitRate: 0.2 } as const;

export type ScorePartName = keyof typeof WEIGHTS;

/** Three shares from 0 to 1, and US dollars a commit. Null when it cannot be known. */
export type Measures = Readonly<Record<ScorePartName, number | null>>;

export interface ScorePart {
  /** What was measured. */
  readonly value: number;
  /** 0 to 100. */
  readonly score: number;
  /** Its share of the score, after those of the unknown parts were spread over the rest. */
  readonly weight: number;
}

export interface Efficiency {
  /** A whole number from 0 to 100; null when no part is known. */
  readonly score: number | null;
  readonly parts: Readonly<Record<ScorePartName, ScorePart | null>>;
}

export const SCORE_PARTS = Object.keys(WEIGHTS) as readonly ScorePartName[];

export function efficiencyOf(measures: Measures, limits: WasteSettings["score"]): Efficiency {
  const marks: Record<ScorePartName, (value: number) => number> = {
    outcome: (share) => share,
    waste: (share) => 1 - share,
    costPerCommit: (cost) => commitMark(cost, limits),
    cacheHitRate: (share) => share,
  };
  const known = SCORE_PARTS.reduce((sum, name) => sum + (measures[name] === null ? 0 : WEIGHTS[name]), 0);
  const partOf = (name: ScorePartName): ScorePart | null => {
    const value = measures[name];
    return value === null ? null : { value, score: 100 * marks[name](value), weight: WEIGHTS[name] / known };
  };
  const parts = Object.fromEntries(SCORE_PARTS.map((name) => [name, partOf(name)])) as Efficiency["parts"];
  const sum = Object.values(parts).reduce((total, part) => total + (part ? part.score * part.weight : 0), 0);
  return { score: known > 0 ? Math.round(sum) : null, parts };
}

/** Each doubling of the cost takes off the same. */
function commitMark(cost: number, { good_commit_cost: good, poor_commit_cost: poor }: WasteSettings["score"]): number {
  if (cost <= good) return 1;
  return cost >= poor ? 0 : Math.log(poor / cost) / Math.log(poor / good);
}
