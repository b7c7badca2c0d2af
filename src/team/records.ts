import { existsSync } from "node:fs";
import { groupBy, memoized } from "../core/collections.js";
import type { EventTime, Fingerprint, Service, StatedCost, UsageGrades } from "../core/events.js";
import { subjectFingerprint } from "../core/fingerprint.js";
import type { Tokens } from "../core/tokens.js";
import { UserError } from "../core/user-error.js";
import type { Attribution } from "../git/attribution/attribution.js";
import type { Codebase } from "../git/attribution/codebases.js";
import type { Allotment, Share } from "../git/attribution/shares.js";
import { TELLING_SUBJECT_LENGTH } from "../git/history/rewrites.js";
import type { CommitLink, Landing, ShareLink } from "../git/landing.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { StoredRequest, Usage, UsageReader } from "../ledger/read/usage.js";

/** One request as it leaves this machine: no text, no commit subject and no local path. */
export interface TeamRecord {
  readonly key: Fingerprint;
  readonly source: string;
  readonly session: string;
  readonly time: EventTime;
  readonly user: string;
  /** Where it ran: the remote's "host/owner/name", else the folder's name. */
  readonly project: string | null;
  readonly service: Service & { readonly pooled: boolean };
  readonly tokens: Tokens;
  readonly webSearches: number;
  readonly statedCost: StatedCost | null;
  readonly grades: UsageGrades;
  readonly tags: Readonly<Record<string, string>>;
  /** At least one. Requests that are split alike hold the same list. */
  readonly shares: readonly TeamShare[];
  /** Its repository is gone or cannot be read, so an earlier push may have known more. This is not sent. */
  readonly fromLogsAlone?: boolean;
}

export interface TeamShare extends ShareLink {
  /** Where it landed, named like a record's project. */
  readonly project: string | null;
}

export interface RecordSources {
  readonly usage: UsageReader;
  userOf(usage: Usage): string | null;
}

/** A local server may name its model by the path of its file. */
const MODEL_FOLDER = /^(?:.*[/:=@\s])?(?:~[\w.-]*|[a-z]:|\.{1,2})?[\\/](?:.*[\\/])?(?=.)|^.*[\\/](?=.+\.gguf$)/i;
const NO_LINK = { commit: null, branch: null, pull: null, matchedBy: null } as const;

/**
 * This machine's own requests, one session at a time. With a codebase, those that ran or landed in it,
 * with nothing that names another.
 */
export async function* ownRecords(
  { usage, userOf }: RecordSources,
  attribution: Attribution,
  only: Codebase | null,
): AsyncGenerator<TeamRecord[]> {
  const { codebases } = attribution;
  const own = usage.scopes.all().filter(({ pulled }) => !pulled);
  const { allotments, idleLanding, surveys } = await attribution.attribute(own, only && { codebase: only });
  const isIncluded = (project: string | null | undefined) =>
    !only || codebases.ofProject(project ?? undefined) === only;
  const nameOf = memoized((project: string | null | undefined) =>
    project ? projectName(codebases.ofProject(project) ?? { project, remotes: [] }) : null,
  );
  const shareOf = (share: Share): TeamShare =>
    isIncluded(share.landing.project)
      ? { project: nameOf(share.landing.project), ...linkOf(share) }
      : { project: null, weight: share.weight, ...NO_LINK, reason: "in another repository" };

  const isUnread = (project: string | null | undefined) => {
    const codebase = codebases.ofProject(project ?? undefined);
    return codebase !== null && !surveys.get(codebase)?.repository;
  };
  // Git's email is each folder's own: a deleted clone's is its repository's, and another repository's stays private.
  const asSeenHere = memoized((scope: StoredScope): StoredScope => {
    const { place } = scope;
    if (!place || (isIncluded(place.project) && existsSync(place.project))) return scope;
    return { ...scope, place: { ...place, project: (only ?? codebases.ofScope(scope) ?? place).project } };
  });

  const isWanted = ({ requests: [first], shares }: Allotment) =>
    first?.scope.pulled === false &&
    (isIncluded(first.scope.place?.project) || shares.some(({ landing }) => isIncluded(landing.project)));
  const idleIn = (scope: StoredScope): Allotment[] => {
    if (!isIncluded(scope.place?.project) || !idleLanding(scope, null)) return [];
    const byPull = groupBy(usage.requestsIn([scope]), ({ time }) => idleLanding(scope, time)?.pull);
    return [...byPull.values()].map((requests) => ({
      requests,
      shares: [{ landing: idleLanding(scope, requests[0]?.time ?? null) as Landing, weight: 1 }],
    }));
  };

  const allotted = groupBy(allotments.filter(isWanted), ({ requests }) => requests[0]?.scope.sessionKey);
  for (const [session, scopes] of groupBy(own, ({ sessionKey }) => sessionKey)) {
    const records = (allotted.get(session) ?? scopes.flatMap(idleIn)).flatMap((allotment) => {
      const shares = allotment.shares.map(shareOf);
      const ranIn = allotment.requests[0]?.scope.place?.project;
      const fromLogsAlone = isUnread(ranIn) || allotment.shares.some(({ landing }) => isUnread(landing.project));
      return allotment.requests.map((request) => {
        const project = nameOf(only?.project ?? ranIn);
        const user = userOf({ ...request, scope: asSeenHere(request.scope) }) ?? nobody();
        return Object.assign(recordOf(request, user, project, shares), { fromLogsAlone });
      });
    });
    if (records.length > 0) yield records;
  }
}

export function projectName({ project, remotes }: Pick<Codebase, "project" | "remotes">): string | null {
  return remotes[0] ?? project.split(/[\\/]/).findLast(Boolean) ?? null;
}

function linkOf({ weight, landing: { change, branch, pull, matchedBy, reason } }: Share): ShareLink {
  const commit: CommitLink | null = change && {
    sha: change.sha,
    authoredAt: change.authoredAt,
    subjectFingerprint: change.subject === "" ? null : subjectFingerprint(change.subject),
    terse: change.subject.length < TELLING_SUBJECT_LENGTH,
  };
  return { weight, commit, branch, pull: pull?.number ?? null, matchedBy, reason };
}

function recordOf(request: StoredRequest, user: string, project: string | null, shares: TeamShare[]): TeamRecord {
  const { key, scope, time, tokens, webSearches, statedCost } = request;
  const { provider, model, speed, region, pooled, statedBasis, modelGrade, tierGrade, tags } = request.service;
  return {
    key,
    source: scope.source,
    session: scope.session,
    time,
    user,
    project,
    service: { provider, model: model.replace(MODEL_FOLDER, ""), speed, region, pooled },
    tokens,
    webSearches,
    statedCost: statedCost === null ? null : { amount: statedCost, basis: statedBasis ?? "charge" },
    grades: { usage: request.grade, model: modelGrade, tier: tierGrade },
    tags,
    shares,
  };
}

function nobody(): never {
  throw new UserError(
    "Nothing says whose spend this is, so none was sent.",
    "Run `git config --global user.email you@example.com`, or set user under [team] in your own config file.",
  );
}
