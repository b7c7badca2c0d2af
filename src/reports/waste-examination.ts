import { isDeepStrictEqual } from "node:util";
import type { WasteSettings } from "../config/waste.js";
import { BUILD } from "../core/build.js";
import { groupBy, memoized } from "../core/collections.js";
import { QUICK_COMPILER, withTuning } from "../core/engine-tuning.js";
import { fingerprint } from "../core/fingerprint.js";
import { HOUR_MS } from "../ledger/columns.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import { revisionsOf, SessionReader } from "../ledger/read/session-reader.js";
import { abandonmentOf, isIdle, type LooseWork, looseWorkOf } from "../waste/abandonment.js";
import { examine, type Waste } from "../waste/examine.js";
import { ExaminationMemory } from "../waste/memory.js";
import { type Step, timelineOf } from "../waste/timeline.js";
import type { Books } from "./books.js";
import { priced } from "./spend.js";

/** About ten thousand requests, from which the compiler takes much of the time. */
const MANY_SCOPES = 200;

/**
 * The waste in each of the whole sessions that these scopes make up, by `sessionKey`. A session is examined again
 * only when its events, the rates, the thresholds, what git says of it or the program itself have changed.
 */
export async function wasteBySession(
  books: Books,
  scopes: readonly StoredScope[],
  settings: WasteSettings,
): Promise<Map<string, readonly Waste[]>> {
  const { ledger, usage, pricer } = books;
  const wastesOf = new Map<string, readonly Waste[]>();
  if (scopes.length === 0) return wastesOf;
  const reader = new SessionReader(ledger, usage);
  const priceOf = ({ request }: Step) => priced(pricer, request);
  const read = (own: readonly StoredScope[]) =>
    timelineOf(usage.requestsIn(own), reader.callsIn(own), reader.landmarksIn(own));
  const fateOf = fateFinder(books, scopes, settings["abandoned-session"]);
  const terms = fingerprint(BUILD, pricer.identity(), JSON.stringify(settings));
  const revisions = revisionsOf(ledger, scopes);
  const memory = ledger.isShared ? new ExaminationMemory(books.settings.dataDir) : null;

  const examineAll = async (tune?: () => void) => {
    tune?.();
    for (const [session, own] of groupBy(scopes, ({ sessionKey }) => sessionKey)) {
      const basis = `${terms} ${own.map(({ id }) => `${id}:${revisions.get(id)}`).sort()}`;
      const known = memory?.recall(session, basis);
      if (known && isDeepStrictEqual(known.abandonment, await fateOf(known.work))) {
        wastesOf.set(session, known.wastes);
        continue;
      }
      const timeline = read(own);
      const work = looseWorkOf(timeline);
      const abandonment = await fateOf(work);
      const wastes = examine(timeline, settings, { pricer, priceOf, abandonment });
      memory?.remember(session, basis, { work, abandonment, wastes });
      wastesOf.set(session, wastes);
    }
  };
  try {
    await (scopes.length >= MANY_SCOPES ? withTuning(QUICK_COMPILER, examineAll) : examineAll());
  } finally {
    memory?.close();
  }
  return wastesOf;
}

function fateFinder(books: Books, scopes: readonly StoredScope[], limits: WasteSettings["abandoned-session"]) {
  const now = books.host.now();
  const historian = memoized(async () =>
    (await import("./waste-git.js")).fileHistorian(books, books.usage.earliestIn(scopes) - HOUR_MS),
  );
  return async (work: LooseWork | null) => {
    if (!work || !isIdle(work, limits, now)) return null;
    const historiesOf = await historian(null);
    return abandonmentOf(work, await historiesOf(work.edits.map(([path]) => path)), limits, now);
  };
}
