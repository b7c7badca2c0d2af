import type { Host } from "../../core/host.js";
import { causeOf, UserError } from "../../core/user-error.js";

/** Runs git and gives its output. `input` is sent as lines, which keeps names out of the arguments. */
export type GitRunner = (args: readonly string[], input?: readonly string[]) => Promise<string>;

// A partial clone would otherwise fetch what it lacks.
const OFFLINE = { GIT_NO_LAZY_FETCH: "1", GIT_ALLOW_PROTOCOL: "none", GIT_OPTIONAL_LOCKS: "0" };
/** Not GIT_DIR and its kin: a hook sets them for one repository, and we read several. */
const INHERITED =
  /^(?:path|pathext|home|homedrive|homepath|userprofile|systemroot|xdg_config_home|tz|sudo_uid|git_config_(?:global|system|nosystem)|git_author_(?:name|email))$/i;

export class GitError extends UserError {}

/** For a question that need not be answered. Any other failure is a fault, and is thrown on. */
export function unlessGitFails(error: unknown): null {
  if (error instanceof GitError) return null;
  throw error;
}

export function offlineEnvironment(host: Host): Host["env"] {
  const inherited = Object.entries(host.env).filter(([name]) => INHERITED.test(name));
  return { ...Object.fromEntries(inherited), ...OFFLINE, LC_ALL: "C" };
}

export function gitRunner(folder: string, host: Host): GitRunner {
  const env = offlineEnvironment(host);
  return async (args, input) => {
    const { simpleGit } = await import("simple-git");
    try {
      return await simpleGit({
        baseDir: folder,
        allowEnvironment: Object.keys(env),
        completion: { onExit: false },
        input: () => input && `${input.join("\n")}\n`,
      })
        .env(env)
        .raw([...args]);
    } catch (error) {
      const cause = causeOf(error).trim().split("\n")[0] ?? "";
      if (/spawn git ENOENT/.test(cause))
        throw new GitError("git is not installed.", "Install git, or add it to PATH.");
      throw new GitError(`git cannot read ${folder}: ${cause}.`, "Run `git status` there to see what it needs.");
    }
  };
}
