import type { PullRequestEvent } from "../../core/events.js";
import { count, text } from "../jsonl/fields.js";
import { keyOf } from "./keys.js";
import { type Line, originOf } from "./line.js";
import { Recent, type SavedRecent } from "./recent.js";

const REMEMBERED_PULL_REQUESTS = 32;
const PULL_REQUEST_URL = /^https?:\/\/[^/\s]+\/(\S+?)\/(?:pull|pull-requests|-\/merge_requests)\/\d/;

export type SavedPullRequests = SavedRecent<1>;

export function repositoryIn(url: unknown): string | null {
  return PULL_REQUEST_URL.exec(text(url) ?? "")?.[1] ?? null;
}

/** The client writes a `pr-link` line again and again. Only the first says when the session met the PR. */
export class PullRequestLinks {
  private readonly known: Recent<1>;

  constructor(saved?: SavedPullRequests) {
    this.known = new Recent(REMEMBERED_PULL_REQUESTS, saved);
  }

  created({ repository, number }: PullRequestEvent): void {
    this.known.set(`${repository}#${number}`, 1);
  }

  /** `conversation` is the same in a session and its forks, which inherit its links. */
  linked(line: Line, conversation: string): PullRequestEvent | null {
    const { prNumber, prRepository, prUrl } = line.record;
    const number = count(prNumber);
    const repository = text(prRepository) ?? repositoryIn(prUrl);
    const name = `${repository}#${number}`;
    if (number === 0 || this.known.get(name)) return null;
    this.known.set(name, 1);
    const key = keyOf("pull-request-link", conversation, name);
    return { kind: "pull-request", key, ...originOf(line), number, repository, action: "linked", branch: null };
  }

  saved(): SavedPullRequests | undefined {
    return this.known.saved();
  }
}
