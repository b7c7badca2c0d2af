import type { Pattern, WasteSettings } from "../config/waste.js";
import { isoTime } from "../core/calendar.js";
import { compareText, distinct, groupBy, memoized } from "../core/collections.js";
import { QUICK_COMPILER, withTuning } from "../core/engine-tuning.js";
import type { Fingerprint } from "../core/events.js";
import { type Grade, weakest } from "../core/evidence.js";
import { type Money, toDollars } from "../core/money.js";
import { HOUR_MS } from "../ledger/columns.js";
import { SessionReader } from "../ledger/read/session-reader.js";
import type { Usage } from "../ledger/read/usage.js";
import type { Saving } from "../waste/claims.js";
import type { Evidence, WasteKind } from "../waste/detector.js";
import { DETECTORS } from "../waste/detectors.js";
import { examine, filesToTrace, type Waste } from "../waste/examine.js";
import { firstOf, type Step, timelineOf } from "../waste/timeline.js";
import type { Books } from "./books.js";
import { priced, type Spend } from "./spend.js";

/** About ten thousand requests, from which the compiler takes much of the time. */
const MANY_SCOPES = 200;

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
  const { usage, pricer } = books;
  const now = books.host.now();
  const reader = new SessionReader(books.ledger, usage);
  const priceOf = ({ request }: Step) => priced(pricer, request);
  const scopes = usage.scopes
    .ofSameSessions(distinct(spends.map((spend) => spend.usage.scope)))
    .filter(({ pulled }) => !pulled);
  const wastesOf = new Map<string, Waste[]>();
  const historian = memoized(async () =>
    (await import("./waste-git.js")).fileHistorian(books, usage.earliestIn(scopes) - HOUR_MS),
  );
  const examineAll = async (tune?: () => void) => {
    tune?.();
    for (const [session, own] of groupBy(scopes, ({ sessionKey }) => sessionKey)) {
      const timeline = timelineOf(usage.requestsIn(own), reader.callsIn(own), reader.landmarksIn(own));
      const files = filesToTrace(timeline, settings, now);
      const histories = files.length > 0 ? await (await historian(null))(files) : new Map();
      const wastes = examine(timeline, settings, { now, pricer, histories, priceOf });
      if (wastes.length > 0) wastesOf.set(session, wastes);
    }
  };
  await (scopes.length >= MANY_SCOPES ? withTuning(QUICK_COMPILER, examineAll) : examineAll());
  return (part) =>
    [...groupBy(part, (spend) => spend.usage.scope.sessionKey)]
      .flatMap(([session, own]) => {
        const wastes = wastesOf.get(session);
        if (!wastes) return [];
        const within = partWithin(own);
        return wastes.flatMap((waste) => findingOf(books, waste, within));
      })
      .sort((a, b) => b.cost - a.cost || compareText(a.id, b.id));
}

/** How much of a saving falls within these spends, which may be requests, shares of them or hourly sums. */
function partWithin(spends: readonly Spend[]): (saving: Saving) => Money {
  const sliceOf = ({ scope, service, grade, time }: Usage) =>
    `${scope.id} ${service.id} ${grade} ${time === null ? null : Math.floor(time / HOUR_MS)}`;
  const slices = new Set<string>();
  const shares = new Map<unknown, Money>();
  for (const { usage, cost } of spends) {
    if ("key" in usage) shares.set(usage.key, (shares.get(usage.key) ?? 0n) + cost);
    else slices.add(sliceOf(usage));
  }
  return ({ request, cost, whole }) => {
    const share = shares.get(request.key);
    if (share !== undefined) return (cost * share) / whole.cost;
    return slices.has(sliceOf(request)) ? cost : 0n;
  };
}

function findingOf(books: Books, waste: Waste, within: (saving: Saving) => Money): Finding[] {
  const { id, pattern, evidence, summary, suggestion } = waste;
  const savings = waste.savings
    .map((saving) => ({ request: saving.request, time: saving.time, whole: saving.whole, cost: within(saving) }))
    .filter(({ cost }) => cost > 0n);
  if (savings.length === 0) return [];
  const { kind, counterfactual, isEstimate } = DETECTORS[pattern];
  const { request, time } = firstOf(savings);
  return [
    {
      id,
      pattern,
      kind,
      cost: toDollars(savings.reduce((sum, { cost }) => sum + cost, 0n)),
      grade: savings.map(({ whole }) => whole.grade).reduce(weakest, isEstimate ? "estimated" : "exact"),
      sessionId: request.scope.session,
      source: request.scope.source,
      project: books.projects.nameOf(request.scope.place?.project),
      time: isoTime(time),
      requests: savings.map((saving) => saving.request.key),
      requestCosts: savings.map(({ cost }) => toDollars(cost)),
      evidence,
      summary,
      counterfactual,
      suggestion,
    },
  ];
}
