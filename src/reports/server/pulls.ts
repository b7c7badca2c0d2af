import { distinct, groupBy } from "../../core/collections.js";
import { UserError } from "../../core/user-error.js";
import { counted, listed } from "../../core/words.js";
import { USUAL_DEFAULT } from "../../git/attribution/codebases.js";
import { isRepository } from "../../team/postgres/catalog.js";
import type { LandingChoice } from "../../team/postgres/sums.js";
import type { Query } from "../books.js";
import { projectsMeant } from "../filter.js";
import { withoutProjects } from "../git-focus.js";
import type { Spend } from "../spend.js";
import { totalsOf } from "../totals.js";
import type { Doubt } from "../unplaced.js";
import { type ServerSource, serverSpend } from "./spend.js";

/** The repository that `--project` names, else the one that the command was run in. */
async function repositoryMeant({ books, connection, places, here }: ServerSource, { filter }: Query) {
  if (filter.projects.length === 0) {
    if (here !== undefined && !places.has(here))
      books.warnings.add(`Nothing has been pushed for ${here}. \`spendlog projects\` with --ledger lists what has.`);
    return here;
  }
  const [only, ...others] = distinct(projectsMeant(books, filter.projects));
  return only !== undefined && others.length === 0 && (await isRepository(connection, only)) ? only : undefined;
}

export async function listedSpend(source: ServerSource, query: Query, allProjects: boolean) {
  const project = allProjects ? undefined : await repositoryMeant(source, query);
  const chosen = project === undefined ? query : withoutProjects(query);
  const spends = await serverSpend(source, { ...chosen, apart: ["session"] }, { project });
  for (const ofProject of groupBy(spends, ({ landing }) => landing?.project).values()) {
    const loose = unnumbered(ofProject);
    if (loose.length > 0) warnOfLoose(source, loose, "A pull request's cost");
  }
  return { spends, project: project === undefined ? null : source.books.projects.nameOf(project) };
}

/** Each `--project` names one repository, so that a fork can be counted with the one that it was forked from. */
async function repositoriesMeant(source: ServerSource, query: Query, pull: number): Promise<string[]> {
  const { filter } = query;
  const projects: string[] = [];
  for (const named of filter.projects.length > 1 ? filter.projects.map((name) => [name]) : [filter.projects]) {
    const project = await repositoryMeant(source, { ...query, filter: { ...filter, projects: named } });
    if (project === undefined) {
      const fix = "Run this in its clone, or name it with --project.";
      throw new UserError(`No one repository in the ledger is named for pull request #${pull}.`, fix);
    }
    projects.push(project);
  }
  return distinct(projects);
}

export async function pullSpend(source: ServerSource, query: Query, pull: number) {
  const projects = await repositoriesMeant(source, query, pull);
  const landedIn = async (names: readonly string[], choice: LandingChoice) => {
    const spends: Spend[][] = [];
    for (const project of names) spends.push(await serverSpend(source, withoutProjects(query), { project, ...choice }));
    return spends.flat();
  };
  const own = await landedIn(projects, { pull });
  const loose = unnumbered([...own, ...(await landedIn(projects, { pull: null, branches: branchesOfPulls(own) }))]);
  const namesakes = source.catalog.projects.filter(
    (other) => !projects.includes(other) && projects.some((project) => lastName(project) === lastName(other)),
  );
  const elsewhere = await landedIn(namesakes, { pull });
  const doubt = loose.length > 0 ? warnOfLoose(source, loose, `The cost of #${pull}`) : null;
  if (elsewhere.length > 0) source.books.warnings.add(namesakeWork(elsewhere, pull));
  return { own, doubt };
}

function branchesOfPulls(spends: readonly Spend[]): string[] {
  const named = spends.map(({ landing }) => (landing?.pull ? landing.branch : null));
  return distinct(named).filter((branch) => !USUAL_DEFAULT.test(branch));
}

/**
 * Work on a pull request's branch that has no number. The server knows only the links that each machine knew when
 * it pushed, so a session that knows the number has left it out on purpose.
 */
function unnumbered(spends: readonly Spend[]): Spend[] {
  const branches = new Set<string | null | undefined>(branchesOfPulls(spends));
  const workOf = ({ usage, landing }: Spend) => `${usage.scope.sessionKey} ${landing?.branch}`;
  const informed = new Set(spends.filter(({ landing }) => landing?.pull).map(workOf));
  return spends.filter((spend) => branches.has(spend.landing?.branch) && !informed.has(workOf(spend)));
}

function warnOfLoose({ books }: ServerSource, spends: readonly Spend[], subject: string): Doubt {
  const branches = listed(distinct(spends.map(({ landing }) => landing?.branch)), 3);
  const requests = counted(totalsOf(spends).requests, "request");
  const problem = `${subject} may leave out ${requests} on ${branches}, pushed with no pull request.`;
  const fix = "Have the authors fetch and push again.";
  books.warnings.add(`${problem} ${fix}`);
  return { problem, fix, shallow: false };
}

/** A fork, a move or an ssh alias gives one repository another host or owner. */
function namesakeWork(spends: readonly Spend[], pull: number): string {
  const projects = listed(distinct(spends.map(({ landing }) => landing?.project)), 3);
  return (
    `The cost of #${pull} leaves out ${counted(totalsOf(spends).requests, "request")} for a #${pull} in ${projects}. ` +
    "If that is the same pull request, give --project once for each name."
  );
}

function lastName(project: string): string {
  return project.slice(project.lastIndexOf("/") + 1).toLowerCase();
}
