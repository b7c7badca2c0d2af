import { execFile } from "node:child_process";
import type { Host } from "../core/host.js";
import { errorCode } from "../core/user-error.js";
import { GitError } from "../git/local/runner.js";

/** `mostBytes` bounds the output: git is stopped when it writes more. */
export type ConnectedGit = (args: readonly string[], input?: Buffer | string, mostBytes?: number) => Promise<Buffer>;

/** A hook sets these for the command that it serves. */
const OF_ANOTHER_COMMAND = /^GIT_(?:DIR|WORK_TREE|COMMON_DIR|INDEX_FILE|PREFIX|OBJECT_DIRECTORY|QUARANTINE_PATH)$/;
/** A pre-push hook that runs `spendlog push` would otherwise call itself. */
const QUIET_CONFIG = ["core.hooksPath=/dev/null", "core.fsmonitor=false", "gc.auto=0", "maintenance.auto=false"];

/** Git as the user runs it, with their credentials, proxy and ssh settings, but none of the repository's hooks. */
export function connectedGit(folder: string, host: Host): ConnectedGit {
  const inherited = Object.entries(host.env).filter(([name]) => !OF_ANOTHER_COMMAND.test(name));
  const env = { ...Object.fromEntries(inherited), GIT_NO_REPLACE_OBJECTS: "1" };
  const config = QUIET_CONFIG.flatMap((setting) => ["-c", setting]);
  return (args, input, mostBytes = 16 << 20) =>
    new Promise((resolve, reject) => {
      const options = { cwd: folder, env, encoding: "buffer", maxBuffer: mostBytes, windowsHide: true } as const;
      const child = execFile("git", [...config, ...args], options, (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        if (errorCode(error) === "ENOENT")
          return reject(new GitError("git is not installed.", "Install git, or add it to PATH."));
        const cause = error instanceof RangeError ? "it gave too much output" : causeIn(stderr.toString());
        const fix = "Check that you can fetch from this remote and push to it, then run this again. Nothing was lost.";
        reject(new GitError(`git ${args[0]} failed: ${cause}.`, fix));
      });
      // Git may end without reading, and its exit status then says why.
      child.stdin?.on("error", () => {}).end(input);
    });
}

function causeIn(stderr: string): string {
  const lines = stderr.split("\n").map((line) =>
    line
      .trim()
      .replace(/^(?:fatal|error): /, "")
      .replace(/\.$/, ""),
  );
  const said = lines.filter((line) => line !== "" && !/^(?:To|From|hint:) /.test(line)).slice(0, 2);
  return (
    said
      .join("; ")
      .replace(/(?<=:\/\/)[^/\s]*@/g, "")
      .slice(0, 500) || "it gave no reason"
  );
}
