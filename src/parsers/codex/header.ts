import { basename } from "node:path";
import type { EventTime } from "../../core/events.js";
import { remoteName } from "../../core/remote.js";
import { isObject, type JsonObject, object, text, time } from "../jsonl/fields.js";

/** What a `session_meta` line says about a thread. */
export interface Header {
  readonly session: string;
  readonly thread: string | null;
  readonly parent: string | null;
  readonly agent: string | null;
  /** No person types its prompts. */
  readonly scripted: boolean;
  readonly createdAt: EventTime;
  readonly provider: string | null;
  readonly cwd: string | null;
  readonly checkout: boolean;
  readonly branch: string | null;
  readonly remote: string | null;
}

export function readHeader(meta: JsonObject, fallbackId: string): Header {
  const id = text(meta.id) ?? fallbackId;
  const other = (value: unknown) => (text(value) === id ? null : text(value));
  const subagent = object(meta.source).subagent;
  const spawner = other(meta.parent_thread_id) ?? other(object(object(subagent).thread_spawn).parent_thread_id);
  const agent = agentOf(meta, subagent) ?? (spawner && !meta.forked_from_id ? "subagent" : null);
  const parent = other(meta.forked_from_id) ?? spawner;
  const root = agent === null ? null : (other(meta.session_id) ?? spawner ?? parent);
  const git = object(meta.git);
  return {
    session: root ?? id,
    thread: root === null ? null : id,
    parent: parent ?? root,
    agent,
    scripted: agent !== null || meta.source === "exec" || meta.thread_source === "automation",
    createdAt: time(meta.timestamp),
    provider: text(meta.model_provider),
    cwd: text(meta.cwd),
    checkout: Boolean(text(git.commit_hash) ?? text(git.branch) ?? text(git.repository_url)),
    branch: text(git.branch),
    remote: remoteName(text(git.repository_url) ?? ""),
  };
}

/** The thread id in a rollout's name, for a file that has lost its header. */
export function idInName(path: string): string {
  const name = basename(path).replace(/\.jsonl(?:\.zst)?$/, "");
  return /^rollout-\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d-([^_]+)/.exec(name)?.[1] ?? name;
}

function agentOf(meta: JsonObject, subagent: unknown): string | null {
  if (isObject(subagent)) {
    const role = text(object(subagent.thread_spawn).agent_role) ?? text(meta.agent_role);
    return text(subagent.other) ?? role ?? "subagent";
  }
  if (meta.thread_source === "guardian_review") return "guardian";
  return text(subagent) ?? (meta.thread_source === "subagent" ? "subagent" : null);
}
