import { resolve } from "node:path";
import { compareText } from "../core/collections.js";
import type { Host } from "../core/host.js";
import { remoteName } from "../core/remote.js";
import { UserError } from "../core/user-error.js";
import { listed } from "../core/words.js";
import { GitError } from "../git/local/runner.js";
import type { Checkout } from "../ledger/places/checkout.js";
import { remoteKey } from "../ledger/pulled.js";
import { type ConnectedGit, connectedGit } from "./connected-git.js";
import { MACHINE_ID } from "./machine-id.js";
import { MOST, PAYLOAD_FOLDER, PayloadError } from "./payload.js";

const REFS = "refs/spendlog/";
const REFS_A_FETCH = 100;
/** Git sends only what a commit adds to its parent, so a short chain is kept, and then begun again. */
const LONGEST_CHAIN = 50;
const FETCH = ["--quiet", "--no-tags", "--no-prune", "--no-filter", "--no-write-fetch-head", "--no-recurse-submodules"];
const PUSH = ["--quiet", "--no-verify", "--no-follow-tags", "--no-signed", "--recurse-submodules=no"];
const FILE = new RegExp(`^${PAYLOAD_FOLDER}/[\\w/-]{1,60}\\.json\\.gz$`);

export interface StoredFile {
  readonly path: string;
  readonly blob: string;
}

export class NewerPayload extends PayloadError {}

export function refOf(machine: string): string {
  return REFS + machine;
}

/** The refs that machines keep on one remote. Only git's plumbing is used: no branch, index or work tree. */
export class TeamRemote {
  private constructor(
    readonly name: string,
    private readonly git: ConnectedGit,
    /** Where refs are read: the remote's name, or its address for pushes when that is another. */
    private readonly source: string,
  ) {}

  /** With no name: origin, else the only remote. */
  static async open(
    checkout: Checkout,
    host: Host,
    wanted: string | undefined,
    use: "push" | "pull",
  ): Promise<TeamRemote> {
    const git = connectedGit(checkout.top, host);
    const names = linesOf(await git(["remote"]));
    const name = wanted ?? (names.length === 1 ? (names[0] as string) : "origin");
    if (!names.includes(name)) {
      throw new UserError(
        `${checkout.top} has no remote ${wanted === undefined ? "called origin" : "by the name given to --remote"}.`,
        names.length > 0 ? `Give --remote one of its own: ${listed(names)}.` : "Add one with `git remote add`.",
      );
    }
    if (use === "pull") return new TeamRemote(name, git, name);
    const address = async (...flags: string[]) => linesOf(await git(["remote", "get-url", ...flags, "--", name]))[0];
    const [forFetch, forPush = name] = await Promise.all([address(), address("--push")]);
    return new TeamRemote(name, git, forFetch === forPush ? name : forPush);
  }

  /** The key of each of the clone's remotes, by its name. Two clones of one repository have the same. */
  async addresses({ project }: Checkout): Promise<Map<string, string>> {
    const settings = (await this.git(["config", "--list", "-z"])).toString();
    const urls = [...settings.matchAll(/(?<=^|\0)remote\.([^\n\0]+)\.url\n([^\0]*)/g)];
    // Git fetches from a remote's first address.
    return new Map(
      urls
        .reverse()
        .map(([, name = "", url = ""]) => [
          name,
          remoteKey(remoteName(url) ?? resolve(project, url.replace(/^file:\/\//, ""))),
        ]),
    );
  }

  /** The hash at each machine's ref, in order of their ids, and the refs that are no machine's. */
  async tips(machine = "*"): Promise<{ tips: Map<string, string>; strangers: string[] }> {
    const refs = linesOf(await this.git(["ls-remote", "--refs", "--", this.source, refOf(machine)]))
      .map((line) => line.split("\t") as [sha: string, ref: string])
      .filter(([, ref]) => ref.startsWith(REFS))
      .map(([sha, ref]) => [ref.slice(REFS.length), sha] as const)
      .sort(([a], [b]) => compareText(a, b));
    return {
      tips: new Map(refs.filter(([id]) => MACHINE_ID.test(id))),
      strangers: refs.filter(([id]) => !MACHINE_ID.test(id)).map(([id]) => refOf(id)),
    };
  }

  /** Gives each machine's tip as it is once fetched, or why it could not be. */
  async fetch(tips: ReadonlyMap<string, string>): Promise<Map<string, string | GitError>> {
    const before = await this.localTips();
    const stale = [...tips.keys()].filter((machine) => before.get(machine) !== tips.get(machine));
    const failures = new Map<string, GitError>();
    const fetch = async (machines: readonly string[]): Promise<void> => {
      try {
        const refspecs = machines.map((machine) => `+${refOf(machine)}:${refOf(machine)}`);
        await this.git(["fetch", ...FETCH, "--refmap=", "--", this.source, ...refspecs]);
      } catch (error) {
        if (!(error instanceof GitError)) throw error;
        // One bad ref fails all that are fetched with it.
        if (machines.length === 1) failures.set(machines[0] as string, error);
        else for (const machine of machines) await fetch([machine]);
      }
    };
    for (let at = 0; at < stale.length; at += REFS_A_FETCH) await fetch(stale.slice(at, at + REFS_A_FETCH));
    const after = stale.length > 0 ? await this.localTips() : before;
    return new Map([...tips].map(([machine, sha]) => [machine, failures.get(machine) ?? after.get(machine) ?? sha]));
  }

  /** Sizes are checked here, before anything is read. */
  async files(tip: string): Promise<StoredFile[]> {
    const listing = await this.git(
      ["ls-tree", "-r", "-t", "-l", "-z", "--full-tree", `${tip}^{commit}`],
      "",
      2 << 20,
    ).catch((error) =>
      Promise.reject(error instanceof GitError ? new PayloadError("it is not a commit of payload files") : error),
    );
    const entries = [...listing.toString().matchAll(/\d+ (\w+) (\w+) +(\S+)\t([^\0]*)\0/g)]
      .filter(([, type]) => type !== "tree")
      .map(([, , blob = "", size, path = ""]) => ({ path, blob, size: Number(size) }));
    const files = entries.filter(({ path }) => FILE.test(path));
    if (entries.some(({ path }) => /^v\d+\//.test(path) && !path.startsWith(`${PAYLOAD_FOLDER}/`)))
      throw new NewerPayload("a newer spendlog wrote it, so upgrade this one");
    if (files.length === 0 && entries.length > 0) throw new PayloadError("it holds no payload files");
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    if (files.length > MOST.files || !(bytes <= MOST.refBytes) || files.some(({ size }) => size > MOST.fileBytes))
      throw new PayloadError("it is too large");
    return files;
  }

  /** In the order given. */
  async read(files: readonly StoredFile[]): Promise<Buffer[]> {
    if (files.length === 0) return [];
    const input = files.map(({ blob }) => `${blob}\n`).join("");
    const output = await this.git(["cat-file", "--batch=%(objectsize)"], input, 2 * MOST.refBytes);
    let at = 0;
    return files.map(() => {
      const start = output.indexOf("\n", at) + 1;
      const end = start + Number(output.toString("latin1", at, start));
      at = end + 1;
      return output.subarray(start, end);
    });
  }

  /** Makes a commit of these files, each the hash of a stored blob or the bytes of a new one. */
  async commit(
    machine: string,
    files: ReadonlyMap<string, string | Buffer>,
    parent: string | null,
    now: number,
  ): Promise<string> {
    const chain = parent && Number(await this.git(["rev-list", "--count", `--max-count=${LONGEST_CHAIN}`, parent]));
    const ref = `${refOf(machine)}.draft`;
    const script = [
      `commit ${ref}\nmark :1\ncommitter spendlog <> ${Math.floor(now / 1000)} +0000\ndata 9\nspendlog\n`,
      chain && chain < LONGEST_CHAIN ? `from ${parent}\ndeleteall\n` : "",
      ...[...files].flatMap(([path, content]) =>
        typeof content === "string"
          ? `M 100644 ${content} ${path}\n`
          : [`M 100644 inline ${path}\ndata ${content.length}\n`, content, "\n"],
      ),
      // A ref that is reset to nothing is never written.
      `\nget-mark :1\nreset ${ref}\n\ndone\n`,
    ];
    const input = Buffer.concat(script.map((part) => Buffer.from(part)));
    return (await this.git(["fast-import", "--quiet", "--done"], input)).toString().trim();
  }

  /** Fails unless the ref is still at `expected`. */
  async publish(machine: string, commit: string, expected: string | null): Promise<void> {
    const ref = refOf(machine);
    await this.git([
      "push",
      ...PUSH,
      `--force-with-lease=${ref}:${expected ?? ""}`,
      "--",
      this.name,
      `${commit}:${ref}`,
    ]);
    // It only spares the next fetch, and another push may hold its lock.
    await this.git(["update-ref", ref, commit]).catch(() => {});
  }

  private async localTips(): Promise<Map<string, string>> {
    const lines = linesOf(await this.git(["for-each-ref", "--format=%(refname:lstrip=2) %(objectname)", REFS]));
    return new Map(lines.map((line) => line.split(" ") as [string, string]));
  }
}

function linesOf(output: Buffer): string[] {
  return output.toString().split(/\r?\n/).filter(Boolean);
}
