import type { Pattern, WasteSettings } from "../config/waste.js";
import { isoTime } from "../core/calendar.js";
import { compareText, distinct, groupBy } from "../core/collections.js";
import type { Fingerprint } from "../core/events.js";
import { type Grade, weakest } from "../core/evidence.js";
import { type Money, toDollars } from "../core/money.js";
import { sliceOf } from "../ledger/read/usage.js";
import type { Saving } from "../waste/claims.js";
import type { Evidence, WasteKind } from "../waste/detector.js";
import { DETECTORS } from "../waste/detectors.js";
import type { Waste } from "../waste/examine.js";
import { firstOf } from "../waste/timeline.js";
import type { Books } from "./books.js";
import type { Spend } from "./spend.js";
import { wasteBySession } from "./waste-examination.js";

export interface Finding {
  /** The same in every period and on every machine. */
  readonly id: Fingerprint;
  readonly pattern: Pattern;
  readonly kind: WasteKind;
  /** US dollars that the counterfactual saves. No other finding has any of them. */
  readonly cost: number;
  /** How sure the cost is. */
  readonly grade: Grade;
  readonly sessionId: string;
  readonly source: string;
  readonly project: string;
  /** Of its first request, as an ISO time. */
  readonly time: string;
  /** The keys of its requests, oldest first, and its part of the cost of each. */
  readonly requests: readonly Fingerprint[];
  readonly requestCosts: readonly number[];
  readonly evidence: Evidence;
  /** The evidence as one sentence. */
  readonly summary: string;
  readonly counterfactual: string;
  readonly suggestion: string;
}

/**
 * Costliest first. Whole sessions are examined, so a finding is the same whatever is asked for, but only
 * what falls within `spends` is counted.
 */
export async function findingsIn(books: Books, spends: readonly Spend[], settings?: WasteSettings): Promise<Finding[]> {
  return (await examinationOf(books, spends, settings))(spends);
}

/** Examines the sessions of `spends` once. What it returns gives the findings in any part of them. */
export async function examinationOf(
  books: Books,
  spends: readonly Spend[],
  settings: WasteSettings = books.settings.waste,
): Promise<(part: readonly Spend[]) => Finding[]> {
  const scopes = books.usage.scopes
    .ofSameSessions(distinct(spends.map(({ usage }) => usage.scope)))
    .filter(({ pulled }) => !pulled);
  const wastesOf = await wasteBySession(books, scopes, settings);
  return (part) =>
    [...groupBy(part, (spend) => spend.usage.scope.sessionKey)]
      .flatMap(([session, own]) => {
        const wastes = wastesOf.get(session);
        if (!wastes?.length) return [];
        const within = partWithin(own);
        return wastes.flatMap((waste) => findingOf(books, waste, within));
      })
      .sort((a, b) => b.cost - a.cost || compareText(a.id, b.id));
}

/** How much of a saving falls within these spends, which may be requests, shares of them or hourly sums. */
function partWithin(spends: readonly Spend[]): (saving: Saving) => Money {
  const slices = new Set<string>();
  const shares = new Map<unknown, Money>();
  for (const { usage, cost } of spends) {
    if ("key" in usage) shares.set(usage.key, (shares.get(usage.key) ?? 0n) + cost);
    else slices.add(sliceOf(usage));
  }
  return ({ request, slice, cost, whole }) => {
    const share = shares.size > 0 ? shares.get(request) : undefined;
    if (share !== undefined) return (cost * share) / whole;
    return slices.has(slice) ? cost : 0n;
  };
}

function findingOf(books: Books, waste: Waste, within: (saving: Saving) => Money): Finding[] {
  const { id, pattern, evidence, summary, suggestion } = waste;
  const savings = waste.savings.map((saving) => ({ saving, cost: within(saving) })).filter(({ cost }) => cost > 0n);
  if (savings.length === 0) return [];
  const { kind, counterfactual, isEstimate } = DETECTORS[pattern];
  const first = firstOf(savings).saving;
  const scope = books.usage.scopes.get(first.scope);
  return [
    {
      id,
      pattern,
      kind,
      cost: toDollars(savings.reduce((sum, { cost }) => sum + cost, 0n)),
      grade: savings.map(({ saving }) => saving.grade).reduce(weakest, isEstimate ? "estimated" : "exact"),
      sessionId: scope.session,
      source: scope.source,
      project: books.projects.nameOf(scope.place?.project),
      time: isoTime(first.time),
      requests: savings.map(({ saving }) => saving.request),
      requestCosts: savings.map(({ cost }) => toDollars(cost)),
      evidence,
      summary,
      counterfactual,
      suggestion,
    },
  ];
}
