import { groupBy, memoized } from "../../core/collections.js";
import type { EventTime } from "../../core/events.js";
import type { Grade } from "../../core/evidence.js";
import type { Share } from "../../git/attribution/shares.js";
import type { Change, Landing, PullRequest } from "../../git/landing.js";
import type { StoredService } from "../../ledger/read/usage.js";
import type { Connection } from "./connection.js";
import { milliseconds } from "./sums.js";

export interface ServiceRow extends Omit<StoredService, "id" | "user" | "tags"> {
  readonly id: string;
  readonly source: string;
  readonly grade: Grade;
}

/** The small tables, which every report reads whole. */
export interface Catalog {
  readonly services: readonly ServiceRow[];
  readonly projects: readonly string[];
  /** The times of the oldest request and of the newest. */
  readonly first: EventTime;
  readonly last: EventTime;
}

export async function catalogOf(connection: Connection): Promise<Catalog> {
  const services = await connection.rows<ServiceRow>(
    `SELECT id, source, provider, model, speed, region, pooled, stated_basis AS "statedBasis", usage_grade AS grade,
       model_grade AS "modelGrade", tier_grade AS "tierGrade" FROM spendlog.services`,
  );
  const [rest] = (await connection.rows(
    `SELECT ARRAY(SELECT name FROM spendlog.projects) AS projects,
       (SELECT ${milliseconds("min(first_time)")} FROM spendlog.slices) AS first,
       (SELECT ${milliseconds("max(last_time)")} FROM spendlog.slices
        WHERE first_time BETWEEN newest - interval '1 hour' AND newest) AS last
     FROM (SELECT max(first_time) AS newest FROM spendlog.slices) latest`,
  )) as [Omit<Catalog, "services">];
  return { services, ...rest };
}

/** The time of the oldest request of these sessions; infinite when none is dated. */
export async function startOfSessions(connection: Connection, sessions: readonly string[]): Promise<number> {
  const [row] = await connection.rows<{ time: EventTime }>(
    `SELECT ${milliseconds("min(first_time)")} AS time FROM spendlog.slices WHERE session = ANY ($1)`,
    [sessions],
  );
  return row?.time ?? Number.POSITIVE_INFINITY;
}

/** Work has landed in it, which it cannot in a plain folder. */
export async function isRepository(connection: Connection, project: string): Promise<boolean> {
  return (await connection.rows("SELECT 1 FROM spendlog.shares WHERE project = $1 LIMIT 1", [project])).length > 0;
}

interface ShareRow extends Pick<Landing, "project" | "branch" | "matchedBy" | "reason"> {
  readonly split: string;
  readonly weight: number;
  readonly sha: string | null;
  readonly authoredAt: EventTime;
  readonly pull: number | null;
}

/** Each commit and each pull request is one object, as reports expect. Neither has a subject or a title. */
export async function sharesOf(connection: Connection, splits: readonly string[]): Promise<Map<string, Share[]>> {
  const rows = await connection.rows<ShareRow>(
    `SELECT split, weight::float8, project, commit_sha AS sha, ${milliseconds("authored_at")} AS "authoredAt", branch,
       pull::float8, matched_by AS "matchedBy", reason
     FROM spendlog.shares WHERE split = ANY ($1) ORDER BY split, position`,
    [splits],
  );
  const pullOf = onePer(
    rows,
    ({ pull }) => pull,
    (number, own): PullRequest => ({ number, title: null, branch: usualBranch(own), mergedAt: null, mergedBy: null }),
  );
  const changeOf = onePer(
    rows,
    ({ sha }) => sha,
    (sha, [first]): Change => ({
      ...{ sha, subject: "", authoredAt: first?.authoredAt ?? 0, copies: [], reachable: true, merged: false },
      ...{ madeOn: null, heldBy: null, pull: null, successor: null },
    }),
  );
  const shareOf = (row: ShareRow): Share => {
    const { weight, project, branch, matchedBy, reason } = row;
    return { weight, landing: { project, change: changeOf(row), branch, pull: pullOf(row), matchedBy, reason } };
  };
  return new Map([...groupBy(rows, ({ split }) => split)].map(([split, own]) => [split, own.map(shareOf)]));
}

/** Makes one thing of the rows that have the same value in the same project. */
function onePer<Value, Thing>(
  rows: readonly ShareRow[],
  pick: (row: ShareRow) => Value | null,
  make: (value: Value, rows: readonly ShareRow[]) => Thing,
): (row: ShareRow) => Thing | null {
  const keyOf = (row: ShareRow) => `${pick(row)} ${row.project}`;
  const groups = groupBy(rows, keyOf);
  const thingOf = memoized((own: ShareRow[]) => make(pick(own[0] as ShareRow) as Value, own));
  return (row) => (pick(row) === null ? null : thingOf(groups.get(keyOf(row)) as ShareRow[]));
}

function usualBranch(rows: readonly ShareRow[]): string | null {
  const named = [...groupBy(rows, ({ branch }) => branch)].filter(([branch]) => branch !== null);
  return named.sort(([, a], [, b]) => b.length - a.length)[0]?.[0] ?? null;
}
