import { distinct } from "../../core/collections.js";
import { UserError } from "../../core/user-error.js";
import { counted, listed } from "../../core/words.js";
import { isRepository } from "../../team/postgres/catalog.js";
import type { Query } from "../books.js";
import { projectsMeant } from "../filter.js";
import { withoutProjects } from "../git-focus.js";
import type { Spend } from "../spend.js";
import { totalsOf } from "../totals.js";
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
  return { spends, project: project === undefined ? null : source.books.projects.nameOf(project) };
}

export async function pullSpend(source: ServerSource, query: Query, pull: number): Promise<Spend[]> {
  const project = await repositoryMeant(source, query);
  if (project === undefined) {
    const fix = "Run this in its clone, or name it with --project.";
    throw new UserError(`No one repository in the ledger is named for pull request #${pull}.`, fix);
  }
  const own = await serverSpend(source, withoutProjects(query), { project, pull });
  // The server knows only the links that each author's machine knew when it pushed.
  const branches = distinct(own.map(({ landing }) => landing?.pull?.branch));
  const loose = await serverSpend(source, { ...withoutProjects(query), apart: [] }, { project, pull: null, branches });
  if (loose.length > 0) {
    source.books.warnings.add(
      `This leaves out ${counted(totalsOf(loose).requests, "request")} on ${listed(branches)}, pushed with no pull ` +
        `request. If that work is in #${pull}, have its authors fetch and push again.`,
    );
  }
  return own;
}
