import { groupBy } from "../core/collections.js";
import type { Grade } from "../core/evidence.js";
import { sessionKey } from "../ledger/read/scopes.js";
import type { WasteKind } from "../waste/detector.js";
import type { Efficiency } from "../waste/score.js";
import type { Books } from "./books.js";
import type { Spend } from "./spend.js";
import { type Finding, findingsIn } from "./waste-findings.js";
import { gradeOfFindings, scoreOf, wasteByKind } from "./waste-score.js";

/** What other reports say of waste: US dollars of each kind, and the score. */
export interface Assessment extends Readonly<Record<WasteKind, number>> {
  /** How sure those amounts are. */
  readonly wasteGrade: Grade;
  readonly efficiency: Efficiency;
}

export interface TopWaste {
  /** The costliest finding. */
  readonly topWaste: Finding | null;
}

/** `spends` must be attributed, and `findings` be those in them. */
export function assessmentOf(books: Books, spends: readonly Spend[], findings: readonly Finding[]): Assessment {
  const wasteGrade = gradeOfFindings(findings);
  return { ...wasteByKind(findings), wasteGrade, efficiency: scoreOf(spends, findings, books) };
}

export async function assess(books: Books, spends: readonly Spend[]): Promise<Assessment & TopWaste> {
  const findings = await findingsIn(books, spends);
  return { ...assessmentOf(books, spends, findings), topWaste: findings[0] ?? null };
}

/** Each of these sessions, and all of them together. No other session is examined. */
export async function assessSessions<Row extends { readonly source: string; readonly id: string }>(
  books: Books,
  rows: readonly Row[],
  spends: readonly Spend[],
): Promise<{ sessions: (Row & Assessment)[]; efficiency: Efficiency }> {
  const bySession = groupBy(spends, ({ usage }) => usage.scope.sessionKey);
  const spendsOf = ({ source, id }: Row) => bySession.get(sessionKey(source, id)) ?? [];
  const all = rows.flatMap(spendsOf);
  const findings = await findingsIn(books, all);
  const findingsOf = groupBy(findings, ({ source, sessionId }) => sessionKey(source, sessionId));
  return {
    sessions: rows.map((row) => ({
      ...row,
      ...assessmentOf(books, spendsOf(row), findingsOf.get(sessionKey(row.source, row.id)) ?? []),
    })),
    efficiency: scoreOf(all, findings, books),
  };
}
