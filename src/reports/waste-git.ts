import { distinct } from "../core/collections.js";
import type { Fingerprint } from "../core/events.js";
import type { Landing } from "../git/landing.js";
import { GitError } from "../git/local/runner.js";
import type { StoredScope } from "../ledger/read/scopes.js";
import type { GitFacts, ListedCommit } from "../waste/detector.js";
import { attributionOf } from "./attributed.js";
import type { Books } from "./books.js";

/**
 * What git says of these sessions, and of the commits up to `waitMs` after their uncommitted work. Where the
 * repository is gone, commits made by hand cannot be known, so nothing is said.
 */
export async function gitFactsOf(books: Books, scopes: readonly StoredScope[], waitMs: number): Promise<GitFacts> {
  const { allotments, surveys } = await (await attributionOf(books)).attribute(scopes, null);
  const commits = new Map<string | null, ListedCommit[]>();
  for (const { repository, history, codebase } of surveys.values()) {
    if (!repository) continue;
    const ends = distinct(
      allotments
        .filter(({ shares }) =>
          shares.some(({ landing }) => landing.project === codebase.project && landing.reason === "not committed yet"),
        )
        .map(({ requests }) => requests.at(-1)?.time),
    );
    const later = history.changes.filter(
      ({ copies, authoredAt }) =>
        copies.length > 0 && ends.some((end) => authoredAt >= end && authoredAt <= end + waitMs),
    );
    try {
      const files = await repository.files(later.map(({ sha }) => sha));
      commits.set(
        codebase.project,
        later.map(({ sha, authoredAt }) => ({ authoredAt, files: files.get(sha) ?? [] })),
      );
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      books.warnings.add(`${error.message} Abandoned sessions were not looked for there. ${error.fix}`);
    }
  }
  (await books.disk()).save();
  const landings = new Map<Fingerprint, Landing[]>();
  for (const { requests, shares } of allotments) {
    const known = shares.map(({ landing }) => landing).filter(({ project }) => commits.has(project));
    for (const { key } of requests) landings.set(key, known);
  }
  return { landingsOf: ({ key }) => landings.get(key) ?? [], commitsIn: (project) => commits.get(project) ?? [] };
}
