// The ledger's totals can fall, or jump with no new spend: after a purge, a change of rates or a change of name.
// Prometheus would read either as money spent. So a request is added to the counters once, at the price and under
// the labels that it has when first seen, and stays there.
import { groupBy } from "../../core/collections.js";
import { toDollars } from "../../core/money.js";
import { ALL_TIME } from "../../core/period.js";
import { type Tokens, totalTokens } from "../../core/tokens.js";
import { type Amounts, CounterStore, type StoredSeries } from "../../ledger/counter-store.js";
import { BUCKETS, type Bucket, DAY_MS } from "../../pricing/card.js";
import { type Books, NO_FILTER, ownOnly } from "../books.js";
import { DIMENSIONS } from "../dimensions.js";
import { type RequestSpend, singleRequests } from "../shares.js";
import { plainSpend, type Spend } from "../spend.js";
import { totalsOf } from "../totals.js";

export interface CounterRow {
  readonly source: string;
  readonly project: string;
  readonly model: string;
  readonly requests: number;
  readonly unpricedRequests: number;
  /** Null while none of its requests has a price. */
  readonly cost: number | null;
  readonly tokens: Pick<Tokens, Bucket>;
}

/** Label sets, besides one `OTHER` for each source. */
const MOST_SERIES = 250;
/** After this long without a request, a label set may lose its place to a new one. */
const IDLE_MS = 30 * DAY_MS;
const OTHER = "other";

// Positions in `Amounts`. They are in users' files: only ever append.
const [REQUESTS, UNPRICED, COST, FIRST_BUCKET] = [0, 1, 2, 3];

const at = (amounts: Amounts | undefined, position: number) => amounts?.[position] ?? 0n;
const plus = (a: Amounts, b: Amounts | undefined) => a.map((amount, position) => amount + at(b, position));
const beyond = (a: Amounts, b: Amounts | undefined) =>
  a.map((amount, position) => (amount > at(b, position) ? amount - at(b, position) : 0n));

function amountsOf({ cost, priceGrade, tokens }: RequestSpend): Amounts {
  return [1n, priceGrade === "unsupported" ? 1n : 0n, cost, ...BUCKETS.map((bucket) => BigInt(tokens[bucket]))];
}

/** It follows what was used and what the source charged, but not our rates. */
function markOf({ tokens, usage }: Spend): number {
  return totalTokens(tokens) + usage.webSearches + Math.round(toDollars(usage.statedCost ?? 0n) * 1e9);
}

function digestOf(spends: readonly Spend[]): string {
  const { requests, unpricedRequests, tokens } = totalsOf(spends);
  const marks = spends.reduce((sum, spend) => sum + markOf(spend), 0);
  return [requests, unpricedRequests, marks, ...BUCKETS.map((bucket) => tokens[bucket])].join();
}

function labelReader(books: Books): (spend: Spend) => string {
  const [projectOf, modelOf] = [DIMENSIONS.project.keyOf(books), DIMENSIONS.model.keyOf(books)];
  return (spend) => JSON.stringify([spend.usage.scope.source, projectOf(spend), modelOf(spend)]);
}

function overflowOf({ labels }: StoredSeries): string {
  return JSON.stringify([JSON.parse(labels)[0], OTHER, OTHER]);
}

/** Adds what is new in `spends`, which must be all of this machine's, and gives the counters. */
export function advanceCounters(books: Books, spends: readonly Spend[]): CounterRow[] {
  const labelsOf = labelReader(books);
  const batches = groupBy(spends, ({ usage }) => `${usage.scope.source} ${Math.floor((usage.time ?? -1) / DAY_MS)}`);
  return CounterStore.update(books.ledger, (store) => {
    const digests = store.digests();
    const gains = new Map<string, StoredSeries>();
    for (const name of new Set([...batches.keys(), ...digests.keys()])) {
      const own = batches.get(name) ?? [];
      const digest = digestOf(own);
      if (digests.get(name) === digest) continue;
      for (const [spend, amounts] of gainsOf(store, store.setBatch(name, digest), singleRequests(books, own))) {
        addTo(gains, { labels: labelsOf(spend), lastTime: spend.usage.time ?? 0, amounts });
      }
    }
    if (gains.size > 0) {
      const all = [...admitted(store.series(), [...gains.values()], books.host.now())];
      store.setSeries(all.map((each) => ({ ...each, amounts: plus(each.amounts, store.takeEnded(each.labels)) })));
    }
    return store.series().map(rowOf);
  });
}

/** For books opened after a purge. A series whose labels no request has any more ends, and the rest keep their sums. */
export function purgeCounters(books: Books): void {
  if (!CounterStore.exists(books.ledger)) return;
  const inUse = new Set(plainSpend(books, ownOnly({ period: ALL_TIME, filter: NO_FILTER })).map(labelReader(books)));
  const stays = (series: StoredSeries) => inUse.has(series.labels) || series.labels === overflowOf(series);
  CounterStore.update(books.ledger, (store) => {
    const all = store.series();
    store.setSeries(all.filter(stays));
    // The sums of one request would be that request's own amounts.
    for (const series of all) if (!stays(series) && at(series.amounts, REQUESTS) > 1n) store.keepEnded(series);
    store.erasePurged();
  });
}

/** What each request of a batch adds to all that was counted before. */
function* gainsOf(store: CounterStore, batch: number, spends: RequestSpend[]): Generator<[RequestSpend, Amounts]> {
  // A better record, such as a row of Cursor's export, takes another's place under a key of its own.
  let credit = store.takeReplaced(batch).reduce<Amounts | undefined>((sum, each) => plus(each, sum), undefined);
  for (const spend of spends) {
    const [before, amounts, mark] = [store.request(spend.usage.key), amountsOf(spend), markOf(spend)];
    if (before === "released") continue;
    const lackedPrice = at(before?.amounts, UNPRICED) > 0n && at(before?.amounts, COST) === 0n;
    const gain = beyond(amounts, before?.mark === mark && !lackedPrice ? amounts : (before?.amounts ?? credit));
    store.setRequest(spend.usage.key, batch, { mark, amounts: before ? plus(gain, before.amounts) : amounts });
    if (!before && credit) credit = beyond(credit, amounts);
    if (gain[REQUESTS] === 0n) gain[UNPRICED] = 0n;
    if (gain.some((amount) => amount > 0n)) yield [spend, gain];
  }
}

function addTo(all: Map<string, StoredSeries>, { labels, lastTime, amounts }: StoredSeries): void {
  const before = all.get(labels);
  all.set(labels, {
    labels,
    lastTime: Math.max(lastTime, before?.lastTime ?? 0),
    amounts: plus(amounts, before?.amounts),
  });
}

/** A label set that loses its place ends. Moved into `OTHER`, its past would count as new spend. */
function admitted(before: readonly StoredSeries[], gains: StoredSeries[], now: number): Iterable<StoredSeries> {
  const all = new Map(before.map((series) => [series.labels, series]));
  const isActive = ({ lastTime }: StoredSeries) => lastTime > now - IDLE_MS;
  const newcomers = gains.filter(({ labels }) => !all.has(labels));
  for (const gain of gains) if (all.has(gain.labels)) addTo(all, gain);
  const named = [...all.values()].filter((series) => series.labels !== overflowOf(series));
  const idle = named.filter((series) => !isActive(series)).sort((a, b) => b.lastTime - a.lastTime);
  let room = MOST_SERIES - named.length;
  newcomers.sort(
    (a, b) => Number(isActive(b)) - Number(isActive(a)) || Number(at(b.amounts, COST) - at(a.amounts, COST)),
  );
  for (const gain of newcomers) {
    const evicted = room <= 0 && isActive(gain) ? idle.pop() : undefined;
    if (evicted) all.delete(evicted.labels);
    addTo(all, evicted || room-- > 0 ? gain : { ...gain, labels: overflowOf(gain) });
  }
  return all.values();
}

function rowOf({ labels, amounts }: StoredSeries): CounterRow {
  const [source, project, model] = JSON.parse(labels) as [string, string, string];
  const [requests, unpricedRequests] = [Number(at(amounts, REQUESTS)), Number(at(amounts, UNPRICED))];
  const cost = toDollars(at(amounts, COST));
  const tokens = Object.fromEntries(
    BUCKETS.map((bucket, index) => [bucket, Number(at(amounts, FIRST_BUCKET + index))]),
  );
  return {
    ...{ source, project, model, requests, unpricedRequests },
    cost: cost === 0 && unpricedRequests === requests ? null : cost,
    tokens: tokens as CounterRow["tokens"],
  };
}
