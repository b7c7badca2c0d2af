import { groupBy } from "../core/collections.js";
import { ALL_TIME } from "../core/period.js";
import { counted } from "../core/words.js";
import { happeningsIn, type StoredTool, toolsIn } from "../ledger/read/records.js";
import { type Books, NO_FILTER, ownOnly, type Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { type SessionRow, sessionRows } from "./sessions.js";
import { type RequestSpend, singleRequests } from "./shares.js";
import { type Spend, spendIn } from "./spend.js";
import { type Turn, turnsOf } from "./turns.js";

/** A session's turns, with what a trace needs that their steps leave out. */
export interface SessionTrace {
  readonly session: SessionRow;
  readonly turns: readonly Turn[];
  /** By a step's id. */
  readonly requests: ReadonlyMap<string, { readonly spend: RequestSpend; readonly provider: string | null }>;
  /** By the id of the step that asked for them; under null when the log does not say. */
  readonly calls: ReadonlyMap<string | null, readonly StoredTool[]>;
}

export interface Traces extends Report {
  /** Each is read from the ledger when it is reached. */
  readonly sessions: Iterable<SessionTrace>;
}

/** The query chooses sessions, and each is given whole, so that its spans are the same under any filter. */
export async function traces(books: Books, query: Query): Promise<Traces> {
  const sessionOf = ({ usage }: Spend) => usage.scope.sessionKey;
  const matching = await spendIn(books, query);
  if (matching.some(({ usage }) => usage.scope.pulled))
    books.warnings.add("Requests pulled from other machines are left out: they come with no turns or tool calls.");
  const chosen = new Set(matching.map(sessionOf));
  const everything = await spendIn(books, ownOnly({ period: ALL_TIME, filter: NO_FILTER }));
  const whole = everything.filter((spend) => chosen.has(sessionOf(spend)));
  const undated = whole.reduce((sum, { usage, requests }) => sum + (usage.time === null ? requests : 0), 0);
  if (undated > 0)
    books.warnings.add(`A span needs a time, so the traces leave out ${counted(undated, "undated request")}.`);
  const spends = whole
    .filter(({ usage }) => usage.time !== null)
    .sort((a, b) => (a.usage.time ?? 0) - (b.usage.time ?? 0));
  function* sessions(): Generator<SessionTrace> {
    for (const own of groupBy(spends, sessionOf).values()) yield traceOf(books, own);
  }
  return reportOf(books, query.period, spends, { sessions: sessions() });
}

function traceOf(books: Books, hours: readonly Spend[]): SessionTrace {
  const { ledger, usage, pricer } = books;
  const spends = singleRequests(books, hours);
  const session = sessionRows(books, spends)[0] as SessionRow;
  const scopes = usage.scopes.ofSession(session.source, session.id);
  const tools = toolsIn(ledger, scopes);
  const prompts = happeningsIn(ledger, scopes)
    .filter((event) => event.kind === "prompt")
    .filter(({ scope }) => scope.thread === null);
  const requests = new Map(
    spends.map((spend) => {
      const { provider, model } = spend.usage.service;
      return [spend.usage.key, { spend, provider: provider ?? pricer.findModel(model)?.vendor ?? null }];
    }),
  );
  const calls = groupBy(
    tools.filter(({ part }) => part === 0),
    ({ request }) => (request !== null && requests.has(request) ? request : null),
  );
  return { session, turns: turnsOf(books, { spends, tools, prompts }), requests, calls };
}
