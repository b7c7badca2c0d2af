import { groupBy } from "../../core/collections.js";
import type { Change, PullRequest } from "../landing.js";
import type { Commit, Snapshot } from "../repository.js";

const PULL_REF =
  /^refs\/(?:remotes\/[^/]+\/)?(?:pull|pr|merge-requests|pull-requests|mr)\/(\d{1,9})(?:\/(head|from|merge))?$/;
const BRANCH_REF = /^refs\/(?:heads|remotes\/[^/]+)\/(.+)$/;
/** Branches besides the default that pull requests are merged into. */
const SHARED_BRANCH = /^(?:dev|develop|development|staging|next|stable|trunk|production|releases?(?:[/-].*)?)$/;
const MOST_BRANCHES_RANKED = 10;

interface Owner {
  readonly branch: string | null;
  readonly pull: PullRequest | null;
}

const NOBODY: Owner = { branch: null, pull: null };

export const NO_HISTORY: Snapshot = {
  commits: [],
  tips: {},
  defaultBranches: ["main", "master"],
  reflog: [],
  identity: [],
  shallow: false,
};

/** A repository's changes, each with the branch and pull request that the commit graph gives it. */
export class History {
  /** Oldest first. */
  readonly changes: Change[];
  readonly pulls = new Map<number, PullRequest>();
  /** When a log first shows each pull request. */
  readonly firstSeen = new Map<PullRequest, number>();
  /** Local and remote, without the remote's name. */
  readonly branches: ReadonlySet<string>;
  readonly defaultBranch: string | null;
  private readonly commits = new Map<string, Commit>();
  private readonly bySha = new Map<string, Change>();
  private readonly walked = new Set<string>();

  constructor(readonly snapshot: Snapshot) {
    for (const commit of snapshot.commits) this.commits.set(commit.sha, commit);
    // A forge's trial merge is not part of the history.
    const tips = Object.entries(snapshot.tips).filter(([ref]) => PULL_REF.exec(ref)?.[2] !== "merge");
    const branchTips = tips.flatMap(([ref, sha]) => {
      const branch = PULL_REF.test(ref) ? undefined : BRANCH_REF.exec(ref)?.[1];
      return branch ? [{ branch, sha, remote: ref.startsWith("refs/remotes/") }] : [];
    });
    this.branches = new Set(branchTips.map(({ branch }) => branch));
    this.defaultBranch =
      snapshot.defaultBranches.find((name) => this.branches.has(name)) ?? this.busiestBranch(branchTips);
    const trunk = branchTips
      .filter(({ branch }) => branch === this.defaultBranch)
      .sort((a, b) => Number(b.remote) - Number(a.remote))
      .map(({ sha }) => sha);
    this.changes = this.groupCopies(this.reach(tips.map(([, sha]) => sha)), this.reach(trunk));

    for (const sha of trunk) this.walk(sha, NOBODY);
    const pullTips = tips.flatMap(([ref, sha]) => {
      const number = Number(PULL_REF.exec(ref)?.[1]);
      return number ? [{ sha, pull: this.pull(number) }] : [];
    });
    const branchesAt = groupBy(branchTips, ({ sha }) => sha);
    for (const { sha, pull } of this.oldestFirst(pullTips)) {
      pull.branch ??= branchesAt.get(sha)?.find(({ branch }) => !this.isDefault(branch))?.branch ?? null;
      this.own(sha, { branch: pull.branch, pull });
      this.walk(sha, { branch: pull.branch, pull });
    }
    for (const { sha, branch } of this.oldestFirst(branchTips)) this.walk(sha, { branch, pull: null });
    for (const { sha, branch } of snapshot.reflog) {
      const change = this.bySha.get(sha);
      if (change) change.madeOn ??= branch;
    }
  }

  changeOf(sha: string): Change | undefined {
    return this.bySha.get(sha);
  }

  isDefault(branch: string | null): boolean {
    return branch === this.defaultBranch || branch === "main" || branch === "master";
  }

  /** The branch that a change was work on. Null when it was the default branch, or is not known. */
  featureBranchOf({ madeOn, heldBy }: Change): string | null {
    return madeOn !== null && !this.isDefault(madeOn) ? madeOn : heldBy;
  }

  /** Made when it is first named. */
  pull(number: number): PullRequest {
    const pull = this.pulls.get(number) ?? { number, title: null, branch: null, mergedAt: null, mergedBy: null };
    this.pulls.set(number, pull);
    return pull;
  }

  /** With no usual name to go by: the branch that others were merged into, else the one they fork from. */
  private busiestBranch(tips: readonly { branch: string; sha: string }[]): string | null {
    const first = this.snapshot.reflog.find(({ sha }) => this.commits.get(sha)?.parents.length === 0)?.branch;
    if (first && this.branches.has(first)) return first;
    const isShared = ({ branch }: { branch: string }) => Number(SHARED_BRANCH.test(branch));
    const likeliest = tips.toSorted((a, b) => isShared(b) - isShared(a)).slice(0, MOST_BRANCHES_RANKED);
    const ranked = likeliest.map(({ branch, sha }) => {
      const reached = [...this.reach([sha])].map((each) => this.commits.get(each));
      const mergesIn = reached.filter((commit) => commit?.merges && commit.merges.branch !== branch).length;
      return { branch, mergesIn, size: reached.length };
    });
    return ranked.sort((a, b) => b.mergesIn - a.mergesIn || a.size - b.size)[0]?.branch ?? null;
  }

  private reach(tips: readonly string[]): Set<string> {
    const reached = new Set(tips);
    for (const sha of reached) for (const parent of this.commits.get(sha)?.parents ?? []) reached.add(parent);
    return reached;
  }

  /** A rebase or a cherry-pick keeps the author, the author's time and the subject. */
  private groupCopies(reachable: ReadonlySet<string>, merged: ReadonlySet<string>): Change[] {
    const standing = ({ sha }: Commit) => Number(merged.has(sha)) + Number(reachable.has(sha));
    const groups = groupBy(
      this.commits.values(),
      (commit) => `${commit.authoredAt} ${commit.authorEmail} ${commit.subject}`,
    );
    return [...groups.values()]
      .map((copies) => {
        const first = copies.sort((a, b) => standing(b) - standing(a) || b.committedAt - a.committedAt)[0] as Commit;
        const { sha, subject, authoredAt } = first;
        const change = {
          sha,
          subject,
          authoredAt,
          copies,
          reachable: reachable.has(sha),
          merged: merged.has(sha),
          madeOn: null,
          heldBy: null,
          pull: null,
          successor: null,
        };
        for (const copy of copies) this.bySha.set(copy.sha, change);
        return change;
      })
      .sort((a, b) => a.authoredAt - b.authoredAt);
  }

  /** Of two stacked branches the lower is the older, and so takes its own commits. */
  private oldestFirst<Tip extends { sha: string }>(tips: readonly Tip[]): Tip[] {
    const timeOf = ({ sha }: Tip) => this.commits.get(sha)?.committedAt ?? 0;
    return tips.toSorted((a, b) => timeOf(a) - timeOf(b));
  }

  /**
   * Gives an owner to each commit that has none, down a tip's first parents. Merges are taken oldest
   * first, so what one brought in is whatever is still unowned behind its second parent.
   */
  private walk(tip: string, owner: Owner, depth = 0): void {
    const line: Commit[] = [];
    for (let at = this.commits.get(tip); at && !this.walked.has(at.sha); at = this.commits.get(at.parents[0] ?? "")) {
      this.walked.add(at.sha);
      line.push(at);
    }
    for (const commit of line.reverse()) {
      const { number, branch = null, title, mayBeIssue } = commit.merges ?? {};
      const isShared = owner.branch === null ? owner.pull === null : SHARED_BRANCH.test(owner.branch);
      const isMergeOfPull = number !== undefined && (isShared || !mayBeIssue);
      const pull = isMergeOfPull ? this.pull(number) : null;
      const named = this.isDefault(branch) ? null : branch;
      if (pull && !pull.mergedBy) {
        const mergedBy = this.bySha.get(commit.sha);
        Object.assign(pull, {
          title: title || null,
          branch: pull.branch ?? named,
          mergedAt: commit.committedAt,
          mergedBy,
        });
      }
      const brought = pull || !owner.pull ? { branch: named, pull } : owner;
      this.own(commit.sha, pull ? brought : owner);
      if (depth < 1000) for (const parent of commit.parents.slice(1)) this.walk(parent, brought, depth + 1);
    }
  }

  private own(sha: string, { branch, pull }: Owner): void {
    const change = this.bySha.get(sha);
    if (!change) return;
    // A copy made later than the one that stands for the change is a backport.
    const isBackport = (this.commits.get(sha)?.committedAt ?? 0) > (change.copies[0]?.committedAt ?? 0);
    if (isBackport && change.merged) return;
    change.pull ??= pull;
    change.heldBy ??= branch;
  }
}
