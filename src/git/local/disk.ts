import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { memoized } from "../../core/collections.js";
import type { Host } from "../../core/host.js";
import { type Checkout, checkoutAround, realFolder, remotesOf } from "../../ledger/places/checkout.js";
import type { Commit, Disk, LineCounts, Repository, Snapshot } from "../repository.js";
import { type Memory, memoryPath, recall, refStamp, remember, stampOfAll } from "./memory.js";
import { type RefsRead, readCommits, readFiles, readLines, readNamedCommits, readRefs } from "./queries.js";
import { type GitRunner, gitRunner } from "./runner.js";

const HASH = /^[0-9a-f]{7,64}$/;

export function localDisk(host: Host, dataDir: string): Disk {
  const opened = new Map<string, LocalRepository>();
  return {
    exists: memoized((folder) => realFolder(folder) !== null),
    checkoutAround: memoized(checkoutAround),
    remotes: memoized(remotesOf),
    open(checkout) {
      const repository = opened.get(checkout.commonDir) ?? new LocalRepository(checkout, host, dataDir);
      opened.set(checkout.commonDir, repository);
      return repository;
    },
    save() {
      for (const repository of opened.values()) repository.save();
    },
  };
}

class LocalRepository implements Repository {
  private readonly git: GitRunner;
  private readonly path: string;
  private readonly memory: Memory;
  private readonly known: Set<string>;
  /** In a shallow clone, the commits that have lost their parents and so seem to add every file. */
  private readonly cutOff: ReadonlySet<string> | null;
  private changed = false;

  constructor(
    private readonly checkout: Checkout,
    private readonly host: Host,
    dataDir: string,
  ) {
    this.git = gitRunner(checkout.top, host);
    this.path = memoryPath(dataDir, checkout.commonDir);
    this.memory = recall(this.path, checkout.commonDir);
    this.known = new Set(this.memory.commits.map(({ sha }) => sha));
    const stamp = refStamp(checkout.commonDir, host);
    const configStamp = stampOfAll(this.memory.refs?.configFiles ?? []);
    if (stamp !== this.memory.stamp || configStamp !== this.memory.configStamp)
      Object.assign(this.memory, { stamp, refs: null, absent: [] });
    const shallow = join(checkout.commonDir, "shallow");
    this.cutOff = existsSync(shallow) ? new Set(readFileSync(shallow, "latin1").split("\n")) : null;
  }

  async snapshot(since: number): Promise<Snapshot> {
    const { memory } = this;
    const refs = await this.refs();
    const tips = [...new Set([...Object.values(refs.tips), ...refs.remembered])];
    const horizon = Math.min(since, memory.since ?? since);
    const walked = new Set(horizon === memory.since ? memory.walked : []);
    const fresh = tips.filter((sha) => !walked.has(sha));
    if (fresh.length > 0) {
      this.add(await readCommits(this.git, fresh, [...walked], horizon));
      Object.assign(memory, { walked: tips, since: horizon });
    }
    return { ...refs, commits: memory.commits };
  }

  async find(shas: readonly string[]): Promise<Map<string, Commit>> {
    const wanted = new Set(shas.filter((sha) => HASH.test(sha)));
    const absent = new Set(this.memory.absent);
    let found = this.withPrefix(wanted);
    const unknown = [...wanted].filter((sha) => !found.has(sha) && !absent.has(sha));
    if (unknown.length === 0) return found;
    this.add(await readNamedCommits(this.git, unknown));
    found = this.withPrefix(wanted);
    this.memory.absent = [...absent, ...unknown.filter((sha) => !found.has(sha))];
    return found;
  }

  files(shas: readonly string[]): Promise<Map<string, readonly string[]>> {
    return this.perCommit(this.memory.files, shas, readFiles);
  }

  lines(shas: readonly string[]): Promise<Map<string, LineCounts>> {
    return this.perCommit(this.memory.lines, shas, readLines);
  }

  async resolve(revision: string): Promise<string | null> {
    if (/^-|[\n\0]/.test(revision)) return null;
    const answers = await this.git(["cat-file", "--batch-check"], [revision, `${revision}^{commit}`]);
    return /^(\w+) commit \d+$/m.exec(answers)?.[1] ?? null;
  }

  async range(from: string, to: string): Promise<string[]> {
    return (await this.git(["rev-list", "--stdin"], [to, `^${from}`])).split("\n").filter(Boolean);
  }

  save(): void {
    if (this.changed) remember(this.path, this.memory);
    this.changed = false;
  }

  private async refs(): Promise<RefsRead> {
    if (!this.memory.refs) {
      this.memory.refs = await readRefs(this.git, this.checkout.top, this.host.home, this.cutOff !== null);
      this.memory.configStamp = stampOfAll(this.memory.refs.configFiles);
      this.changed = true;
    }
    return this.memory.refs;
  }

  private add(commits: readonly Commit[]): void {
    for (const commit of commits) {
      if (!this.known.has(commit.sha)) this.memory.commits.push(commit);
      this.known.add(commit.sha);
    }
    this.changed = true;
  }

  private withPrefix(wanted: ReadonlySet<string>): Map<string, Commit> {
    const found = new Map<string, Commit>();
    for (const length of new Set([...wanted].map((sha) => sha.length))) {
      for (const commit of this.memory.commits) {
        const prefix = commit.sha.slice(0, length);
        if (wanted.has(prefix)) found.set(prefix, commit);
      }
    }
    return found;
  }

  private async perCommit<Value>(
    stored: Record<string, Value>,
    shas: readonly string[],
    read: (git: GitRunner, shas: readonly string[]) => Promise<[string, Value][]>,
  ): Promise<Map<string, Value>> {
    const absent = new Set(this.memory.absent);
    const unread = shas.filter(
      (sha) => stored[sha] === undefined && HASH.test(sha) && !absent.has(sha) && !this.cutOff?.has(sha),
    );
    if (unread.length > 0) {
      for (const [sha, value] of await read(this.git, unread)) stored[sha] = value;
      this.memory.absent = [...absent, ...unread.filter((sha) => stored[sha] === undefined)];
      this.changed = true;
    }
    return new Map(shas.flatMap((sha) => (stored[sha] === undefined ? [] : [[sha, stored[sha]]])));
  }
}
