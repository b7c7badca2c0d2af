import { distinct } from "../core/collections.js";
import type { Fingerprint, LogEvent } from "../core/events.js";
import { isWithin } from "../core/period.js";
import type { observationsOf } from "../ledger/observations.js";
import type { StoredRequest } from "../ledger/read/usage.js";
import type { LedgerReconciler } from "../ledger/reconcile.js";
import type { Books, Query } from "./books.js";
import { scopeTest } from "./filter.js";

export type StoredObservation = ReturnType<typeof observationsOf>[number];

/** What another ledger needs to make some of a source's requests again, and no other request. */
export interface Selection {
  /** By the key of each chosen request, and of every other event that is made from observations. */
  readonly behind: ReadonlyMap<Fingerprint, readonly StoredObservation[]>;
  /** Those that no chosen request is made from. They give it its activity or its folder, or rule out a double. */
  readonly beside: readonly StoredObservation[];
}

export function selectObservations(
  books: Books,
  { period, filter }: Query,
  all: readonly StoredObservation[],
  reconciler: LedgerReconciler,
  requests: readonly StoredRequest[],
): Selection {
  const byId = new Map(all.map((observation) => [observation.id, observation]));
  const chosen = new Set(requests.map(({ key }) => key));
  const behind = new Map<Fingerprint, StoredObservation[]>();
  const ofRequests = new Set<StoredObservation>();
  const activityOf = new Map<StoredObservation, LogEvent>();
  for (const { event, from } of reconciler(all)) {
    const isRequest = event.kind === "usage";
    // A request that was joined to an observed turn takes its folder from it.
    const own = distinct([...from, isRequest ? event.turn : null].map((id) => byId.get(id ?? "")));
    if (!isRequest || chosen.has(event.key)) behind.set(event.key, own);
    for (const observation of own) {
      if (isRequest) ofRequests.add(observation);
      else activityOf.set(observation, event);
    }
  }

  const carried = new Set(requests.flatMap(({ key }) => behind.get(key) ?? []));
  const scopes = [...requests.map(({ scope }) => scope), ...[...carried].map(({ scope }) => scope)];
  const sessions = new Set(scopes.flatMap(({ session, thread }) => [session, thread]));
  const folders = new Set(requests.map(({ scope }) => scope.place?.cwd));
  const isInScope = scopeTest(books, filter);
  const takesWholeScopes = filter.models.length + filter.users.length + filter.tags.length === 0;
  const beside = all.filter((observation) => {
    if (ofRequests.has(observation)) return false;
    const { scope, scopeId, time, isRequest } = observation;
    const activity = activityOf.get(observation);
    const isOfChosenSession = sessions.has(scope.session);
    // A fact about a session, a folder or the whole source holds at any time.
    if (!isRequest && !activity) {
      if (isOfChosenSession || (scope.cwd === null ? time !== null : folders.has(scope.cwd))) return true;
    }
    const isChosen = isOfChosenSession || (takesWholeScopes && isInScope(books.usage.scopes.get(scopeId)));
    return isChosen && isWithin(period, activity ? activity.time : time);
  });
  if (!beside.some(({ isRequest }) => isRequest)) return { behind, beside };

  // What ruled one out may have been left behind, and it would then be a request of its own.
  const selected = new Set([...carried, ...beside]);
  const strays = new Set(
    [...reconciler(all.filter((observation) => selected.has(observation)))]
      .filter(({ event }) => event.kind === "usage" && !chosen.has(event.key))
      .flatMap(({ from }) => from),
  );
  return { behind, beside: beside.filter(({ id }) => !strays.has(id)) };
}
