import { dirname, join, resolve } from "node:path";
import { distinct } from "../../core/collections.js";
import type { Commit, LineCounts, LocalCommit, Refs } from "../repository.js";
import { mergeNoteOf } from "./merge-messages.js";
import type { GitRunner } from "./runner.js";

/** Whatever the repository's config says: plain text, and no other program is run. */
const LOG = ["log", "--no-show-signature", "--no-notes", "--no-color", "--encoding=UTF-8", "-z"];
const FROM_INPUT = ["--ignore-missing", "--stdin"];
const DIFF = ["--no-walk=unsorted", "--root", "--no-ext-diff", "--no-textconv", "--format=%x01%H"];
const COMMIT_FORMAT = "--format=%H%n%P%n%an%n%ae%n%at%n%ct%n%ce%n%s%n%b";
/** Stashes, notes and other tools' refs hold snapshots of the work tree that are nobody's commits. */
const REF_FOLDERS = [
  "refs/heads",
  "refs/remotes",
  "refs/tags",
  "refs/pull",
  "refs/merge-requests",
  "refs/pull-requests",
];

export interface RefsRead extends Refs {
  /** Every hash that a reflog names. */
  readonly remembered: readonly string[];
  /** The files that git's settings came from, or would if they existed. */
  readonly configFiles: readonly string[];
}

export async function readRefs(git: GitRunner, top: string, home: string, shallow: boolean): Promise<RefsRead> {
  const [listing, heads, config, reflog] = await Promise.all([
    git(["for-each-ref", "--format=%(refname) %(objectname) %(*objectname) %(symref)", ...REF_FOLDERS]),
    git(["worktree", "list", "--porcelain"]),
    git(["config", "--list", "--show-origin", "-z"]),
    // It only adds to what refs show, and fails whole on one damaged entry.
    git([
      ...LOG,
      "--walk-reflogs",
      "--format=%H %gD %gs",
      "--exclude=refs/stash",
      "--exclude=refs/remotes/*",
      "--all",
    ]).catch(() => ""),
  ]);
  const tips: Record<string, string> = {};
  const defaultBranches: string[] = [];
  for (const line of listing.split("\n").filter(Boolean)) {
    const [name = "", sha = "", peeled, target] = line.split(" ");
    if (!target) tips[name] = peeled || sha;
    else if (/^refs\/remotes\/[^/]+\/HEAD$/.test(name)) defaultBranches.push(target.split("/").slice(3).join("/"));
  }
  for (const [index, [, sha = ""]] of [...heads.matchAll(/^HEAD (?!0+$)(\w+)$/gm)].entries())
    tips[`HEAD${index || ""}`] = sha;
  const settings = [...config.matchAll(/([^\0]*)\0([^\0\n]*)\n?([^\0]*)\0/g)];
  const setting = (key: string) => settings.findLast((entry) => entry[2] === key)?.[3] || [];
  const configFiles = settings.flatMap(([, origin = "", key = "", value = ""]) => {
    if (!origin.startsWith("file:")) return [];
    const file = resolve(top, origin.slice("file:".length));
    if (!/^include(?:if\..*)?\.path$/.test(key)) return file;
    return [file, value.startsWith("~/") ? join(home, value.slice(2)) : resolve(dirname(file), value)];
  });
  const entries = reflog.split("\0").map((entry) => /^(\w+) (\S+)@\{[^}]*\} (.*)/.exec(entry)?.slice(1));
  return {
    tips,
    defaultBranches: [...defaultBranches, "main", "master", "trunk", setting("init.defaultbranch"), "develop"].flat(),
    identity: [setting("user.email"), setting("user.name")].flat(),
    shallow,
    configFiles: distinct(configFiles),
    ...localCommits(entries.filter((entry) => entry !== undefined)),
  };
}

/** Entries come newest first within each ref. */
function localCommits(entries: readonly string[][]): Pick<RefsRead, "reflog" | "remembered"> {
  const made = new Map<string, LocalCommit>();
  const checkedOut = new Map<string, string | null>();
  for (const [sha = "", ref = "", action = ""] of entries) {
    const left = /^checkout: moving from (\S+) to /.exec(action)?.[1];
    if (left) checkedOut.set(ref, /^[0-9a-f]{40,}$/.test(left) ? null : left);
    if (!/^(?:commit|revert)\b/.test(action)) continue;
    // A branch's own log follows a rename. HEAD's outlives the branch.
    const branch = /^refs\/heads\/(.+)/.exec(ref)?.[1] ?? made.get(sha)?.branch ?? checkedOut.get(ref) ?? null;
    made.set(sha, { sha, branch, amend: action.startsWith("commit (amend)") });
  }
  return { reflog: [...made.values()], remembered: [...new Set(entries.map(([sha = ""]) => sha))] };
}

/** The commits that `tips` reach and `known` do not. */
export async function readCommits(
  git: GitRunner,
  tips: readonly string[],
  known: readonly string[],
  since: number,
): Promise<Commit[]> {
  const limit = since > 0 ? [`--max-age=${Math.floor(since / 1000)}`] : [];
  return commitsIn(
    await git([...LOG, COMMIT_FORMAT, ...limit, ...FROM_INPUT], [...tips, ...known.map((sha) => `^${sha}`)]),
  );
}

export async function readNamedCommits(git: GitRunner, shas: readonly string[]): Promise<Commit[]> {
  return commitsIn(await git([...LOG, COMMIT_FORMAT, "--no-walk=unsorted", ...FROM_INPUT], shas));
}

function commitsIn(output: string): Commit[] {
  return output
    .split("\0")
    .filter(Boolean)
    .map((record) => {
      const [sha = "", parentList = "", authorName = "", authorEmail = "", authored, committed, ...rest] =
        record.split("\n");
      const [committer = "", subject = "", ...body] = rest;
      const parents = parentList === "" ? [] : parentList.split(" ");
      const merges = mergeNoteOf(subject, body.join("\n"), parents.length > 1, committer);
      const [authoredAt, committedAt] = [Number(authored) * 1000 || 0, Number(committed) * 1000 || 0];
      return { sha, parents, authorName, authorEmail, authoredAt, committedAt, subject, ...(merges && { merges }) };
    });
}

async function readDiffs(
  git: GitRunner,
  shas: readonly string[],
  options: readonly string[],
): Promise<[string, string[]][]> {
  const output = await git([...LOG, ...DIFF, ...options, ...FROM_INPUT], shas);
  return `\0${output}`
    .split("\0\x01")
    .slice(1)
    .map((record) => {
      const [sha = "", ...entries] = record.replace("\0\n", "\0").split("\0");
      return [sha, entries.filter(Boolean)];
    });
}

/** Both names of a renamed file. This reads trees only, so it is quick and works in a partial clone. */
export function readFiles(git: GitRunner, shas: readonly string[]): Promise<[string, string[]][]> {
  return readDiffs(git, shas, ["--name-only", "--no-renames"]);
}

export async function readLines(git: GitRunner, shas: readonly string[]): Promise<[string, LineCounts][]> {
  return (await readDiffs(git, shas, ["--numstat", "--find-renames"])).map(([sha, entries]) => {
    const counts = entries.map((entry) => /^(\d+)\t(\d+)\t/.exec(entry));
    const sum = (column: number) => counts.reduce((total, found) => total + Number(found?.[column] ?? 0), 0);
    return [sha, { added: sum(1), removed: sum(2) }];
  });
}
