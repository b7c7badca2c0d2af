import { distinct, groupBy, leastBy, memoized } from "../../../core/collections.js";
import type { Observation } from "../../../core/links.js";
import type { SpanDetail } from "../observations.js";
import type { Turn } from "./conversations.js";
import { between, type Row } from "./rows.js";

// Rows and turns share no id, only a time and a model. Whether a row's time is its request's start
// or its end is not known, so both must work.

const MINUTE_MS = 60_000;
/** Two clocks, and the time that a request takes to arrive. */
const CLOSE_MS = 10_000;
const SLACK_MS = 2 * MINUTE_MS;
/** How long a turn may have run, when its store has only its start. */
const LONGEST_TURN_MS = 30 * MINUTE_MS;
/** A row this near may be a turn's although it could not be joined to it. */
const DOUBT_MS = 10 * MINUTE_MS;

/** Ways to run a model, which the editor's name for it may leave out. */
const OPTIONS = /-(?:thinking|extra-high|xhigh|high|medium|low|minimal|none|fast|1m|preview|(?<!codex-)max)(?=-|$)/g;

/** What the exports say of a turn that no row was joined to. */
export type Standing = "counted by a row" | "missing from its export" | "outside the exports";

export interface Joined {
  readonly turnOf: ReadonlyMap<Row, Turn>;
  standingOf(turn: Turn): Standing;
}

interface Candidate {
  readonly row: Row;
  readonly turn: Turn;
  readonly distance: number;
  /** 0 within the turn, 1 just after it, 2 while it may still have been running, 3 just before it. */
  readonly tier: number;
}

type Span = Observation<SpanDetail>;

export function join(rows: readonly Row[], turns: readonly Turn[], spans: readonly Span[]): Joined {
  const local = rows.filter(({ detail }) => !detail.remote);
  const isCovered = ({ time, detail }: Turn) =>
    time !== null && spans.some((span) => time <= (span.time ?? 0) && (detail.end ?? time) >= span.detail.from);
  const precise = local.filter(({ detail }) => (detail.blurMs ?? 0) <= MINUTE_MS);
  const timed = turns.filter(({ time, detail }) => time !== null && !detail.approximate);
  const fits = modelTest();
  const candidates = timed.flatMap((turn) => candidatesOf(turn, precise).filter(({ row }) => fits(row, turn)));
  const users = ownUsers(local, spans, candidates, timed.filter(isCovered).length);
  const isOwn = ({ isPersonal, detail }: Row) => isPersonal || users.has(detail.user);

  const turnOf = new Map<Row, Turn>();
  const counted = new Set<Turn>();
  for (const [row, all] of groupBy(candidates, ({ row }) => row)) {
    if (!isOwn(row)) continue;
    const tier = Math.min(...all.map((each) => each.tier));
    const best = all.filter((each) => each.tier === tier).sort((a, b) => (b.turn.time ?? 0) - (a.turn.time ?? 0));
    const nearest = leastBy(best, ({ distance }) => distance)?.turn;
    // Within one session the nearest turn will do. Between sessions it would be a guess.
    const isTie = distinct(best.map(({ turn }) => turn.scope.session)).length > 1;
    if (nearest && !isTie) turnOf.set(row, nearest);
    for (const { turn } of best) if (isTie || turn === nearest) counted.add(turn);
  }

  const maybeOwn = users.size > 0 ? local.filter(isOwn) : local;
  const blurred = maybeOwn.filter(({ detail }) => (detail.blurMs ?? 0) > MINUTE_MS);
  const widestBlur = blurred.reduce((widest, { detail }) => Math.max(widest, detail.blurMs ?? 0), 0);
  function standingOf(turn: Turn): Standing {
    const [start, end] = [turn.time ?? 0, latestEndOf(turn)];
    if (counted.has(turn) || between(blurred, start - widestBlur, end + widestBlur).length > 0)
      return "counted by a row";
    if (!isCovered(turn)) return "outside the exports";
    const isInDoubt = turn.detail.approximate || between(maybeOwn, start - DOUBT_MS, end + DOUBT_MS).length > 0;
    return isInDoubt ? "counted by a row" : "missing from its export";
  }
  return { turnOf, standingOf };
}

function latestEndOf({ time, next, detail }: Turn): number {
  return detail.end ?? Math.min(next ?? Number.POSITIVE_INFINITY, (time ?? 0) + LONGEST_TURN_MS);
}

function candidatesOf(turn: Turn, rows: readonly Row[]): Candidate[] {
  const start = turn.time ?? 0;
  const end = turn.detail.end ?? start + MINUTE_MS;
  return between(rows, start - SLACK_MS, Math.max(end + SLACK_MS, latestEndOf(turn))).map((row) => {
    const distance = Math.max(0, start - row.time - (row.detail.blurMs ?? 0), row.time - end);
    // A turn that began after the row cannot take it from one that may still have been running.
    const tier = distance <= CLOSE_MS ? 0 : row.time > end && distance <= SLACK_MS ? 1 : row.time > end ? 2 : 3;
    return { row, turn, distance, tier };
  });
}

/** Cursor's names for one model differ in word order and options. */
function modelTest(): (row: Row, turn: Turn) => boolean {
  const familyOf = memoized((model: string) => model.toLowerCase().replace(OPTIONS, "").split(/[-.]/).sort().join());
  return ({ detail: { model } }, { detail }) =>
    model === "premium-tool-call" ||
    (detail.model === undefined ? model !== "agent_review" : familyOf(model) === familyOf(detail.model));
}

/**
 * Who this machine's user is in a team's export, since the login is never read: the one named at
 * import, or whose rows a personal export has too, or whose rows alone keep step with the turns.
 */
function ownUsers(
  rows: readonly Row[],
  spans: readonly Span[],
  candidates: readonly Candidate[],
  coveredTurns: number,
): Set<string | undefined> {
  const named = distinct(spans.map(({ detail }) => detail.own));
  const known =
    named.length > 0 ? named : distinct(rows.map(({ isPersonal, detail }) => (isPersonal ? detail.user : null)));
  if (known.length > 0) return new Set(known);
  const close = candidates.filter(({ row, tier }) => tier === 0 && !row.isPersonal);
  const [first, second] = [...groupBy(close, ({ row }) => row.detail.user)]
    .map(([user, own]) => ({ user, turns: distinct(own.map(({ turn }) => turn)).length }))
    .sort((a, b) => b.turns - a.turns);
  const isClear = first && 2 * first.turns > coveredTurns && first.turns > 2 * (second?.turns ?? 0);
  return new Set(isClear ? [first.user] : []);
}
