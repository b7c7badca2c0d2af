import type { Scope } from "../../core/events.js";
import type { Link } from "../../core/links.js";
import { promptTokens } from "../../core/tokens.js";
import { type JsonObject, object, text } from "../jsonl/fields.js";
import type { Subagent } from "./transcript-file.js";
import { tokensOf } from "./usage.js";
import { worktreeLink } from "./worktrees.js";

/** What a subagent's own file says about it. */
export function ownLinks(subagent: Subagent, scope: Scope): Link[] {
  const parent = subagent.parentAgent ?? (subagent.nested ? null : scope.session);
  const thread: Link = { kind: "thread", scope, parent, agent: subagent.type };
  const worktree = worktreeLink(subagent.worktreePath, null);
  return worktree ? [thread, worktree] : [thread];
}

/** What the result of a spawning call says about the subagent. Its usage is that of the last request only. */
export function resultLinks(details: JsonObject, parent: Scope): Link[] {
  const thread = text(details.agentId);
  if (thread === null) return [];
  const links: Link[] = [];
  const last = tokensOf(object(details.usage));
  if (last?.output) {
    const scope = { ...parent, thread };
    links.push({ kind: "final-output", scope, promptTokens: promptTokens(last), output: last.output });
  }
  const worktree = worktreeLink(text(details.worktreePath), parent.cwd);
  return worktree ? [...links, worktree] : links;
}
