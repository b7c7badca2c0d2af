import { subjectFingerprint } from "../../core/fingerprint.js";
import type { MergeNote } from "../repository.js";

const MAX_LISTED = 500;

const BARE_NUMBER = /^(?<title>.*\S) \([#!](?<number>\d+)\)$/;
const GITHUB = "noreply@github.com";

const SUBJECTS = [
  // GitHub, Bitbucket Server, Gitea
  /^Merge pull request #(?<number>\d+) from [^/\s]+\/(?<branch>\S+)/,
  /^Merge pull request #(?<number>\d+) in \S+ from (?<branch>\S+) to /,
  /^Merge pull request '(?<title>.*)' \(#(?<number>\d+)\) from (?:\S+:)?(?<branch>\S+) into /,
  /^Merge pull request #?(?<number>\d+) from (?<branch>\S+)/,
  /^Pull request #(?<number>\d+): (?<title>.*)/,
  // Bitbucket Cloud, Azure DevOps
  /^Merged in (?<branch>\S+) \(pull request #(?<number>\d+)\)/,
  /^Merged PR (?<number>\d+): (?<title>.*)/,
  // A squash
  BARE_NUMBER,
  // git itself, and GitLab
  /^Merge branch '(?<branch>[^']+)'(?! of )/,
  /^Merge remote-tracking branch '[^/']+\/(?<branch>[^']+)'/,
];

/** Undefined for an ordinary commit. */
export function mergeNoteOf(subject: string, body: string, isMerge: boolean, committer: string): MergeNote | undefined {
  const form = SUBJECTS.find((pattern) => pattern.test(subject));
  const named = form?.exec(subject)?.groups ?? {};
  const inBody = /^See merge request \S*!(\d+)\s*$/m.exec(body)?.[1];
  const number = Number(inBody ?? named.number);
  const isPull = number > 0 && number < 1e9;
  const listsCommits = /^Squashed commit of the following:/m.test(`${subject}\n${body}`);
  if (!isPull && !listsCommits && !(isMerge && named.branch)) return undefined;
  const branch = named.branch ?? /^Merge in \S+ from (\S+) to /m.exec(body)?.[1];
  const title = named.title ?? (named.branch ? body.trim().split("\n", 1)[0] : subject);
  const listed = listsCommits ? /^Date: .*\n\n {4}(.+)/gm : /^[*-] (.+)/gm;
  const subjects = [...body.matchAll(listed)].slice(0, MAX_LISTED).map((line) => line[1] ?? "");
  return {
    ...(isPull && { number, title: title?.slice(0, 300) }),
    ...(branch && { branch }),
    ...(form === BARE_NUMBER && !inBody && !isMerge && committer !== GITHUB && { mayBeIssue: true }),
    ...(!isMerge && { squashed: [...(title ? [title] : []), ...subjects].map(subjectFingerprint) }),
  };
}
