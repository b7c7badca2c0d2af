import { isoTime } from "../core/calendar.js";
import { compareText } from "../core/collections.js";
import { ALL_TIME } from "../core/period.js";
import type { Books, Filter, Query } from "./books.js";
import { DIMENSIONS } from "./dimensions.js";
import { reportOf } from "./envelope.js";
import { type RequestSpend, singleRequests } from "./shares.js";
import { type Spend, spendIn } from "./spend.js";
import { rowsBy, type Totals } from "./totals.js";

export interface RequestRow extends Totals {
  readonly id: string;
  readonly time: string | null;
  readonly source: string;
  readonly session: string;
  readonly project: string;
  readonly model: string;
  /** "main", or a subagent's type. */
  readonly agent: string;
}

export interface FedRequest extends RequestRow {
  /** It was given before, with other figures. */
  readonly revised: boolean;
}

const DAY_MS = 86_400_000;
/** Nearly always the first of these holds enough requests. */
const LOOK_BACK_MS = [DAY_MS, 30 * DAY_MS, Number.POSITIVE_INFINITY];
/** A response is logged while it streams, with a count that is still rising. */
const STREAMING_MS = 30_000;

/** Oldest first. */
function requestRows(books: Books, spends: readonly RequestSpend[]): RequestRow[] {
  const describe = (id: string, group: readonly Spend[]) => {
    const spend = group[0] as Spend;
    const { time, scope } = spend.usage;
    return {
      id,
      time: time === null ? null : isoTime(time),
      source: scope.source,
      session: scope.session,
      project: DIMENSIONS.project.keyOf(books)(spend),
      model: DIMENSIONS.model.keyOf(books)(spend),
      agent: DIMENSIONS.agent.keyOf(books)(spend),
    };
  };
  return rowsBy(spends, (spend) => (spend as RequestSpend).usage.key, describe).sort(
    (a, b) => compareText(a.time ?? "", b.time ?? "") || compareText(a.id, b.id),
  );
}

/** Newest first, however long ago they were. */
export async function recentRequests(books: Books, filter: Filter, most: number): Promise<RequestRow[]> {
  const latest = books.usage.latest();
  if (latest === null) return [];
  let spends: Spend[] = [];
  for (const back of LOOK_BACK_MS) {
    spends = await spendIn(books, {
      period: { ...ALL_TIME, from: Math.max(0, latest - back), undated: false },
      filter,
    });
    if (spends.reduce((sum, { requests }) => sum + requests, 0) >= most) break;
  }
  // Each of these ends in a request of its own, so none of the others can hold one of the newest.
  const ends = spends.filter(({ requests }) => requests > 0).map(({ usage }) => usage.lastTime ?? 0);
  const since = ends.sort((a, b) => b - a)[most - 1] ?? 0;
  const newest = spends.filter(({ usage }) => (usage.lastTime ?? 0) >= since);
  return requestRows(books, singleRequests(books, newest)).slice(-most).reverse();
}

/** Gives each request of a query once, as the ledger grows. */
export class RequestFeed {
  /** When the first request that is being held back is due. */
  dueAt: number | null = null;
  private readonly given = new Map<string, string>();
  /** The hours whose requests have all been given, which need not be opened again. */
  private settled = new Set<string>();
  private readonly named = new Set<string>();

  constructor(private readonly query: Query) {}

  /** What is new or changed since the last call, oldest first. */
  async next(books: Books): Promise<{ rows: FedRequest[]; warnings: readonly string[] }> {
    const now = books.host.now();
    const isStreaming = ({ usage: { grade, lastTime } }: Spend) =>
      grade === "partial" && lastTime !== null && Math.abs(now - lastTime) < STREAMING_MS;
    const spends = await spendIn(books, this.query);
    const changed = spends.filter((spend) => !this.settled.has(markOf(spend)));
    const requests = singleRequests(books, changed);
    this.settled = new Set(spends.filter((spend) => !isStreaming(spend)).map(markOf));
    const held = requests.filter(isStreaming).map(({ usage }) => (usage.time ?? 0) + STREAMING_MS);
    this.dueAt = held.length > 0 ? held.reduce((a, b) => Math.min(a, b)) : null;
    const ready = requests.filter((spend) => !isStreaming(spend));
    const rows = requestRows(books, ready).flatMap((row) => {
      const [before, figures] = [this.given.get(row.id), `${row.cost} ${Object.values(row.tokens)}`];
      this.given.set(row.id, figures);
      return before === figures ? [] : { ...row, revised: before !== undefined };
    });
    // A warning about a model's price comes with its first requests, not with each of them.
    const kindOf = ({ priceGrade, usage }: Spend) => `${usage.service.id} ${priceGrade}`;
    const unnamed = ready.filter((spend) => !this.named.has(kindOf(spend)));
    for (const spend of unnamed) this.named.add(kindOf(spend));
    return { rows, warnings: reportOf(books, this.query.period, unnamed, {}, false).warnings };
  }
}

function markOf({ usage, tokens, cost }: Spend): string {
  const which = "key" in usage ? usage.key : `${usage.scope.id} ${usage.service.id} ${usage.time} ${usage.requests}`;
  return `${which} ${usage.grade} ${cost} ${Object.values(tokens)}`;
}
