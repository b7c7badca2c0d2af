// The requests that transcripts have gained since a snapshot, by the same parser and pricer as every report.
import { memoized } from "../../core/collections.js";
import type { Fingerprint, UsageEvent } from "../../core/events.js";
import { promptTokens } from "../../core/tokens.js";
import { checkoutAround } from "../../ledger/places/checkout.js";
import { createTranscriptParser } from "../../parsers/claude-code/parser.js";
import { compareUsage } from "../../parsers/claude-code/requests.js";
import { jsonLinesReader } from "../../parsers/jsonl/reader.js";
import type { Pricer } from "../../pricing/pricer.js";
import { priced } from "../../reports/spend.js";
import { type Addition, kindOf } from "../../reports/status.js";
import { type Amount, takenBack } from "../../reports/status-sums.js";
import type { Order } from "./order.js";
import type { Coverage, OpenRequest, Snapshot } from "./snapshot.js";
import { savedTariff } from "./tariffs.js";

interface Change {
  readonly before: UsageEvent | undefined;
  readonly after: UsageEvent;
}

/** `doubted` are the transcripts that hold something that only the ledger can place. */
export async function readTails(order: Order, snapshot: Snapshot, paths: readonly string[], now: number) {
  const changes = new Map<Fingerprint, Change>();
  const doubted = paths.filter((path) => !readTail(path, snapshot.coverage, changes));
  const events = [...changes.values()].flatMap(({ before, after }) => [after, before ?? after]);
  const pricer = await pricerFor(events, order, snapshot, now);
  const isInProject = memoized((cwd: string) => checkoutAround(cwd)?.project === order.project);
  const additions = [...changes.values()].map(({ before, after }): Addition => {
    const { session, cwd, branch } = after.scope;
    return {
      amounts: [amountOf(pricer, after), ...(before ? [takenBack(amountOf(pricer, before))] : [])],
      time: after.time,
      session,
      isOnBranch: branch !== null && branch === order.branch && cwd !== null && isInProject(cwd),
      kind: kindOf(cwd, after.service.model),
    };
  });
  return { additions, doubted };
}

async function pricerFor(
  events: readonly UsageEvent[],
  { dataDir }: Order,
  { tariffs, rates }: Snapshot,
  now: number,
): Promise<Pick<Pricer, "tariff">> {
  if (
    events.every(({ service, time, tokens }) => savedTariff(tariffs, service, time, promptTokens(tokens)) !== undefined)
  )
    return { tariff: (...request) => savedTariff(tariffs, ...request) ?? null };
  return (await import("../../pricing/pricer.js")).loadPricer({ dataDir, overrides: rates, now });
}

/** False if something was left out. */
function readTail(path: string, coverage: Coverage, changes: Map<Fingerprint, Change>): boolean {
  let isWhole = true;
  try {
    // With no shape, the WebAssembly scanner is not started. For a few lines it costs more than it saves.
    const passages = [...jsonLinesReader(createTranscriptParser)(path, coverage.followed[path]?.checkpoint ?? null)];
    const newSince = Math.max(coverage.purgedUntil, passages[0]?.fromStart ? coverage.copiedUntil : 0);
    for (const event of passages.flatMap(({ records }) => records)) {
      if (event.kind !== "usage") continue;
      const change = changes.get(event.key);
      const open = coverage.open.find(({ key }) => key === event.key);
      const before = change ? change.before : open && eventOf(open);
      const known = change?.after ?? before;
      if (known) changes.set(event.key, { before, after: merged(known, event) });
      else if (coverage.counted.includes(event.key)) continue;
      else if ((event.copy && event.scope.thread === null) || (event.time ?? 0) < newSince) isWhole = false;
      else changes.set(event.key, { before, after: event });
    }
  } catch {
    return false;
  }
  return isWhole;
}

/** As the ledger merges two accounts of a request. */
function merged(known: UsageEvent, fresh: UsageEvent): UsageEvent {
  const webSearches = Math.max(known.webSearches, fresh.webSearches);
  return { ...(compareUsage(fresh, known) >= 0 ? fresh : known), scope: known.scope, time: known.time, webSearches };
}

function eventOf({ fallbackCost, ...event }: OpenRequest): UsageEvent {
  return fallbackCost === null ? event : { ...event, statedCost: { amount: BigInt(fallbackCost), basis: "fallback" } };
}

function amountOf(
  pricer: Pick<Pricer, "tariff">,
  { service, grades, time, tokens, webSearches, statedCost }: UsageEvent,
): Amount {
  const how = {
    modelGrade: grades.model,
    tierGrade: grades.tier,
    pooled: false,
    statedBasis: statedCost?.basis ?? null,
  };
  return priced(pricer, {
    ...{ service: { ...service, ...how }, grade: grades.usage, requests: 1, time, tokens, webSearches },
    largestPrompt: promptTokens(tokens),
    statedCost: statedCost?.amount ?? null,
  });
}
