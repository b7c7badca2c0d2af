import { isoTime } from "../core/calendar.js";
import { countWhile, distinct, groupBy, memoized } from "../core/collections.js";
import type { EventTime, Scope } from "../core/events.js";
import type { Grade } from "../core/evidence.js";
import { TOTALS_THREAD } from "../core/links.js";
import { pathWithin } from "../core/log-paths.js";
import { toDollars } from "../core/money.js";
import { isWithin, type Period } from "../core/period.js";
import { observationsOf } from "../ledger/observations.js";
import { happeningsIn, lineages, type RequestDetail, requestDetailsIn, toolsIn } from "../ledger/read/records.js";
import type { Place, StoredScope } from "../ledger/read/scopes.js";
import type { StoredRequest } from "../ledger/read/usage.js";
import { type LedgerReconciler, loadReconciler } from "../ledger/reconcile.js";
import { type Carried, EXPORT_VERSION, type ExportedLine } from "../parsers/exported/line.js";
import { sourceById } from "../parsers/registry.js";
import { type Books, ownOnly, type Query } from "./books.js";
import { type Selection, type StoredObservation, selectObservations } from "./exported-observations.js";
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
  const wantedIn = (scopes: readonly StoredScope[]) =>
    usage.requestsIn(scopes).filter((request) => isWithin(period, request.time) && isWanted(request));
  const lineageOf = lineages(ledger);
  const active = distinct(
    usage
      .slices(period)
      .filter(isWanted)
      .map(({ scope }) => scope),
  );
  const observed = new Map<string, Observed>();
  for (const [source, scopes] of groupBy(active, ({ source }) => source)) {
    // A session's totals would bring back the requests that are left out, so then their remainder goes as it stands.
    const isWhole = memoized((session: string) => {
      const own = usage.scopes.ofSession(source, session);
      return wantedIn(own).length === usage.requestsIn(own).length;
    });
    const observations = observationsOf(ledger, source).filter(
      ({ scope }) => scope.thread !== TOTALS_THREAD || isWhole(scope.session),
    );
    const reconciler = observations.length > 0 && (await loadReconciler(ledger, sourceById(source)));
    if (!reconciler) continue;
    observed.set(source, observedIn(books, { period, filter }, observations, reconciler, wantedIn(scopes)));
  }
  const scopesOf = groupBy(usage.scopes.ofSameSessions(active).filter(isInScope), ({ sessionKey }) => sessionKey);
  for (const session of distinct(active.map(({ sessionKey }) => sessionKey))) {
    const scopes = scopesOf.get(session) ?? [];
    const requests = wantedIn(scopes).sort((a, b) => (a.time ?? 0) - (b.time ?? 0));
    const own = observed.get(requests[0]?.scope.source ?? "");
    const details = new Map(requestDetailsIn(ledger, scopes).map((detail) => [detail.key, detail]));
    const lines = requests.map((request) =>
      lineOf(books, request, details.get(request.key), own?.behind.get(request.key)?.map(plainObservation)),
    );
    const [first] = lines;
    if (!first) continue;
    const carry = (index: number, scope: StoredScope, record: Carried) => {
      const isOwn = requests[index]?.scope === scope;
      lines[index]?.carries.push(isOwn || record.kind === "place" ? record : { ...record, scope: plainScope(scope) });
    };
    // Each record goes with the request before it, so that no line outgrows a spreadsheet's cell.
    let undated = 0;
    const positionAt = (at: EventTime) =>
      at === null ? undated++ % lines.length : Math.max(0, countWhile(requests, ({ time }) => (time ?? 0) <= at) - 1);
    first.carries.push(...placeLinksOf(scopes));
    for (const observation of own?.bySession.get(session) ?? [])
      lines[positionAt(observation.time)]?.carries.push(plainObservation(observation));
    if (own) for (const line of lines) line.carries.push(...own.loose.splice(0, own.loosePerLine));
    for (const { scope, ...record } of activityIn(books, period, scopes, own?.behind))
      carry(positionAt(record.time), scope, record);
    const positions = new Map(requests.map(({ key }, index) => [key as string | null, index]));
    for (const [scope] of groupBy(scopes, ({ thread }) => thread).values()) {
      if (!scope) continue;
      const { parent, readings } = lineageOf(scope);
      if (parent !== null || scope.agent !== null) carry(0, scope, { kind: "thread", parent, agent: scope.agent });
      for (const [index, reading] of readings.entries()) {
        const position = reading.request === null ? index % lines.length : positions.get(reading.request);
        if (position !== undefined) carry(position, scope, { kind: "reading", ...reading });
      }
    }
    yield lines;
  }
}

interface Observed extends Pick<Selection, "behind"> {
  readonly bySession: ReadonlyMap<string, readonly StoredObservation[]>;
  /** Of sessions that have no line of their own. The source's other lines share them out. */
  readonly loose: Carried[];
  readonly loosePerLine: number;
}

function observedIn(
  books: Books,
  query: Query,
  observations: readonly StoredObservation[],
  reconciler: LedgerReconciler,
  requests: readonly StoredRequest[],
): Observed {
  const { scopes } = books.usage;
  const { behind, beside } = selectObservations(books, query, observations, reconciler, requests);
  const scopeOf = ({ scopeId }: StoredObservation) => scopes.get(scopeId);
  const withLines = new Set(requests.map(({ scope }) => scope.sessionKey));
  const others = beside.filter((observation) => !withLines.has(scopeOf(observation).sessionKey));
  // A later import may join a request to one of their turns, which then needs its edits and commits.
  const waiting = scopes
    .ofSameSessions(others.filter(({ isRequest }) => isRequest).map(scopeOf))
    .filter(scopeTest(books, query.filter));
  const loose = [
    ...others.map(plainObservation),
    ...placeLinksOf(waiting),
    ...activityIn(books, query.period, waiting, behind).map((each) => ({ ...each, scope: plainScope(each.scope) })),
  ];
  const bySession = groupBy(beside, (observation) => scopeOf(observation).sessionKey);
  return { behind, bySession, loose, loosePerLine: Math.ceil(loose.length / requests.length) };
}

/** Less what is `made` from observations, which travel in its place. */
function activityIn({ ledger }: Books, period: Period, scopes: readonly StoredScope[], made?: Selection["behind"]) {
  return [...happeningsIn(ledger, scopes), ...toolsIn(ledger, scopes)].filter(
    ({ key, time }) => isWithin(period, time) && !made?.has(key),
  );
}

function plainObservation({ scopeId: _, ...observation }: StoredObservation): Carried {
  return observation as Carried;
}

function placeLinksOf(scopes: readonly StoredScope[]): Carried[] {
  return distinct(scopes.map(({ place }) => place)).flatMap(placeLinks);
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
