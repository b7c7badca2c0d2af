// Compares a snapshot with the disk as it is now.

import type { Host } from "../../core/host.js";
import { isWithin } from "../../core/period.js";
import { hasStrangers, type News, type Standing } from "../../reports/status.js";
import type { Order } from "./order.js";
import { type Coverage, newestLike, readSnapshot, type Snapshot } from "./snapshot.js";
import { areUnchanged, identityOf, listingOf, stampOf, statsOf, transcriptsOf } from "./stamps.js";

/** More new bytes than this are left to a refresher. */
const MOST_TAIL_BYTES = 2_000_000;
/** From here on, a new snapshot saves reading them again. */
const LONG_TAIL_BYTES = 128_000;
/** A large ledger is not gone through more often than this. */
const REST_MS = 5000;
/** After this long, the logs that a snapshot does not watch may well have changed. */
const TRUST_MS = 10 * 60_000;
const RENEW_MS = TRUST_MS / 2;

const NOT_READ: News = { additions: [], lacking: "all" };

export interface Review {
  /** Null when there is none that still holds. */
  readonly snapshot: Snapshot | null;
  /** Without one, what another line's snapshot can tell this one. */
  readonly borrowed?: Standing;
  readonly failure: string | null;
  readonly news: News;
  /** Whether to start a refresher, and to wait for it if it is quick. */
  readonly refresh: "no" | "behind the line" | "first";
}

export async function review(order: Order, host: Host): Promise<Review> {
  const found = readSnapshot(order.stem);
  try {
    if (holds(found, host)) return await reviewOf(found, order, host.now());
    const like = found && "failure" in found ? undefined : newestLike(order.stem);
    const other = like === undefined ? null : readSnapshot(like);
    // With a small ledger, exact figures are only a moment away.
    if (holds(other, host) && other.isLarge)
      return {
        snapshot: null,
        borrowed: lentTo(order, other),
        failure: null,
        news: NOT_READ,
        refresh: "behind the line",
      };
  } catch {
    // It is JSON, but not a snapshot. A new one replaces it.
  }
  const { failure = null } = (found ?? {}) as { failure?: string };
  return { snapshot: null, failure, news: NOT_READ, refresh: "first" };
}

/** The parts of another line's snapshot that are also this line's. */
function lentTo({ session, branch, project }: Order, { standing, takenFor }: Snapshot): Standing {
  const isSameSession = takenFor.session === session;
  const isSameProject = project !== null && takenFor.project === project;
  // A shell prompt shows other budgets than a session does.
  const sharesBudgets = isSameProject && (takenFor.session === null) === (session === null);
  return {
    ...standing,
    session: isSameSession ? standing.session : null,
    branch: isSameProject && takenFor.branch === branch ? standing.branch : null,
    budgets: standing.budgets.filter(({ window }) => sharesBudgets && (window !== null || isSameSession)),
    limits: isSameSession ? standing.limits : [],
  };
}

function holds(found: ReturnType<typeof readSnapshot>, host: Host): found is Snapshot {
  if (!found || "failure" in found) return false;
  const { grounds, standing } = found;
  return (
    isWithin(standing.day, host.now()) &&
    Object.entries(grounds.env).every(([name, value]) => (host.env[name] ?? null) === value) &&
    areUnchanged(grounds.files) &&
    identityOf(grounds.ledger.path) === grounds.ledger.identity
  );
}

async function reviewOf(snapshot: Snapshot, order: Order, now: number): Promise<Review> {
  const { coverage, standing, isEarly, isLarge } = snapshot;
  const own = transcriptsOf(order.transcript);
  const { grown, unread, bytes } = growthOf(coverage, own);
  const { additions, doubted } =
    grown.length > 0
      ? await (await import("./tail.js")).readTails(order, snapshot, grown, now)
      : { additions: [], doubted: [] };
  const missed = [...unread, ...doubted];
  const age = Math.abs(now - snapshot.takenAt);
  const othersLack = isEarly || missed.length > 0 || (coverage.isSample && age > TRUST_MS) || !isQuiet(coverage, order);
  // With no transcript to look at, any log may be the session's.
  const ownLack = missed.some((path) => own.includes(path)) || (own.length === 0 && othersLack);
  const lacking = ownLack || hasStrangers(standing, additions) ? "all" : othersLack ? "others" : "none";

  // Even with no new request, a commit or a merge can move spend between branches.
  const isDue = age > RENEW_MS || bytes > LONG_TAIL_BYTES;
  const isIncomplete = lacking !== "none" || (order.branch !== null && standing.branch === null);
  const refresh =
    !(isDue || isIncomplete) || (isLarge && age < REST_MS)
      ? "no"
      : isIncomplete && !isLarge
        ? "first"
        : "behind the line";
  return { snapshot, failure: null, news: { additions, lacking }, refresh };
}

/** The transcripts that have changed: those to read now, and those left unread. The session's own come first. */
function growthOf({ followed, settled }: Coverage, own: readonly string[]) {
  const [grown, unread]: [string[], string[]] = [[], []];
  let bytes = 0;
  for (const path of new Set([...own, ...Object.keys(followed)])) {
    const stats = statsOf(path);
    const known = followed[path];
    if (!stats?.size || stampOf(stats) === (known?.stamp ?? settled[path])) continue;
    const from = known?.checkpoint?.state && known.checkpoint.offset <= stats.size ? known.checkpoint.offset : 0;
    const fits = bytes + stats.size - from <= MOST_TAIL_BYTES;
    (fits ? grown : unread).push(path);
    if (fits) bytes += stats.size - from;
  }
  return { grown, unread, bytes };
}

function isQuiet({ logs, folders }: Coverage, { transcript }: Order): boolean {
  return (
    areUnchanged(logs) &&
    Object.entries(folders).every(
      ([path, [stamp, listing]]) => stampOf(statsOf(path)) === stamp || listingOf(path, transcript) === listing,
    )
  );
}
