import { isoTime } from "../core/calendar.js";
import { countWhile, distinct, groupBy } from "../core/collections.js";
import type { Fingerprint, Scope } from "../core/events.js";
import type { Grade } from "../core/evidence.js";
import { pathWithin } from "../core/log-paths.js";
import { toDollars } from "../core/money.js";
import { isWithin } from "../core/period.js";
import { observationsOf } from "../ledger/observations.js";
import { happeningsIn, lineages, type RequestDetail, requestDetailsIn, toolsIn } from "../ledger/read/records.js";
import type { Place, StoredScope } from "../ledger/read/scopes.js";
import type { StoredRequest } from "../ledger/read/usage.js";
import { type Carried, EXPORT_VERSION, type ExportedLine } from "../parsers/exported/line.js";
import { SOURCES } from "../parsers/registry.js";
import { type Books, ownOnly, type Query } from "./books.js";
import { scopeTest, usageTest } from "./filter.js";
import { priced } from "./spend.js";

/** One request, priced. What else the ledger knows travels with it, so that the lines are a whole backup. */
export interface ExportedEvent extends ExportedLine {
  readonly project: string;
  readonly model: string;
  /** Null when unpriced. */
  readonly cost: number | null;
  readonly evidence: Grade;
}

/** One session at a time, the oldest first. Pulled requests are left out: imported, they would pass for this machine's own. */
export async function* exportedEvents(books: Books, query: Query): AsyncGenerator<ExportedEvent[]> {
  const { ledger, usage } = books;
  const { period, filter } = ownOnly(query);
  const isWanted = usageTest(books, filter);
  const isInScope = scopeTest(books, filter);
  const observed = await observationsByRequest(books, query);
  const lineageOf = lineages(ledger);
  const active = distinct(
    usage
      .slices(period)
      .filter(isWanted)
      .map(({ scope }) => scope),
  );
  const scopesOf = groupBy(usage.scopes.ofSameSessions(active).filter(isInScope), ({ sessionKey }) => sessionKey);
  for (const session of distinct(active.map(({ sessionKey }) => sessionKey))) {
    const scopes = scopesOf.get(session) ?? [];
    const requests = usage
      .requestsIn(scopes)
      .filter((request) => isWithin(period, request.time) && isWanted(request))
      .sort((a, b) => (a.time ?? 0) - (b.time ?? 0));
    const details = new Map(requestDetailsIn(ledger, scopes).map((detail) => [detail.key, detail]));
    const lines = requests.map((request) =>
      lineOf(books, request, details.get(request.key), observed.made.get(request.key)),
    );
    const [first] = lines;
    if (!first) continue;
    const carry = (index: number, scope: StoredScope, record: Carried) => {
      const isOwn = requests[index]?.scope === scope;
      lines[index]?.carries.push(isOwn || record.kind === "place" ? record : { ...record, scope: plainScope(scope) });
    };
    for (const place of distinct(scopes.map((scope) => scope.place))) first.carries.push(...placeLinks(place));
    for (const record of observed.unused.get(first.source)?.splice(0) ?? []) first.carries.push(record);
    for (const { scope, ...record } of [...happeningsIn(ledger, scopes), ...toolsIn(ledger, scopes)]) {
      if (!isWithin(period, record.time) || observed.made.has(record.key)) continue;
      carry(Math.max(0, countWhile(requests, ({ time }) => (time ?? 0) <= (record.time ?? 0)) - 1), scope, record);
    }
    const positions = new Map(requests.map(({ key }, index) => [key as string | null, index]));
    for (const [scope] of groupBy(scopes, ({ thread }) => thread).values()) {
      if (!scope) continue;
      const { parent, readings } = lineageOf(scope);
      if (parent !== null || scope.agent !== null) carry(0, scope, { kind: "thread", parent, agent: scope.agent });
      // Spread out, so that no line outgrows a spreadsheet's cell.
      for (const [index, reading] of readings.entries()) {
        const position = reading.request === null ? index % lines.length : positions.get(reading.request);
        if (position !== undefined) carry(position, scope, { kind: "reading", ...reading });
      }
    }
    yield lines;
  }
}

function plainScope({ session, thread, place, branch }: StoredScope): Scope {
  return { session, thread, cwd: place?.cwd ?? null, branch };
}

function lineOf(
  books: Books,
  request: StoredRequest,
  detail: RequestDetail | undefined,
  observations: readonly Carried[] | undefined,
): ExportedEvent {
  const { scope, service, statedCost } = request;
  const { cost, grade } = priced(books.pricer, request);
  return {
    spendlog: EXPORT_VERSION,
    id: request.key,
    time: request.time === null ? null : isoTime(request.time),
    source: scope.source,
    project: books.projects.nameOf(scope.place?.project),
    model: books.pricer.modelName(service.model),
    cost: grade === "unsupported" ? null : toDollars(cost),
    evidence: grade,
    tokens: request.tokens,
    webSearches: request.webSearches,
    ...plainScope(scope),
    turn: request.turn,
    provider: service.provider,
    loggedModel: service.model,
    tier: service.speed,
    region: service.region,
    user: service.user,
    tags: service.tags,
    latencyMs: detail?.latencyMs ?? null,
    status: detail?.status ?? null,
    grades: { usage: request.grade, model: service.modelGrade, tier: service.tierGrade },
    statedCost: statedCost === null ? null : { amount: toDollars(statedCost), basis: service.statedBasis ?? "charge" },
    pooled: service.pooled,
    copy: detail?.copy === 1,
    reconciled: observations !== undefined,
    carries: [...(observations ?? [])],
  };
}

/** Enough for another machine, which lacks the folders, to find the same project. */
function placeLinks({ cwd, top, project, remote, basis }: Place): Carried[] {
  if (basis === "folder") return [];
  const link = (folder: string): Carried => ({
    kind: "place",
    cwd: folder,
    checkout: true,
    worktreeOf: folder === project ? null : project,
    remote,
  });
  return distinct([project, top, pathWithin(top, cwd) === null ? cwd : null]).map(link);
}

/** `unused` are those, by source, that no request was made from. They can still rule one out. */
async function observationsByRequest(books: Books, { period, filter }: Query) {
  const isInScope = scopeTest(books, filter);
  const made = new Map<Fingerprint, Carried[]>();
  const unused = new Map<string, Carried[]>();
  for (const source of SOURCES) {
    const all = observationsOf(books.ledger, source.id);
    const reconciler = all.length > 0 ? await source.loadReconciler?.() : undefined;
    if (!reconciler) continue;
    const byId = new Map(all.map(({ scopeId: _, ...observation }) => [observation.id, observation as Carried]));
    const used = new Set<Fingerprint>();
    for (const { event, from } of reconciler(all)) {
      made.set(event.key, distinct(from.map((id) => byId.get(id))));
      if (event.kind === "usage") for (const id of from) used.add(id);
    }
    const left = all.filter(({ id, time, isRequest, scopeId }) => {
      const scope = books.usage.scopes.get(scopeId);
      const isFact = !isRequest && scope.place === null;
      return !used.has(id) && (isFact || (isWithin(period, time) && isInScope(scope)));
    });
    unused.set(source.id, distinct(left.map(({ id }) => byId.get(id))));
  }
  return { made, unused };
}
