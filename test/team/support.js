// A team on the local disk: a bare remote, and members who each have a machine and a clone.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { claudeLog } from "../support/claude-log.js";
import { newMachine } from "../support/machine.js";

/** Sonnet 4.5 costs $15 a million output tokens, so this many are 15 cents. */
const UNIT = 10_000;
export const units = (count) => ({ input: 0, output: count * UNIT });
export const at = (day, clock = "10:00") => `2026-03-${String(day).padStart(2, "0")}T${clock}:00Z`;
export const ALL = ["--period", "all"];

export function newTeam() {
  const host = newMachine();
  const url = join(host.root, "shop.git");
  const forge = host.repository("forge", { email: "forge@example.com" });
  forge.git(["init", "-q", "--bare", "-b", "main", url]);
  forge.git(["remote", "add", "origin", url]);
  forge.commit("Start", { "README.md": "shop\n" }, at(1));
  forge.git(["push", "-q", "origin", "main"]);
  const bare = host.workTree(url);

  /** With no email, a CI runner. The file: scheme makes git send only what refs lead to. */
  function member(email, { machine = newMachine(), folder = "shop", flags = [] } = {}) {
    const repo = machine.workTree(join(machine.root, folder));
    machine.workTree(machine.root).git(["clone", "-q", ...flags, `file://${url}`, folder]);
    if (email) repo.git(["config", "user.email", email]);
    if (email) repo.git(["config", "user.name", email.split("@")[0]]);
    const run = (...args) => machine.run(args, { cwd: repo.path });
    const json = (...args) => machine.json(args, { cwd: repo.path });
    const log = (session, start, branch = repo.git(["branch", "--show-current"])) =>
      claudeLog({ session, cwd: repo.path, branch, start }).prompt("A secret plan");

    /** A session of one request, which writes a file and commits it. */
    function work(session, day, subject, size) {
      const transcript = log(session, at(day)).write(`${session}.js`, "secret code\n", units(size));
      const { sha, output } = repo.commit(subject, { [`${session}.js`]: "secret code\n" }, at(day, "10:01"));
      transcript.at(at(day, "10:01")).bash("git commit -a", output, units(0)).save(machine.home);
      return { sha, transcript };
    }

    /** A session of one request, which changes nothing. */
    const talk = (session, day, size) => log(session, at(day)).reply(units(size)).save(machine.home);
    const totals = (...args) => json("report", ...ALL, ...args).totals;
    return { machine, repo, run, json, log, work, talk, totals };
  }

  /** Merges as a forge does, and deletes the branch. */
  function merge(branch, how, day, message) {
    forge.git(["pull", "-q", "--ff-only", "origin", "main"]);
    forge.git(["fetch", "-q", "origin", branch]);
    if (how === "rebase") forge.git(["cherry-pick", "HEAD..FETCH_HEAD"], null, { GIT_COMMITTER_DATE: at(day) });
    else {
      forge.git(["merge", "-q", "--squash", "FETCH_HEAD"]);
      forge.commit(message, {}, at(day));
    }
    forge.git(["push", "-q", "origin", "main", `:${branch}`]);
    return forge.git(["rev-parse", "HEAD"]);
  }

  const git = (args, input) => execFileSync("git", args, { cwd: url, env: host.env, input, maxBuffer: 1 << 28 });

  /** Writes a ref by hand. An object is a payload file's content; bytes go in as they are. */
  function plant(name, files) {
    const entries = Object.entries(files).flatMap(([path, content]) => {
      const bytes = Buffer.isBuffer(content) ? content : gzipSync(JSON.stringify(content));
      return [`M 100644 inline ${path}\ndata ${bytes.length}\n`, bytes, "\n"];
    });
    const script = [`commit refs/spendlog/${name}\ncommitter x <> 0 +0000\ndata 0\n`, ...entries];
    git(["fast-import", "--quiet", "--force"], Buffer.concat(script.map((part) => Buffer.from(part))));
  }

  /** The content of each file of a ref, by path. */
  function payloadAt(ref) {
    const paths = bare.git(["ls-tree", "-r", "--name-only", ref]).split("\n").filter(Boolean);
    const read = (path) => JSON.parse(gunzipSync(git(["cat-file", "blob", `${ref}:${path}`])));
    return Object.fromEntries(paths.map((path) => [path, read(path)]));
  }

  return { url, bare, forge, member, merge, plant, payloadAt };
}

/** Gives a clone the origin that a forge would, and calls the bare repository "team". */
export function hostedAt({ repo }, name) {
  if (!repo.git(["remote"]).includes("team")) repo.git(["remote", "rename", "origin", "team"]);
  repo.git(["config", "remote.origin.url", `https://forge.invalid/${name}.git`]);
}

export function costsBy(rows, key) {
  return Object.fromEntries(rows.map((row) => [row[key], row.cost]));
}
