import { distinct } from "../core/collections.js";
import type { Landing, PullRequest } from "../git/landing.js";
import { attributionOf, spendByLanding } from "./attributed.js";
import type { Books, Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { codebaseMeant, forgePullsOf, withoutProjects } from "./git-focus.js";
import {
  type CommitRow,
  commitRows,
  type PullFields,
  pullFields,
  type SessionLink,
  sessionLinks,
  type Unattributed,
  unattributedOf,
} from "./git-rows.js";
import { timesOf } from "./sessions.js";
import type { Spend } from "./spend.js";
import { rowsBy, type Totals, totalsOf } from "./totals.js";

export interface ListChoice {
  /** Every project, even when run inside a repository. */
  readonly allProjects?: boolean;
  readonly allowNetwork?: boolean;
  /** Only this many, newest first; 0 for all. */
  readonly limit?: number | undefined;
}

interface GitList extends Report {
  /** The one repository that it covers; null for all projects. */
  readonly project: string | null;
  readonly unattributed: Unattributed;
}

export interface Commits extends GitList {
  readonly commits: readonly CommitRow[];
  /** The commits beyond the limit, so that the parts still add up. */
  readonly others: Totals & { readonly commits: number };
}

export interface PullRow extends PullFields, Totals {
  readonly project: string;
  /** The last request, as an ISO time. */
  readonly lastActive: string | null;
  readonly commitCount: number;
  /** Those whose work is in its commits. With `branchSessions` they sum to the row. */
  readonly sessions: readonly SessionLink[];
  /** Those that only worked on its branch: reviews, questions and dead ends. */
  readonly branchSessions: readonly SessionLink[];
}

export interface Pulls extends GitList {
  readonly prs: readonly PullRow[];
  /** The pull requests beyond the limit, so that the parts still add up. */
  readonly others: Totals & { readonly prs: number };
}

async function listedSpend(books: Books, query: Query, { allProjects, allowNetwork }: ListChoice) {
  if (books.server) return books.server.listedSpend(query, allProjects ?? false);
  const attribution = await attributionOf(books);
  const codebase = allProjects ? null : codebaseMeant(books, query, attribution);
  if (allowNetwork && !codebase)
    books.warnings.add("--allow-network asks about one repository only. Run this in one, or name one with --project.");
  const focus = codebase && { codebase, forgePulls: allowNetwork ? await forgePullsOf(books, codebase, null) : [] };
  const { spends } = await spendByLanding(books, focus ? withoutProjects(query) : query, attribution, focus);
  return { spends, project: codebase && books.projects.nameOf(codebase.project) };
}

export async function commits(books: Books, query: Query, choice: ListChoice): Promise<Commits> {
  const { spends, project } = await listedSpend(books, query, choice);
  const unattributed = unattributedOf(spends.filter(({ landing }) => !landing?.change));
  const all = commitRows(books, spends);
  const shown = all.slice(0, choice.limit || undefined);
  const hidden = new Set(all.slice(shown.length).map((row) => `${row.sha} ${row.project}`));
  const rest = spendAmong(books, spends, hidden, ({ change }) => change?.sha);
  const others = { commits: all.length - shown.length, ...totalsOf(rest) };
  return reportOf(books, query.period, spends, { project, commits: shown, others, unattributed });
}

export async function pulls(books: Books, query: Query, choice: ListChoice): Promise<Pulls> {
  const { spends, project } = await listedSpend(books, query, choice);
  const describe = (pull: PullRequest, group: readonly Spend[]) => ({
    ...pullFields(pull),
    project: books.projects.nameOf(group[0]?.landing?.project),
    lastActive: timesOf(group).endedAt,
    commitCount: distinct(group.map(({ landing }) => landing?.change)).length,
    ...splitSessions(sessionLinks(group)),
  });
  const inPulls = spends.filter(({ landing }) => landing?.pull);
  const all = rowsBy(inPulls, ({ landing }) => landing?.pull as PullRequest, describe).sort(
    (a, b) => Date.parse(b.lastActive ?? "") - Date.parse(a.lastActive ?? "") || b.number - a.number,
  );
  const unattributed = unattributedOf(
    spends.filter(({ landing }) => !landing?.pull),
    "committed, no PR",
  );
  const shown = all.slice(0, choice.limit || undefined);
  const hidden = new Set(all.slice(shown.length).map((row) => `${row.number} ${row.project}`));
  const rest = spendAmong(books, spends, hidden, ({ pull }) => pull?.number);
  const others = { prs: all.length - shown.length, ...totalsOf(rest) };
  return reportOf(books, query.period, spends, { project, prs: shown, others, unattributed });
}

/** A key is an id and a project's name, since two projects can share a hash or a number. */
function spendAmong(
  books: Books,
  spends: readonly Spend[],
  keys: ReadonlySet<string>,
  idOf: (landing: Landing) => string | number | undefined,
): Spend[] {
  if (keys.size === 0) return [];
  return spends.filter(
    ({ landing }) => landing && keys.has(`${idOf(landing)} ${books.projects.nameOf(landing.project)}`),
  );
}

function splitSessions(links: readonly SessionLink[]): Pick<PullRow, "sessions" | "branchSessions"> {
  return {
    sessions: links.filter(({ matchedBy }) => matchedBy !== "branch"),
    branchSessions: links.filter(({ matchedBy }) => matchedBy === "branch"),
  };
}
