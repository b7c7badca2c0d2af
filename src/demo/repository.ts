import { subjectFingerprint } from "../core/fingerprint.js";
import { pathWithin } from "../core/log-paths.js";
import type { Commit, Disk, LineCounts, LocalCommit, MergeNote, Repository, Snapshot } from "../git/repository.js";
import type { Checkout } from "../ledger/places/checkout.js";
import { DEMO_HOME } from "./cast.js";
import type { Dice } from "./dice.js";

export const TRUNK = "main";
const AUTHOR = { authorName: "demo", authorEmail: "demo@example.com" };

interface Diff extends LineCounts {
  readonly files: readonly string[];
}

export interface Pull {
  readonly number: number;
  readonly title: string;
}

/** A git repository in memory: the story commits to it, and reports read it. */
export class DemoRepository implements Repository {
  readonly checkout: Checkout;
  readonly remote: string;
  branch = TRUNK;
  private readonly tips = new Map<string, string>();
  private readonly commits = new Map<string, Commit>();
  private readonly diffs = new Map<string, Diff>();
  private readonly reflog: LocalCommit[] = [];
  private uncommitted: Diff[] = [];

  constructor(
    name: string,
    private readonly dice: Dice,
    createdAt: number,
  ) {
    const top = `${DEMO_HOME}/${name}`;
    this.checkout = { top, project: top, commonDir: `${top}/.git` };
    this.remote = `example.com/demo/${name}`;
    this.commit("Start the project", createdAt);
  }

  /** A new branch starts from the default one. */
  switchTo(branch: string): void {
    if (!this.tips.has(branch)) this.tips.set(branch, this.tips.get(TRUNK) as string);
    this.branch = branch;
  }

  change(file: string, lines: LineCounts): void {
    this.uncommitted.push({ files: [file], ...lines });
  }

  commit(subject: string, time: number): Commit {
    const commit = this.append(subject, time, this.uncommitted);
    this.uncommitted = [];
    this.reflog.push({ sha: commit.sha, branch: this.branch, amend: false });
    return commit;
  }

  /** Merges the current branch as a forge would, and deletes it. */
  merge({ number, title }: Pull, how: "merge" | "squash", time: number): void {
    const { branch } = this;
    const tip = this.tips.get(branch) as string;
    const brought = this.added(this.tips.get(TRUNK) as string, tip);
    this.tips.delete(branch);
    this.branch = TRUNK;
    if (how === "merge") {
      this.append(`Merge pull request #${number} from demo/${branch}`, time, [], { number, title, branch }, tip);
      return;
    }
    const squashed = [title, ...brought.map((sha) => this.commits.get(sha)?.subject ?? "")].map(subjectFingerprint);
    const diffs = brought.flatMap((sha) => this.diffs.get(sha) ?? []);
    this.append(`${title} (#${number})`, time, diffs, { number, title, squashed });
  }

  async snapshot(): Promise<Snapshot> {
    const heads = [...this.tips].map(([branch, sha]) => [`refs/heads/${branch}`, sha]);
    return {
      commits: [...this.commits.values()],
      tips: { ...Object.fromEntries(heads), HEAD: this.tips.get(this.branch) },
      defaultBranches: [TRUNK],
      reflog: this.reflog,
      identity: Object.values(AUTHOR),
      shallow: false,
    };
  }

  async find(shas: readonly string[]): Promise<Map<string, Commit>> {
    return answers(shas, (sha) => this.startingWith(sha));
  }

  async files(shas: readonly string[]): Promise<Map<string, readonly string[]>> {
    return answers(shas, (sha) => this.diffs.get(sha)?.files);
  }

  async lines(shas: readonly string[]): Promise<Map<string, LineCounts>> {
    return answers(shas, (sha) => {
      const diff = this.diffs.get(sha);
      return diff && { added: diff.added, removed: diff.removed };
    });
  }

  /** Understands a branch, HEAD or a hash, followed by any of `~n` and `^n`. */
  async resolve(revision: string): Promise<string | null> {
    const [, name = "", steps = ""] = /^([^~^]+)((?:[~^]\d{0,4})*)$/.exec(revision) ?? [];
    let sha = this.tips.get(name === "HEAD" ? this.branch : name) ?? this.startingWith(name)?.sha;
    for (const [, sign, digits] of steps.matchAll(/([~^])(\d*)/g)) {
      const count = Number(digits || 1);
      const [hops, parent] = sign === "~" ? [count, 0] : [Math.min(1, count), count - 1];
      for (let hop = 0; hop < hops; hop++) sha = this.commits.get(sha ?? "")?.parents[parent];
    }
    return sha ?? null;
  }

  async range(from: string, to: string): Promise<string[]> {
    return this.added(from, to);
  }

  private added(from: string, to: string): string[] {
    const had = this.reach(from);
    return [...this.reach(to)].filter((sha) => !had.has(sha));
  }

  private reach(tip: string): Set<string> {
    const reached = new Set([tip]);
    for (const sha of reached) for (const parent of this.commits.get(sha)?.parents ?? []) reached.add(parent);
    return reached;
  }

  private startingWith(digits: string): Commit | undefined {
    return digits.length < 4 ? undefined : [...this.commits.values()].find(({ sha }) => sha.startsWith(digits));
  }

  private append(subject: string, time: number, diffs: readonly Diff[], merges?: MergeNote, merged?: string): Commit {
    const at = time - (time % 1000);
    const parents = [this.tips.get(this.branch), merged].filter((sha) => sha !== undefined);
    const commit = { sha: this.dice.hex(40), parents, ...AUTHOR, authoredAt: at, committedAt: at, subject, merges };
    this.commits.set(commit.sha, commit);
    this.tips.set(this.branch, commit.sha);
    this.diffs.set(commit.sha, {
      files: [...new Set(diffs.flatMap(({ files }) => files))],
      added: diffs.reduce((sum, { added }) => sum + added, 0),
      removed: diffs.reduce((sum, { removed }) => sum + removed, 0),
    });
    return commit;
  }
}

function answers<Answer>(shas: readonly string[], answer: (sha: string) => Answer | undefined): Map<string, Answer> {
  const all = shas.map((sha) => [sha, answer(sha)] as const);
  return new Map(all.filter((pair): pair is [string, Answer] => pair[1] !== undefined));
}

export function demoDisk(repositories: readonly DemoRepository[]): Disk {
  const around = (folder: string) => repositories.find(({ checkout }) => pathWithin(checkout.top, folder) !== null);
  const of = ({ top }: Checkout) => around(top) as DemoRepository;
  return {
    exists: (folder) => around(folder) !== undefined,
    // Any word would pass for a folder below the current one.
    checkoutAround: (folder) => repositories.find(({ checkout }) => checkout.top === folder)?.checkout ?? null,
    remotes: (checkout) => [of(checkout).remote],
    open: of,
    save() {},
  };
}
