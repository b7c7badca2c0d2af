import { groupBy, memoized } from "../core/collections.js";
import { type Codebase, Codebases } from "../git/attribution/codebases.js";
import { GitError } from "../git/local/runner.js";
import type { Commit } from "../git/repository.js";
import type { FileHistories } from "../waste/abandonment.js";
import type { Books } from "./books.js";

/**
 * Finds the commits made since a time that changed given files. It asks far less than attribution does: not
 * whose work a commit was, only whether it could hold an edit.
 */
export async function fileHistorian(
  books: Books,
  since: number,
): Promise<(paths: readonly string[]) => Promise<FileHistories>> {
  const { host, usage, warnings } = books;
  const disk = await books.disk();
  const codebases = new Codebases(disk, usage.scopes, [], host.home, host.cwd);
  const commitsByFile = memoized(async (codebase: Codebase) => {
    const repository = codebases.repositoryOf(codebase);
    if (!repository) return null;
    try {
      const { commits, shallow } = await repository.snapshot(since);
      if (shallow) return null;
      const recent = commits.filter(({ committedAt }) => committedAt >= since);
      const files = await repository.files(recent.map(({ sha }) => sha));
      disk.save();
      const changes = recent.flatMap((commit) => (files.get(commit.sha) ?? []).map((file) => ({ file, commit })));
      return groupBy(changes, ({ file }) => file);
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      warnings.add(`${error.message} Abandoned sessions were not looked for there. ${error.fix}`);
      return null;
    }
  });
  return async (paths) => {
    const histories = new Map<string, readonly Commit[]>();
    for (const path of paths) {
      const location = codebases.locate(path);
      const codebase = codebases.ofProject(location?.project);
      const byFile = codebase && (await commitsByFile(codebase));
      if (!location || !byFile) continue;
      // A command may have changed files that it did not name.
      const isSweep = location.path.endsWith("*");
      const changes = isSweep ? [...byFile.values()].flat() : (byFile.get(location.path) ?? []);
      histories.set(
        path,
        changes.map(({ commit }) => commit),
      );
    }
    return histories;
  };
}
