import { PATTERNS, type Pattern, wasteSettings } from "../config/waste.js";
import { groupBy } from "../core/collections.js";
import type { Grade } from "../core/evidence.js";
import { UserError } from "../core/user-error.js";
import type { WasteKind } from "../waste/detector.js";
import { DETECTORS } from "../waste/detectors.js";
import { type Books, ownOnly, type Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { spendIn } from "./spend.js";
import { type Finding, findingsIn } from "./waste-findings.js";
import { costOfFindings, gradeOfFindings, showsTurns, wasteByKind } from "./waste-score.js";

export type { Efficiency } from "../waste/score.js";
export { type Finding, findingsIn } from "./waste-findings.js";
export { scoreOf } from "./waste-score.js";

export interface PatternRow {
  readonly pattern: Pattern;
  readonly kind: WasteKind;
  readonly findings: number;
  readonly cost: number;
  readonly grade: Grade;
}

/** `totals` is all of the spend. The waste is a part of it. */
export interface WasteReport extends Report {
  readonly avoidable: number;
  readonly worthALook: number;
  /** False when the logs hold only bare usage, in which most patterns cannot be seen. */
  readonly examined: boolean;
  readonly byPattern: readonly PatternRow[];
  readonly findings: readonly Finding[];
  /** The findings beyond the limit, so that the parts still add up. */
  readonly others: { readonly findings: number; readonly cost: number; readonly grade: Grade };
  /** The patterns that were not looked for. */
  readonly switchedOff: readonly Pattern[];
}

export interface WasteChoice {
  /** Only these. One that is switched off is looked for when it is named. */
  readonly patterns?: readonly string[] | undefined;
  readonly limit?: number | undefined;
}

export async function waste(books: Books, query: Query, choice: WasteChoice = {}): Promise<WasteReport> {
  const named = (choice.patterns ?? []).map(patternNamed);
  const isWanted = (pattern: Pattern) => named.length === 0 || named.includes(pattern);
  const settings = wasteSettings([books.settings.waste, ...named.map((name) => ({ [name]: { enabled: true } }))]);
  const spends = await spendIn(books, ownOnly(query));
  const all = (await findingsIn(books, spends, settings)).filter(({ pattern }) => isWanted(pattern));
  const findings = all.slice(0, choice.limit || undefined);
  const rest = all.slice(findings.length);
  return reportOf(books, query.period, spends, {
    ...wasteByKind(all),
    examined: all.length > 0 || showsTurns(books, spends),
    byPattern: patternRows(all),
    findings,
    others: { findings: rest.length, cost: costOfFindings(rest), grade: gradeOfFindings(rest) },
    switchedOff: PATTERNS.filter((pattern) => isWanted(pattern) && !settings[pattern].enabled),
  });
}

export function patternRows(findings: readonly Finding[]): PatternRow[] {
  return [...groupBy(findings, ({ pattern }) => pattern)]
    .map(([pattern, own]) => ({
      pattern,
      kind: DETECTORS[pattern].kind,
      findings: own.length,
      cost: costOfFindings(own),
      grade: gradeOfFindings(own),
    }))
    .sort((a, b) => b.cost - a.cost);
}

function patternNamed(name: string): Pattern {
  const pattern = PATTERNS.find((each) => each === name.toLowerCase());
  if (pattern) return pattern;
  throw new UserError(`--pattern: "${name}" is not a pattern.`, `Use ${PATTERNS.join(", ")}.`);
}
