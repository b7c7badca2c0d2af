import { distinct } from "../core/collections.js";
import { UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import type { Attribution } from "../git/attribution/attribution.js";
import type { Codebase } from "../git/attribution/codebases.js";
import type { ForgePull } from "../git/history/pull-requests.js";
import type { Books, Query } from "./books.js";
import { projectsMeant } from "./filter.js";

/** The repository that `--project` names, else the one that the command was run in. */
export function codebaseMeant(books: Books, { filter }: Query, { codebases }: Attribution): Codebase | null {
  if (filter.projects.length === 0) return codebases.current;
  const named = distinct(projectsMeant(books, filter.projects).map((project) => codebases.ofProject(project)));
  return named.length === 1 ? (named[0] ?? null) : null;
}

export function requireCodebase(books: Books, query: Query, attribution: Attribution): Codebase {
  const codebase = codebaseMeant(books, query, attribution);
  if (codebase) return codebase;
  const { projects } = query.filter;
  throw projects.length === 0
    ? new UserError(`${books.host.cwd} is not in a git repository.`, "Run this in one, or name one with --project.")
    : new UserError(`--project ${listed(projects)} does not name one repository.`, "Give the repository's path.");
}

/** Once a repository is chosen, work counts by where it landed, not by the folder that it ran in. */
export function withoutProjects({ period, filter }: Query): Query {
  return { period, filter: { ...filter, projects: [] } };
}

/** A failure is only a warning: what is known offline still stands. */
export async function forgePullsOf(books: Books, { checkout }: Codebase, number: number | null): Promise<ForgePull[]> {
  if (!checkout) return [];
  const { askGitHub } = await import("../git/github.js");
  return askGitHub(checkout.top, books.host, number).catch((error) => {
    if (!(error instanceof UserError)) throw error;
    books.warnings.add(`${error.message} ${error.fix}`);
    return [];
  });
}
