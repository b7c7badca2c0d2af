// Records how far the ledger has read, so that a later line can tell what is new.
import { dirname, sep } from "node:path";
import { distinct, groupBy } from "../../core/collections.js";
import { realFolder } from "../../ledger/places/checkout.js";
import { checkpointIn, hasPurged, type ReadLog, readLogs, scopesOfLog } from "../../ledger/read/logs.js";
import type { StoredRequest } from "../../ledger/read/usage.js";
import type { Found } from "../../ledger/scan/plan.js";
import { claudeCode } from "../../parsers/claude-code/index.js";
import type { Books } from "../../reports/books.js";
import type { Order } from "./order.js";
import type { Coverage, OpenRequest } from "./snapshot.js";
import { listingOf, sessionFolder, stampFrom, stampOf, statsOf, transcriptsOf } from "./stamps.js";

// Every line looks at each of these, so they are bounded.
const MOST_FOLLOWED = 12;
const MOST_LOGS = 60;
const MOST_FOLDERS = 40;
/** Of each thread. */
const MOST_OPEN = 2;
/** Matches no stamp. */
const CHANGED = "changed";

/** `changedSince` tells the times, on the disk's clock, that the scan may have missed. */
export function coverageOf(
  { ledger, usage, host }: Books,
  { session, transcript }: Order,
  found: readonly Found[],
  changedSince: (modified: number) => boolean,
): { coverage: Coverage; requests: readonly StoredRequest[] } {
  const own = new Set(transcriptsOf(transcript));
  const present = new Set(found.flatMap(({ discovery }) => discovery.folders.flatMap(({ logs }) => logs)));
  const all = readLogs(ledger).filter(({ path }) => present.has(path) || own.has(path));
  const mine = all.filter(({ path }) => own.has(path));
  const others = all.filter(({ path }) => !own.has(path));
  const followed = [
    ...mine.filter(({ path }, at) => at < MOST_FOLLOWED || path === transcript),
    ...others.filter(({ source }) => source === claudeCode.id).slice(0, MOST_FOLLOWED),
  ];
  const watched = others.filter((log) => !followed.includes(log));
  const scopes = followed.flatMap((log) => scopesOfLog(ledger, log)).map((id) => usage.scopes.get(id));
  const ownScopes = session === null ? [] : usage.scopes.ofSession(claudeCode.id, session);
  const requests = usage.requestsIn(usage.scopes.ofSameSessions([...scopes, ...ownScopes]));

  const stampNow = (path: string) => {
    const stats = statsOf(path);
    return stats && changedSince(stats.mtimeMs) && stampOf(stats) !== "" ? CHANGED : stampOf(stats);
  };
  const stampRead = ({ size, modified }: ReadLog) => stampFrom(size, modified);
  const { roots, inner } = foldersOf(found, transcript);
  const logs = [
    ...watched.slice(0, MOST_LOGS).flatMap((log) => withCompanions(found, log)),
    ...roots.filter((path) => !statsOf(path)?.isDirectory() && !transcript?.startsWith(path + sep)),
  ];
  const folders = [...roots.filter((path) => !logs.includes(path)), ...inner.slice(0, MOST_FOLDERS)];
  const coverage: Coverage = {
    followed: Object.fromEntries(
      followed.map((log) => [
        log.path,
        { stamp: stampRead(log), checkpoint: checkpointIn(ledger, log, claudeCode.parserVersion) },
      ]),
    ),
    counted: requests.map(({ key }) => key).join(" "),
    open: latestOf(requests.filter(({ scope }) => scopes.includes(scope))).map(openRequest),
    purgedUntil: hasPurged(ledger) ? host.now() : 0,
    copiedUntil: (usage.latest() ?? -1) + 1,
    settled: Object.fromEntries(mine.map((log) => [log.path, stampRead(log)])),
    logs: Object.fromEntries(logs.map((path) => [path, stampNow(path)])),
    folders: Object.fromEntries(
      folders.map((path) => {
        const listing = listingOf(path, transcript);
        const stamp = stampNow(path);
        return [path, [stamp, stamp === CHANGED ? CHANGED : listing]];
      }),
    ),
    isSample: watched.length > MOST_LOGS || inner.length > MOST_FOLDERS,
  };
  return { coverage, requests };
}

function withCompanions(found: readonly Found[], { source: id, path }: ReadLog): string[] {
  const { source, discovery } = found.find((each) => each.source.id === id) ?? {};
  return [path, ...(discovery?.companions?.get(path) ?? source?.companionsOf?.(path) ?? [])];
}

/** Where a new log would show: the places searched, and the folders in them, the most recently changed first. */
function foldersOf(found: readonly Found[], transcript: string | null) {
  // A project's own folder changes all the time for other reasons.
  const searched = found.filter(({ source }) => !source.livesInProjects).flatMap(({ discovery }) => discovery.folders);
  const inner = new Set<string>();
  for (const { path, logs } of searched) {
    const inside = (realFolder(path) ?? path) + sep;
    for (const folder of new Set(logs.map(dirname))) {
      for (let each = folder; each.startsWith(inside); each = dirname(each)) inner.add(each);
    }
  }
  const isOwn = (path: string) => transcript !== null && (path + sep).startsWith(sessionFolder(transcript) + sep);
  const byAge = [...inner].filter((path) => !isOwn(path)).map((path) => ({ path, at: statsOf(path)?.mtimeMs ?? 0 }));
  return {
    roots: distinct(searched.map(({ path }) => path)),
    inner: byAge.sort((a, b) => b.at - a.at).map(({ path }) => path),
  };
}

function latestOf(requests: readonly StoredRequest[]): StoredRequest[] {
  return [...groupBy(requests, ({ scope }) => `${scope.session} ${scope.thread}`).values()].flatMap((thread) =>
    thread.toSorted((a, b) => (b.time ?? 0) - (a.time ?? 0)).slice(0, MOST_OPEN),
  );
}

function openRequest({
  key,
  scope,
  service,
  time,
  tokens,
  webSearches,
  grade,
  statedCost,
}: StoredRequest): OpenRequest {
  const { provider, model, speed, region, modelGrade, tierGrade } = service;
  return {
    ...{ kind: "usage", key, time, turn: null, copy: false, tokens, webSearches },
    scope: { session: scope.session, thread: scope.thread, cwd: scope.place?.cwd ?? null, branch: scope.branch },
    service: { provider, model, speed, region },
    grades: { usage: grade, model: modelGrade, tier: tierGrade },
    fallbackCost: statedCost === null ? null : String(statedCost),
  };
}
