import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as v from "valibot";
import type { Host } from "../core/host.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import type { ForgePull } from "./history/pull-requests.js";

const FIELDS = "number,title,headRefName,mergedAt,mergeCommit";
const MOST_LISTED = 500;

const hash = v.object({ oid: v.string() });
const answer = v.object({
  number: v.pipe(v.number(), v.integer()),
  title: v.string(),
  headRefName: v.string(),
  mergedAt: v.nullish(v.string()),
  mergeCommit: v.nullish(hash),
  commits: v.optional(v.array(hash), []),
});

/** Asks the GitHub CLI about one pull request, or with null about the latest. This uses the network. */
export async function askGitHub(folder: string, host: Host, number: number | null): Promise<ForgePull[]> {
  const question =
    number === null
      ? ["list", "--state", "all", "--limit", String(MOST_LISTED), "--json", FIELDS]
      : ["view", String(number), "--json", `${FIELDS},commits`];
  try {
    const options = { cwd: folder, env: host.env, timeout: 60_000, maxBuffer: 64 * 1024 * 1024 };
    const { stdout } = await promisify(execFile)("gh", ["pr", ...question], options);
    return v.parse(v.array(answer), [JSON.parse(stdout)].flat()).map((pull) => ({
      number: pull.number,
      title: pull.title,
      branch: pull.headRefName,
      mergedAt: Date.parse(pull.mergedAt ?? "") > 0 ? Date.parse(pull.mergedAt ?? "") : null,
      mergeSha: pull.mergeCommit?.oid ?? null,
      shas: pull.commits.map(({ oid }) => oid),
    }));
  } catch (error) {
    if (errorCode(error) === "ENOENT") throw new UserError("gh is not installed.", "Install the GitHub CLI.");
    const cause = (error as { stderr?: string }).stderr?.trim().split("\n")[0] || causeOf(error);
    throw new UserError(`gh gave no answer: ${cause}.`, "Check `gh auth status`.");
  }
}
