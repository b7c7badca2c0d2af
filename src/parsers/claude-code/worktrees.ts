import type { PlaceLink } from "../../core/links.js";

const MANAGED = /^(.+?)[\\/]\.claude[\\/]worktrees[\\/]([^\\/]+)/;

/** `from` is the folder that the worktree was entered from, when the log says. */
export function worktreeLink(path: string | null, from: string | null): PlaceLink | null {
  if (path === null) return null;
  const worktreeOf = MANAGED.exec(path)?.[1] ?? from;
  if (worktreeOf === null || worktreeOf === path) return null;
  return { kind: "place", cwd: path, checkout: false, worktreeOf, remote: null };
}

/** The branch that the client gives a subagent's own worktree, when `cwd` is in it. */
export function isolatedBranch(agentId: string, cwd: string | null): string | null {
  const name = MANAGED.exec(cwd ?? "")?.[2];
  // Older clients name the folder after the start of the id.
  return name?.startsWith("agent-") && `agent-${agentId}`.startsWith(name) ? `worktree-${name}` : null;
}
