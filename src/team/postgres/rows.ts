import { createHash } from "node:crypto";
import { isoTime } from "../../core/calendar.js";
import { memoized } from "../../core/collections.js";
import { GRADES } from "../../core/evidence.js";
import type { Money } from "../../core/money.js";
import { requestCounter } from "../../git/attribution/request-counter.js";
import { HOUR_MS, storedKey } from "../../ledger/columns.js";
import type { TeamRecord, TeamShare } from "../records.js";

/** What the pusher's rate card says. It serves the views alone: reports price on reading. */
export interface Appraiser {
  /** Null when unpriced. */
  costOf(record: TeamRecord): Money | null;
  modelName(spelling: string): string;
}

/** A request's row, and the rows that it refers to. Fields are named as the columns are. */
export type RequestRows = ReturnType<typeof rowsOf>[number];

export function idOf(value: unknown): string {
  return String(createHash("sha256").update(JSON.stringify(value)).digest().readBigInt64BE());
}

/** A host takes Acme/Shop and acme/shop for one repository. */
export function storedProject(name: string | null): string | null {
  return name?.includes("/") ? name.toLowerCase() : name;
}

/** Of one session's records. */
export function rowsOf(records: readonly TeamRecord[], appraiser: Appraiser) {
  const splitOf = memoized(splitRows);
  const identified = memoized(idOf);
  const withId = <Fields>(fields: Fields) => ({ id: identified(JSON.stringify(fields)), ...fields });
  return records.map((record) => {
    const { source, session, time, tokens, grades, statedCost } = record;
    const { provider, model, speed, region, pooled } = record.service;
    const split = splitOf(record.shares);
    const service = withId({
      ...{ source, provider, model, speed, region, pooled, stated_basis: statedCost?.basis ?? null },
      ...{ usage_grade: grades.usage, model_grade: grades.model, tier_grade: grades.tier },
    });
    const slice = withId({
      hour: time === null ? null : Math.floor(time / HOUR_MS),
      ...{ service: service.id, split: split.id, share_count: split.shares.length },
      ...{ session, user_name: record.user, project: storedProject(record.project), tags: record.tags },
    });
    const request = {
      key: String(storedKey(record.key)),
      slice: slice.id,
      time: time === null ? null : isoTime(time),
      input: tokens.input,
      cache_read: tokens.cacheRead,
      cache_write_short: tokens.cacheWriteShort,
      cache_write_long: tokens.cacheWriteLong,
      output: tokens.output,
      reasoning: tokens.reasoning,
      web_searches: record.webSearches,
      counted_in: split.countNext(),
      count_rank: GRADES.length - GRADES.indexOf(grades.usage),
      link_rank: split.rank,
      stated_usd: decimal(statedCost?.amount ?? null),
      usd_at_push: decimal(appraiser.costOf(record)),
    };
    const named = { ...service, model_name: appraiser.modelName(model) };
    return { request, slice, service: named, shares: split.shares, fromLogsAlone: record.fromLogsAlone };
  });
}

function splitRows(shares: readonly TeamShare[]) {
  const total = shares.reduce((sum, { weight }) => sum + weight, 0);
  const rows = shares.map(({ weight, project, commit, branch, pull, matchedBy, reason }, position) => ({
    ...{ position, weight, total_weight: total, project: storedProject(project) },
    commit_sha: commit?.sha ?? null,
    authored_at: commit && isoTime(commit.authoredAt),
    subject_fingerprint: commit?.subjectFingerprint ?? null,
    ...{ branch, pull, matched_by: matchedBy, reason },
  }));
  const id = idOf(rows);
  const knows = (part: keyof TeamShare) => Number(shares.some((share) => share[part] !== null));
  return {
    id,
    shares: rows.map((row) => ({ split: id, ...row })),
    rank: knows("project") + knows("pull") * 2 + knows("commit") * 4,
    countNext: requestCounter(shares),
  };
}

/** Exact, and without the zeros that would be stored. */
function decimal(amount: Money | null): string | null {
  if (amount === null) return null;
  const digits = String(amount).replace(/(?<=\d)0+$/, "");
  return `${digits}e${String(amount).length - digits.length - 18}`;
}
