import { distinct } from "../core/collections.js";
import { isWithin } from "../core/period.js";
import { UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import { happeningsIn, toolsIn } from "../ledger/read/records.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { Books, Query } from "./books.js";
import { modelRows } from "./breakdowns.js";
import { type Report, reportOf } from "./envelope.js";
import { allows } from "./filter.js";
import { type CommitRow, commitRows, type Unattributed, unattributedOf } from "./git-rows.js";
import { promptReader } from "./prompts.js";
import { type SessionRow, sessionRows } from "./sessions.js";
import { singleRequests } from "./shares.js";
import { spendIn } from "./spend.js";
import { costliestFirst, type KeyedRow, type Totals } from "./totals.js";
import { type RequestStep, type Turn, type TurnSources, turnsOf } from "./turns.js";
import { type Efficiency, type Finding, findingsIn, scoreOf } from "./waste.js";

export interface SessionReport extends Report, Omit<SessionRow, keyof Totals> {
  /** They sum to the totals. */
  readonly turns: readonly Turn[];
  readonly context: { readonly peakTokens: number; readonly compactions: number };
  readonly costliest: readonly (RequestStep & { readonly turn: number; readonly agent: string | null })[];
  readonly findings: readonly Finding[];
  readonly efficiency: Efficiency;
  readonly byModel: readonly KeyedRow[];
  readonly commits: readonly CommitRow[];
  readonly unattributed: Unattributed;
}

const COSTLIEST = 5;

export async function session(
  books: Books,
  { period, filter }: Query,
  typed: string,
  showPrompts = false,
): Promise<SessionReport> {
  const scopes = scopesOfSession(books, typed, filter.sources);
  const { sessionKey, session: id } = scopes[0] as StoredScope;
  const spends = singleRequests(
    books,
    await spendIn(books, { period, filter: { ...filter, session: sessionKey } }, true),
  );
  const [row] = sessionRows(books, spends);
  if (!row)
    throw new UserError(`Session ${id} has no requests that match.`, "Widen the period, or leave the filters out.");
  const textOf = showPrompts ? await promptReader(books, scopes) : undefined;
  const { turns, happenings } = sessionTurns(books, scopes, spends, textOf);
  const steps = turns.flatMap(({ number: turn, steps: own }) =>
    own.flatMap((step): SessionReport["costliest"] =>
      step.kind === "request"
        ? [{ ...step, turn, agent: null }]
        : step.steps.map((inner) => ({ ...inner, turn, agent: step.agent })),
    ),
  );
  const {
    requests: _requests,
    cost: _cost,
    unpricedRequests: _unpriced,
    evidence: _evidence,
    tokens: _tokens,
    ...facts
  } = row;
  const findings = await findingsIn(books, spends);
  return reportOf(books, period, spends, {
    ...facts,
    context: {
      peakTokens: steps.reduce(
        (peak, { agent, contextTokens }) => Math.max(peak, agent === null ? contextTokens : 0),
        0,
      ),
      compactions: happenings.filter(({ kind, time }) => kind === "compaction" && isWithin(period, time)).length,
    },
    turns,
    costliest: steps.sort(costliestFirst).slice(0, COSTLIEST),
    findings,
    efficiency: scoreOf(spends, findings, books),
    byModel: modelRows(books, spends),
    commits: commitRows(books, spends),
    unattributed: unattributedOf(spends.filter(({ landing }) => !landing?.change)),
  });
}

/** One session's turns, and the happenings of its main thread. */
export function sessionTurns(
  books: Books,
  scopes: readonly StoredScope[],
  spends: TurnSources["spends"],
  textOf?: TurnSources["textOf"],
) {
  const happenings = happeningsIn(books.ledger, scopes).filter(({ scope }) => scope.thread === null);
  const prompts = happenings.filter((event) => event.kind === "prompt");
  return { turns: turnsOf(books, { spends, tools: toolsIn(books.ledger, scopes), prompts, textOf }), happenings };
}

/** A whole id outranks the start of another. A subagent's id leads to its session. */
function scopesOfSession({ usage }: Books, typed: string, sources: readonly string[]): StoredScope[] {
  const wanted = typed.trim().replace(/…$/, "");
  const all = wanted === "" ? [] : usage.scopes.all().filter(({ source }) => allows(sources, source));
  const tests = [
    ({ session }: StoredScope) => session === wanted,
    ({ session }: StoredScope) => session.toLowerCase().startsWith(wanted.toLowerCase()),
    ({ thread }: StoredScope) => thread?.startsWith(wanted) ?? false,
  ];
  const found = tests.map((test) => all.filter(test)).find((scopes) => scopes.length > 0) ?? [];
  const keys = distinct(found.map(({ sessionKey }) => sessionKey));
  if (keys.length === 1) return all.filter(({ sessionKey }) => sessionKey === keys[0]);
  throw keys.length === 0
    ? new UserError(`No session's id starts with "${typed}".`, "`spendlog sessions --period all` lists them.")
    : new UserError(`"${typed}" starts several ids: ${listed(keys)}.`, "Give more of it, or add --source.");
}
