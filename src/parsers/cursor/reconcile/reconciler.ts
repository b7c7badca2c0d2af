import type { UsageEvent } from "../../../core/events.js";
import type { Observation } from "../../../core/links.js";
import { fromDollars } from "../../../core/money.js";
import { NO_TOKENS, totalTokens } from "../../../core/tokens.js";
import type { Reconciled } from "../../source.js";
import { type Detail, keyOf } from "../observations.js";
import { eventOf } from "../steps.js";
import { distinctTurns, type Turn } from "./conversations.js";
import { join } from "./join.js";
import { distinctRows, type Row } from "./rows.js";

/** Money comes from the exports and attribution from the local stores. No request is counted from both. */
export function* reconcile(observations: readonly Observation[]): Generator<Reconciled> {
  const all = <Is extends Detail["is"]>(is: Is) =>
    observations.filter((each): each is Observation<Extract<Detail, { is: Is }>> => (each.detail as Detail).is === is);
  const rows = distinctRows(all("row"));
  const turns = distinctTurns(all("turn"), all("conversation"));
  const { turnOf, standingOf } = join(rows, turns, all("span"));
  for (const row of rows) {
    const turn = turnOf.get(row);
    const areTwins = row.from.length > 1;
    // A turn is purged with its row, but is no twin of it: the row is news to `import`.
    yield { event: rowUsage(row, turn), from: areTwins ? row.from : [...row.from, ...(turn?.from ?? [])], areTwins };
  }
  for (const turn of turns) {
    const { key, scope, time, detail, from } = turn;
    const standing = standingOf(turn);
    if (standing !== "counted by a row") yield { event: turnUsage(turn, standing === "outside the exports"), from };
    // Steps have no times of their own. A millisecond each keeps their order.
    for (const [index, step] of (detail.steps ?? []).entries()) {
      yield {
        event: eventOf(step, { scope, turn: key, time: time === null ? null : time + index, copy: false }),
        from,
      };
    }
    if (!detail.discarded) continue;
    const rewind = { key: keyOf(key, "rewind"), scope, turn: key, time: detail.end ?? time, copy: false };
    yield { event: { kind: "interruption", cause: "rollback", ...rewind }, from };
  }
}

function request(model: string) {
  const service = { provider: "cursor", model, speed: "standard", region: null };
  return { kind: "usage", copy: false, service, webSearches: 0, pooled: true } as const;
}

function rowUsage({ key, scope, time, detail }: Row, turn: Turn | undefined): UsageEvent {
  const { model, billing, dollars, total = 0 } = detail;
  const [input, cacheRead, cacheWriteShort, output] = detail.tokens ?? [0, 0, 0, 0];
  const tokens = { ...NO_TOKENS, input, cacheRead, cacheWriteShort, output };
  const usage = !detail.tokens ? "unsupported" : totalTokens(tokens) < total ? "partial" : "exact";
  return {
    ...request(model),
    key,
    scope: turn?.scope ?? scope,
    turn: turn?.key ?? null,
    time,
    tokens,
    // List rates leave out Cursor's surcharges and long-context tiers.
    grades: { usage, model: "exact", tier: dollars === undefined ? "estimated" : "exact" },
    statedCost: dollars === undefined ? undefined : { amount: fromDollars(dollars), basis: "charge" },
    status: detail.status ?? "ok",
    user: detail.user,
    tags: {
      ...(billing && { billing }),
      ...(detail.maxMode && { mode: "max" }),
      ...(turn?.detail.discarded && { turn: "discarded" }),
    },
  };
}

/** Inside an export's span only the export gives figures. Outside, what the editor noted is a floor. */
function turnUsage({ key, scope, time, detail, likelyModel }: Turn, hasFloor: boolean): UsageEvent {
  const { counts, cents } = hasFloor ? detail : { counts: undefined, cents: undefined };
  const [input, output] = counts ?? [0, 0];
  return {
    ...request(detail.model ?? likelyModel ?? "unknown"),
    key,
    scope,
    turn: key,
    time,
    tokens: { ...NO_TOKENS, input, output },
    grades: {
      usage: counts || cents ? "partial" : "unsupported",
      model: detail.model ? "exact" : "estimated",
      tier: "exact",
    },
    statedCost: cents ? { amount: fromDollars(cents / 100), basis: "charge" } : undefined,
    tags: {
      billing: hasFloor ? "not-exported" : "missing-from-export",
      ...(detail.discarded && { turn: "discarded" }),
      ...(detail.approximate && { time: "approximate" }),
    },
  };
}
