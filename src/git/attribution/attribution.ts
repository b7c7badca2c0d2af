import { distinct, groupBy } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import type { Ledger } from "../../ledger/ledger.js";
import { sightings } from "../../ledger/read/activity.js";
import type { StoredScope } from "../../ledger/read/scopes.js";
import type { UsageReader } from "../../ledger/read/usage.js";
import type { ForgePull } from "../history/pull-requests.js";
import type { Landing, PullRequest } from "../landing.js";
import { GitError } from "../local/runner.js";
import type { Disk } from "../repository.js";
import type { CommitSighting } from "./claims.js";
import { type Codebase, Codebases } from "./codebases.js";
import { PulledShares } from "./pulled-shares.js";
import { RelevantEdits } from "./relevant-edits.js";
import { type Allotment, allot, offCommits } from "./shares.js";
import { hasLanded, type Mark } from "./stretches.js";
import { type Survey, survey, type Traces } from "./survey.js";

export interface AttributionSources {
  readonly ledger: Ledger;
  readonly usage: UsageReader;
  readonly disk: Disk;
  readonly host: Host;
  readonly authors: readonly string[];
  readonly warnings: Set<string>;
}

/** One codebase that a report is about. */
export interface Focus {
  readonly codebase: Codebase;
  readonly forgePulls?: readonly ForgePull[];
  /** Read its history from the first commit, not from the first session. */
  readonly wholeHistory?: boolean;
  /** Leave out the sessions that cannot have worked on this pull request. */
  readonly pull?: number;
}

export interface Attributed {
  /** Of the sessions that edited or committed, and of pulled requests that are split. */
  readonly allotments: readonly Allotment[];
  /** For any other session, whose requests need not be told apart; else null. */
  idleLanding(scope: StoredScope, time: number | null): Landing | null;
  readonly surveys: ReadonlyMap<Codebase, Survey>;
}

const DAY_MS = 86_400_000;

const isOwn = ({ pulled }: StoredScope) => !pulled;

function mayBeFor(pull: PullRequest, scopes: readonly StoredScope[], marks: readonly Mark[]): boolean {
  const isOnIt = ({ branch }: { branch: string | null }) => branch !== null && branch === pull.branch;
  return scopes.some(isOnIt) || marks.some((mark) => mark.change?.pull === pull || isOnIt(mark));
}

/**
 * Lands requests on commits. Whole sessions are weighed against every other that could have made the
 * same commits, so a request lands in the same place whatever a report asks for.
 */
export class Attribution {
  readonly codebases: Codebases;
  private readonly commits: CommitSighting[];

  constructor(private readonly sources: AttributionSources) {
    const { ledger, usage, disk, host } = sources;
    this.commits = sightings(ledger, usage.scopes, "commit").filter(
      (each): each is CommitSighting => each.time !== null,
    );
    this.codebases = new Codebases(disk, usage.scopes, this.commits, host.home, host.cwd);
  }

  /**
   * For the sessions of these scopes; with a focus, only for those that worked in it. Right from `from` on.
   * With `commitsOnly`, a session that reached no commit counts as idle, whatever it edited.
   */
  async attribute(
    active: readonly StoredScope[],
    focus: Focus | null,
    from = 0,
    commitsOnly = false,
  ): Promise<Attributed> {
    const { codebases } = this;
    const { ledger, usage, disk } = this.sources;
    const scopes = usage.scopes.ofSameSessions(active.filter(isOwn)).filter(isOwn);
    const hasOrphan = scopes.some(({ place }) => place && codebases.isOrphan(place.project));
    const homes = hasOrphan ? codebases.onDisk() : distinct(scopes.map((scope) => codebases.ofScope(scope)));
    for (const codebase of focus ? [focus.codebase] : homes) await codebases.adoptInto(codebase);

    const edits = new RelevantEdits(ledger, usage, codebases, scopes, from);
    const commits = groupBy(this.commits, ({ scope }) => codebases.ofScope(scope));
    const pulls = groupBy(sightings(ledger, usage.scopes, "pull-request"), ({ scope }) => codebases.ofScope(scope));
    const visits = [
      ...scopes.map((scope) => ({ scope, codebase: codebases.ofScope(scope) })),
      ...[...edits.own].flatMap(([codebase, own]) =>
        distinct(own.map(({ scope }) => scope)).map((scope) => ({ scope, codebase })),
      ),
    ];
    const inFocus = visits.filter(({ codebase }) => !focus || codebase === focus.codebase);
    const sessions = new Set(inFocus.map(({ scope }) => scope.sessionKey));
    const pulled = new PulledShares(ledger, codebases, focus?.codebase ?? codebases.current);
    const foreign = active.filter(
      (scope) => scope.pulled && (!focus || pulled.codebasesOf(scope).includes(focus.codebase)),
    );
    const needed = distinct([
      focus?.codebase,
      ...(focus ? [] : foreign.flatMap((scope) => pulled.codebasesOf(scope))),
      ...visits.map(({ scope, codebase }) => (sessions.has(scope.sessionKey) ? codebase : null)),
    ]);

    const strayHomes = groupBy(
      usage.scopes.ofSameSessions((commits.get(null) ?? []).map(({ scope }) => scope)),
      ({ sessionKey }) => sessionKey,
    );
    const surveys = new Map<Codebase, Survey>();
    for (const codebase of needed) {
      const traces = {
        edits: edits.in(codebase),
        commits: commits.get(codebase) ?? [],
        strayCommits: (commits.get(null) ?? []).filter(({ scope }) =>
          strayHomes.get(scope.sessionKey)?.some((home) => codebases.ofScope(home) === codebase),
        ),
        pulls: pulls.get(codebase) ?? [],
        pulled: pulled.in(codebase),
      };
      surveys.set(codebase, await this.survey(codebase, traces, focus?.codebase === codebase ? focus : null));
    }
    disk.save();

    const lookup = {
      of: (codebase: Codebase) => surveys.get(codebase) as Survey,
      ofScope: (scope: StoredScope) => surveys.get(codebases.ofScope(scope) as Codebase) ?? null,
    };
    const marks = groupBy(
      [...surveys.values()].flatMap((each) => each.marks),
      ({ scope }) => scope.sessionKey,
    );
    if (commitsOnly) for (const [session, own] of marks) if (!own.some(hasLanded)) marks.delete(session);
    const pull = focus?.pull === undefined ? null : surveys.get(focus.codebase)?.history.pulls.get(focus.pull);
    const allotments = [...groupBy(scopes, ({ sessionKey }) => sessionKey)].flatMap(([session, own]) => {
      const marked = marks.get(session);
      const isWanted = marked && sessions.has(session) && (pull === null || (pull && mayBeFor(pull, own, marked)));
      return isWanted ? allot(usage.keptRequestsIn(own), marked, lookup) : [];
    });
    for (const scope of foreign.filter((each) => pulled.isSplit(each))) {
      const requests = usage.requestsIn([scope]);
      allotments.push({ requests, shares: pulled.sharesOf(scope, requests[0]?.time ?? null, lookup) });
    }
    const idleLanding = (scope: StoredScope, time: number | null) => {
      if (!scope.pulled) return marks.has(scope.sessionKey) ? null : offCommits(lookup, scope, time);
      const [only, another] = pulled.sharesOf(scope, time, lookup);
      return only && !another ? only.landing : null;
    };
    return { allotments, idleLanding, surveys };
  }

  private async survey(
    codebase: Codebase,
    seen: Pick<Traces, "edits" | "commits" | "strayCommits" | "pulls" | "pulled">,
    focus: Focus | null,
  ): Promise<Survey> {
    const { usage, host, authors, warnings } = this.sources;
    const projects = this.codebases.projectsOf(codebase);
    const starts = distinct([
      usage.scopes.firstUse(projects),
      seen.edits.first,
      seen.commits[0]?.time,
      ...seen.pulled.flatMap(({ shares }) => shares.map(({ commit }) => commit?.authoredAt)),
    ]);
    const first = starts.reduce((earliest, time) => Math.min(earliest, time), host.now());
    const traces = {
      ...seen,
      branches: usage.scopes.branchesIn(projects),
      since: focus?.wholeHistory ? 0 : first - DAY_MS,
      forgePulls: focus?.forgePulls ?? [],
    };
    try {
      const found = await survey(codebase, this.codebases.repositoryOf(codebase), traces, authors);
      if (found.history.snapshot.shallow) {
        warnings.add(
          `${codebase.project} is a shallow clone, so older commits are missing. Run \`git fetch --unshallow\` there.`,
        );
      }
      return found;
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      warnings.add(`${error.message} Only the commits printed in logs are known. ${error.fix}`);
      return survey(codebase, null, traces, authors);
    }
  }
}
