import { distinct, groupBy, memoized } from "../core/collections.js";
import { UserError } from "../core/user-error.js";
import type { Focus } from "../git/attribution/attribution.js";
import type { Survey } from "../git/attribution/survey.js";
import { isMerge, standing } from "../git/history/rewrites.js";
import type { Change } from "../git/landing.js";
import { unlessGitFails } from "../git/local/runner.js";
import { attributionOf, spendByLanding } from "./attributed.js";
import type { Books, Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { forgePullsOf, requireCodebase, withoutProjects } from "./git-focus.js";
import { type PullFields, pullFields } from "./git-rows.js";
import { type Receipt, receiptOf } from "./receipt.js";
import type { Spend } from "./spend.js";
import { type Totals, totalsOf } from "./totals.js";
import { type Doubt, doubtAbout } from "./unplaced.js";
import { type Assessment, assess, type TopWaste } from "./waste-assessment.js";

export interface CommitReport extends Report, Receipt {
  readonly sha: string;
  readonly subject: string;
}

export interface BranchReport extends Report, Receipt, Assessment, TopWaste {
  readonly branch: string;
  /** The second branch, when two are compared. The report's own fields are the first's. */
  readonly other?: Receipt & Assessment & TopWaste & { readonly branch: string; readonly totals: Totals };
}

export type PullReport = Report & Receipt & PullFields;

export interface RangeReport extends Report, Receipt {
  readonly range: string;
}

/** One repository's spend, ready to be narrowed to a piece of work. */
async function openCodebase(books: Books, query: Query) {
  const attribution = await attributionOf(books);
  const codebase = requireCodebase(books, query, attribution);
  return {
    codebase,
    repository: attribution.codebases.repositoryOf(codebase),
    async read(options: Omit<Focus, "codebase"> = {}): Promise<{ spends: Spend[]; survey: Survey }> {
      const { spends, surveys } = await spendByLanding(books, withoutProjects(query), attribution, {
        codebase,
        ...options,
      });
      return { spends, survey: surveys.find((each) => each.codebase === codebase) as Survey };
    },
  };
}

/** No report will be printed, and its warnings may be the cause: no git, a shallow clone, no answer from gh. */
function notFound(books: Books, message: string, fix: string): UserError {
  return new UserError(message, [fix, ...books.warnings].join(" "));
}

function noteDoubt(books: Books, doubt: Doubt | null): Doubt | null {
  if (doubt) books.warnings.add(`${doubt.problem} ${doubt.fix}`);
  return doubt;
}

/** These changes, and those that they replaced or sum up. */
function withOriginals(survey: Survey, changes: readonly Change[]): Set<Change> {
  const chosen = new Set(changes.map((change) => standing(change, "sha").change));
  for (const change of survey.history.changes)
    if (change.successor && chosen.has(change.successor.change)) chosen.add(change);
  return chosen;
}

export async function commit(books: Books, query: Query, revision: string): Promise<CommitReport> {
  const { codebase, repository, read } = await openCodebase(books, query);
  const sha = await repository?.resolve(revision).catch(unlessGitFails);
  if (sha) await repository?.find([sha]);
  const { spends, survey } = await read();
  const hash = sha ?? (/^[0-9a-f]{7,64}$/i.test(revision) ? revision.toLowerCase() : "-");
  const isNamed = (each: string) => each.startsWith(hash) || hash.startsWith(each);
  const change =
    survey.history.changes.find((each) => isNamed(each.sha) || each.copies.some((copy) => isNamed(copy.sha))) ??
    survey.printed.find(([printed]) => isNamed(printed))?.[1];
  if (!change) {
    throw notFound(
      books,
      `"${revision}" is not a commit in ${codebase.project} or in its logs.`,
      "`spendlog commits` lists those with spend.",
    );
  }
  if (change.pull?.mergedBy === change && isMerge(change)) {
    books.warnings.add(
      `This is a merge commit. \`spendlog pr ${change.pull.number}\` gives the cost of what it merged.`,
    );
  }
  const members = withOriginals(survey, [change]);
  const own = spends.filter(({ landing }) => landing?.change && members.has(landing.change));
  const receipt = await receiptOf(books, survey, [...members], own);
  return reportOf(books, query.period, own, { sha: change.sha, subject: change.subject, ...receipt });
}

export async function branch(books: Books, query: Query, name: string, otherName?: string): Promise<BranchReport> {
  const { codebase, read } = await openCodebase(books, query);
  const { spends, survey } = await read();
  const { history } = survey;
  const onBranch = async (typed: string) => {
    const membersOf = (each: string) => history.changes.filter((change) => history.featureBranchOf(change) === each);
    const isKnown = (each: string) =>
      history.branches.has(each) || survey.loggedBranches.includes(each) || membersOf(each).length > 0;
    const branch = [typed, withoutRefPrefix(typed)].find(isKnown);
    if (branch === undefined) {
      const fix = "`spendlog report --by branch --period all` lists those with spend.";
      throw notFound(books, `"${typed}" is not a branch in ${codebase.project} or in its logs.`, fix);
    }
    const own = spends.filter(({ landing }) => landing?.branch === branch);
    const receipt = await receiptOf(books, survey, membersOf(branch), own);
    return { own, receipt: { branch, ...receipt, ...(await assess(books, own)) } };
  };
  const first = await onBranch(name);
  const second = otherName === undefined ? undefined : await onBranch(otherName);
  const other = second && { other: { ...second.receipt, totals: totalsOf(second.own) } };
  return reportOf(books, query.period, first.own, { ...first.receipt, ...other });
}

function withoutRefPrefix(name: string): string {
  return name.replace(/^(?:refs\/heads|(?:refs\/)?remotes\/[^/]+|origin|upstream)\//, "");
}

export async function pull(books: Books, query: Query, number: number, allowNetwork = false): Promise<PullReport> {
  const { found, survey, members, own } = await pullSpend(books, query, number, allowNetwork);
  return reportOf(books, query.period, own, {
    ...pullFields(found),
    ...(await receiptOf(books, survey, members, own)),
  });
}

/** `own` is the pull request's spend, which its budgets judge too. */
export async function pullSpend(books: Books, query: Query, number: number, allowNetwork = false) {
  const { codebase, read } = await openCodebase(books, query);
  const forgePulls = allowNetwork ? await forgePullsOf(books, codebase, number) : [];
  let { spends, survey } = await read({ forgePulls, pull: number });
  // It may have been merged before the first session.
  if (!survey.history.pulls.has(number))
    ({ spends, survey } = await read({ forgePulls, pull: number, wholeHistory: true }));
  const found = survey.history.pulls.get(number);
  const members = survey.history.changes.filter((change) => change.pull === found);
  const doubt = noteDoubt(books, doubtAbout(survey, spends, number));
  // A bare link to a number says nothing of what is in it, and $0 would be a guess.
  if (!found || (found.branch === null && members.length === 0)) {
    throw notFound(
      books,
      `No merge commit, ref or log in ${codebase.project} shows what is in pull request #${number}.`,
      `Name its commits, as in \`spendlog pr --git-range main...my-branch\`${allowNetwork ? "" : ", or ask GitHub with --allow-network"}.`,
    );
  }
  const own = spends.filter(({ landing }) => landing?.pull === found);
  return { found, survey, members, own, doubt };
}

export async function gitRange(books: Books, query: Query, range: string): Promise<RangeReport> {
  const { survey, members, own } = await rangeSpend(books, query, range);
  return reportOf(books, query.period, own, { range, ...(await receiptOf(books, survey, members, own)) });
}

/** As in a pull request, `a...b` and `a..b` both mean what b adds to a. */
export async function rangeSpend(books: Books, query: Query, range: string) {
  const { codebase, repository, read } = await openCodebase(books, query);
  const ends = /^(.*?)\.{2,3}(.*)$/
    .exec(range)
    ?.slice(1)
    .map((end) => end || "HEAD");
  if (!ends)
    throw new UserError(`--git-range: "${range}" is not a range.`, "Write it as base...head, as in main...my-branch.");
  if (!repository)
    throw new UserError(`${codebase.project} is no longer on this machine.`, "Run this in a clone of it.");
  const [from = "", to = ""] = await Promise.all(
    ends.map(async (end) => {
      const sha = await repository.resolve(end);
      if (sha) return sha;
      throw new UserError(
        `--git-range: "${end}" is not a commit in ${codebase.project}.`,
        "Fetch it, or check its name.",
      );
    }),
  );
  const shas = await repository.range(from, to);
  await repository.find(shas);
  const { spends, survey } = await read();
  const { history } = survey;
  const members = withOriginals(survey, distinct(shas.map((sha) => history.changeOf(sha))));
  // Work that reached no commit counts when the range holds the whole of its branch or pull request.
  const living = history.changes.filter((change) => change.reachable && !isMerge(change));
  const wholly = <Key>(keyOf: (change: Change) => Key | null) => {
    const groups = groupBy(living, keyOf);
    return memoized((key: Key | null) => key !== null && groups.get(key)?.every((change) => members.has(change)));
  };
  const holdsPull = wholly((change) => change.pull);
  const holdsBranch = wholly((change) => history.featureBranchOf(change));
  const own = spends.filter(({ landing }) => {
    if (landing?.change && members.has(landing.change)) return true;
    if (!landing || landing.change?.reachable) return false;
    return landing.pull ? holdsPull(landing.pull) : holdsBranch(landing.branch);
  });
  if (shas.length === 0)
    books.warnings.add(`${range} holds no commits. If the branch is merged, use \`spendlog branch\`.`);
  const counted = new Set(own);
  const doubt = noteDoubt(
    books,
    doubtAbout(
      survey,
      spends.filter((spend) => !counted.has(spend)),
      null,
    ),
  );
  return { survey, members: [...members], own, doubt };
}
