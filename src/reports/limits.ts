import { BLOCK_MINUTES, type BlockSpan, blocksOf, hourlyRate, recordedBlocks } from "../budget/blocks.js";
import { windowOf } from "../budget/windows.js";
import { addDays, type Day, isoTime } from "../core/calendar.js";
import { distinct, groupBy, leastBy } from "../core/collections.js";
import { periodOfDays } from "../core/period.js";
import { totalTokens } from "../core/tokens.js";
import { type LimitReading, limitReadingsIn } from "../ledger/read/limits.js";
import { type Books, ownOnly, type Query } from "./books.js";
import { dayJudged } from "./budget-spend.js";
import { type Report, reportOf } from "./envelope.js";
import { allows } from "./filter.js";
import { sourceNamed } from "./sitting.js";
import { plainSpend, priced, type Spend } from "./spend.js";
import { type Totals, totalsOf } from "./totals.js";

/** The assistants whose plans are metered in five-hour blocks. */
const METERED = ["claude-code", "codex"];
/** A weekly limit that was read before the period can still be in force. */
const LOOK_BACK_DAYS = 7;

export interface BlockRow extends Totals {
  readonly source: string;
  readonly startsAt: string;
  readonly endsAt: string;
  /** Whether a log states when it ends. */
  readonly basis: BlockSpan["basis"];
  readonly active: boolean;
  /** From its first request to its last, or to now while it is active. Null under five minutes. */
  readonly costPerHour: number | null;
  readonly tokensPerHour: number | null;
  /** Of an active block, if that rate holds to its end. */
  readonly projectedCost: number | null;
  /** The highest share of the limit that a log records for it. */
  readonly usedPercent: number | null;
}

export interface ReadingRow extends Pick<LimitReading, "source" | "limit" | "windowMinutes" | "usedPercent" | "plan"> {
  readonly basis: "recorded";
  readonly readAt: string;
  readonly resetsAt: string | null;
  /** Its window has ended since, so it says nothing of the present one. */
  readonly expired: boolean;
}

/** Its totals are the billing cycle's so far. */
export interface PlanRow extends Totals {
  readonly source: string;
  readonly since: Day;
  readonly until: Day;
  /** US dollars a month. */
  readonly price: number;
  /** `cost` over `price`. */
  readonly valueRatio: number | null;
}

/** `totals` sums the blocks. One that reaches into the period is shown whole. */
export interface Limits extends Report {
  readonly blocks: readonly BlockRow[];
  /** The latest of each limit. */
  readonly readings: readonly ReadingRow[];
  readonly plans: readonly PlanRow[];
}

export function limits(books: Books, query: Query): Limits {
  const { period, filter } = query;
  const now = books.host.now();
  const { since, until } = period;
  const around = periodOfDays(
    "custom",
    since && addDays(since, -LOOK_BACK_DAYS),
    until && addDays(until, 1),
    books.calendar,
  );
  const readings = limitReadingsIn(books.ledger, around).filter(({ source }) => allows(filter.sources, source));
  const spends = ownSpend(books, { period: around, filter });
  const blocks = METERED.flatMap((source) => {
    const own = mainFiveHour(readings.filter((reading) => reading.source === source));
    const recorded = recordedBlocks(distinct(own.map(({ resetsAt }) => resetsAt)));
    const cut = cutAt(
      books,
      recorded,
      spends.filter(({ usage }) => usage.scope.source === source),
    );
    return blocksOf(cut, ({ usage }) => usage.time ?? 0, recorded)
      .filter(({ from, to }) => to > period.from && from < period.to)
      .map((block) => ({ ...block, row: blockRow(source, block, block.items, own, now) }));
  }).sort((a, b) => a.from - b.from);

  const latest = new Map(
    readings
      .filter(({ time }) => time < period.to)
      .map((each) => [`${each.source} ${each.limit} ${each.windowMinutes}`, each]),
  );
  return reportOf(
    books,
    period,
    blocks.flatMap(({ items }) => items),
    {
      blocks: blocks.map(({ row }) => row),
      readings: [...latest.values()].map((reading) => readingRow(reading, now)),
      plans: planRows(books, query),
    },
  );
}

/** Teammates have plans of their own. */
function ownSpend(books: Books, query: Query): Spend[] {
  return plainSpend(books, ownOnly(query));
}

/** Codex meters some models apart, in blocks of their own. An unused window has not begun, so its reset time slides. */
function mainFiveHour(readings: readonly LimitReading[]): LimitReading[] {
  const begun = readings.filter(({ windowMinutes, usedPercent }) => windowMinutes === BLOCK_MINUTES && usedPercent > 0);
  return leastBy(groupBy(begun, ({ limit }) => limit).values(), (group) => -group.length) ?? [];
}

/** An hour's usage is taken request by request where a recorded block begins or ends inside it. */
function cutAt(books: Books, recorded: readonly BlockSpan[], spends: readonly Spend[]): Spend[] {
  const edges = recorded.flatMap(({ from, to }) => [from, to]);
  return spends.flatMap((spend) => {
    const { time, lastTime } = spend.usage;
    const isCut = edges.some((edge) => (time ?? 0) < edge && edge <= (lastTime ?? 0));
    return isCut ? books.usage.requestsOf(spend.usage).map((request) => priced(books.pricer, request)) : spend;
  });
}

function blockRow(
  source: string,
  { from, to, basis }: BlockSpan,
  spends: readonly Spend[],
  readings: readonly LimitReading[],
  now: number,
): BlockRow {
  const totals = totalsOf(spends);
  const active = from <= now && now < to;
  const last = spends.reduce((time, { usage }) => Math.max(time, usage.lastTime ?? 0), active ? now : from);
  const elapsed = last - (spends[0]?.usage.time ?? from);
  const costPerHour = totals.evidence === "unsupported" ? null : hourlyRate(totals.cost, elapsed);
  const used = readings.filter(({ time }) => time >= from && time < to).map(({ usedPercent }) => usedPercent);
  return {
    ...{ source, startsAt: isoTime(from), endsAt: isoTime(to), basis, active, costPerHour },
    tokensPerHour: hourlyRate(totalTokens(totals.tokens), elapsed),
    projectedCost: active && costPerHour !== null ? totals.cost + (costPerHour * (to - now)) / 3_600_000 : null,
    usedPercent: used.length > 0 ? Math.max(...used) : null,
    ...totals,
  };
}

function readingRow(
  { source, limit, windowMinutes, usedPercent, plan, time, resetsAt }: LimitReading,
  now: number,
): ReadingRow {
  const endsBy = resetsAt ?? (windowMinutes === null ? Number.POSITIVE_INFINITY : time + windowMinutes * 60_000);
  return {
    ...{ source, limit, windowMinutes, usedPercent, plan, basis: "recorded", readAt: isoTime(time) },
    resetsAt: resetsAt === null ? null : isoTime(resetsAt),
    expired: endsBy <= now,
  };
}

function planRows(books: Books, query: Query): PlanRow[] {
  const { plans, budgets } = books.settings;
  const day = dayJudged(books, query);
  const cycle = windowOf("monthly", day, budgets.cycleStartDay);
  const period = periodOfDays("custom", cycle.since, day, books.calendar);
  return Object.entries(plans).flatMap(([typed, price]) => {
    const source = sourceNamed(typed, "[plans] in the config");
    if (!allows(query.filter.sources, source)) return [];
    const totals = totalsOf(ownSpend(books, { period, filter: { ...query.filter, sources: [source] } }));
    return {
      source,
      ...cycle,
      price,
      valueRatio: totals.evidence === "unsupported" ? null : totals.cost / price,
      ...totals,
    };
  });
}
