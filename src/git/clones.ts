import { unlessGitFails } from "./local/runner.js";
import type { Commit, Repository, Snapshot } from "./repository.js";

/** Reads several clones as one repository, since each may have commits that were never pushed. */
export function withClones(main: Repository, others: readonly Repository[]): Repository {
  if (others.length === 0) return main;

  const inTurn =
    <Value>(ask: (clone: Repository, shas: readonly string[]) => Promise<Map<string, Value>>) =>
    async (shas: readonly string[]) => {
      const answers = await ask(main, shas);
      for (const other of others) {
        const missing = shas.filter((sha) => !answers.has(sha));
        if (missing.length === 0) break;
        for (const [sha, value] of (await ask(other, missing).catch(unlessGitFails)) ?? []) answers.set(sha, value);
      }
      return answers;
    };

  return {
    async snapshot(since) {
      const own = await main.snapshot(since);
      const rest = await Promise.all(others.map((other) => other.snapshot(since).catch(unlessGitFails)));
      return joined(
        own,
        rest.filter((each) => each !== null),
      );
    },
    find: inTurn((clone, shas) => clone.find(shas)),
    files: inTurn((clone, shas) => clone.files(shas)),
    lines: inTurn((clone, shas) => clone.lines(shas)),
    resolve: (revision) => main.resolve(revision),
    range: (from, to) => main.range(from, to),
  };
}

function joined(main: Snapshot, others: readonly Snapshot[]): Snapshot {
  const all = [main, ...others];
  const commits = new Map<string, Commit>();
  for (const commit of all.flatMap((each) => each.commits)) {
    // A shallow clone hides parents.
    if (!commits.get(commit.sha)?.parents.length) commits.set(commit.sha, commit);
  }
  const tips = others.flatMap((other, index) =>
    Object.entries(other.tips).map(([ref, sha]) => [asRemoteRef(ref, `clone ${index}`), sha]),
  );
  return {
    commits: [...commits.values()],
    tips: { ...main.tips, ...Object.fromEntries(tips) },
    defaultBranches: main.defaultBranches,
    reflog: all.flatMap(({ reflog }) => reflog),
    identity: all.flatMap(({ identity }) => identity),
    shallow: all.every(({ shallow }) => shallow),
  };
}

/** Names another clone's ref as if that clone were a remote. No real remote has a space in its name. */
function asRemoteRef(ref: string, clone: string): string {
  if (/^(?:HEAD|refs\/tags\/)/.test(ref)) return `${ref} in ${clone}`;
  if (ref.startsWith("refs/remotes/")) return ref.replace("refs/remotes/", `refs/remotes/${clone} `);
  return ref.replace(/^refs\/(?:heads\/)?/, `refs/remotes/${clone}/`);
}
