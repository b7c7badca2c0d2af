import { distinct, groupBy } from "../core/collections.js";
import { type Grade, weakest } from "../core/evidence.js";
import { toDollars } from "../core/money.js";
import { hasPrompts } from "../ledger/read/session-reader.js";
import type { WasteKind } from "../waste/detector.js";
import { type Efficiency, efficiencyOf } from "../waste/score.js";
import type { Books } from "./books.js";
import type { Spend } from "./spend.js";
import { cacheHitRate, costOf, totalsOf } from "./totals.js";
import type { Finding } from "./waste-findings.js";
import { outcomeKey } from "./waste-outcome.js";

export function costOfFindings(findings: readonly Finding[]): number {
  // Rounded to a billionth of a dollar, which drops the noise of adding numbers.
  return Number(findings.reduce((sum, { cost }) => sum + cost, 0).toFixed(9));
}

export function gradeOfFindings(findings: readonly Pick<Finding, "grade">[]): Grade {
  return findings.map(({ grade }) => grade).reduce(weakest, "exact");
}

export function wasteByKind(findings: readonly Finding[]): Record<WasteKind, number> {
  const costOfKind = (wanted: WasteKind) => costOfFindings(findings.filter(({ kind }) => kind === wanted));
  return { avoidable: costOfKind("avoidable"), worthALook: costOfKind("worthALook") };
}

/** Bare usage records show no turns, so finding no waste in them says nothing. */
export function showsTurns(books: Books, spends: readonly Spend[]): boolean {
  return hasPrompts(books.ledger, distinct(spends.map(({ usage }) => usage.scope)));
}

/** `all` must be attributed, and `findings` be those in them. The books give the time and the thresholds. */
export function scoreOf(all: readonly Spend[], findings: readonly Finding[], books: Books): Efficiency {
  // Pulled requests cannot be examined, and would pass for spend with no waste.
  const spends = all.filter(({ usage }) => !usage.scope.pulled);
  const { cost, tokens } = totalsOf(spends);
  const byOutcome = groupBy(spends, outcomeKey(books));
  const committed = byOutcome.get("committed") ?? [];
  const kept = toDollars(costOf(committed));
  const settled = kept + toDollars(costOf(byOutcome.get("not committed") ?? []));
  const commits = distinct(committed.map(({ landing }) => landing?.change)).length;
  const isExamined = findings.length > 0 || showsTurns(books, spends);
  return efficiencyOf(
    {
      outcome: settled > 0 ? kept / settled : null,
      waste: cost > 0 && isExamined ? Math.min(1, costOfFindings(findings) / cost) : null,
      costPerCommit: kept > 0 ? kept / commits : null,
      cacheHitRate: cacheHitRate(tokens),
    },
    books.settings.waste.score,
  );
}
