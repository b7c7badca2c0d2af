import { fingerprint } from "../../core/fingerprint.js";
import { bytes, count, decoded, isObject, type JsonObject, object, text } from "../jsonl/fields.js";
import { promptSummary } from "../tool-text.js";
import { isUniqueId, type Thread } from "./thread.js";

/** Context that Codex sends in the user's name. */
const INJECTED =
  /^\s*(?:# AGENTS\.md instructions|<(?:environment_context|user_instructions|subagent_notification|recommended_plugins|turn_aborted|goal_context|codex_internal_context|user_shell_command|user_action|hook_prompt|skill)[\s>]|<\/?image[\s>])/;
/** The desktop app has the model announce a pull request with this line. */
const PULL_REQUEST_DIRECTIVE = /^::git-create-pr\{(.{1,2000})\}\s*$/gm;
const ERROR_CODE = /^\w{1,64}$/;

/** `parts` are as read. A prompt that is only an image has no text, but still starts work. */
export function takePrompt(parts: readonly string[], thread: Thread): void {
  const typed = parts.filter((part) => !INJECTED.test(part));
  if (typed.length === 0 && parts.length > 0) return;
  thread.notePrompt();
  const summary = promptSummary(typed.join("\n"));
  const { turnId, scripted } = thread.state;
  // Migration can write a prompt twice in its turn.
  const key =
    turnId !== null && isUniqueId(turnId)
      ? fingerprint("codex", "prompt", turnId, summary.fingerprint)
      : thread.keyHere("prompt", summary.fingerprint);
  const origin = scripted ? "script" : "human";
  // Two pictures with no words are not the same request made twice.
  const content = summary.characters === 0 ? { ...summary, fingerprint: key } : summary;
  thread.emit({ kind: "prompt", ...thread.activity(key), origin, ...content, offset: thread.offset });
}

export function takeCompaction(tokensBefore: number | null, thread: Thread): void {
  thread.emit({ kind: "compaction", ...thread.activity(thread.keyHere("compaction")), trigger: null, tokensBefore });
}

export function takeInterruption(cause: "user" | "rollback", thread: Thread): void {
  thread.emit({ kind: "interruption", ...thread.activity(thread.keyHere("interruption", cause)), cause });
}

export function takeTurnEnd(event: JsonObject, thread: Thread): void {
  if (isObject(event.error)) takeError(event.error.codex_error_info, thread);
  const reply = bytes(event.last_agent_message);
  if (!reply.includes("::git-create-pr{")) return;
  for (const [, fields = ""] of reply.matchAll(PULL_REQUEST_DIRECTIVE)) takeAnnouncedPullRequest(fields, thread);
}

/** The cause is a word, or an object with one key that may hold the status. */
function takeError(cause: unknown, thread: Thread): void {
  const [name, detail] = Object.entries(object(cause))[0] ?? [bytes(cause), null];
  const status = count(object(detail).http_status_code) || null;
  const code = ERROR_CODE.test(name) ? name : null;
  thread.emit({ kind: "api-error", ...thread.activity(thread.keyHere("api-error")), status, code });
}

function takeAnnouncedPullRequest(fields: string, thread: Thread): void {
  const [, path, digits] = /\burl="?https?:\/\/[^/\s]+\/([^\s"]+?)\/pull\/(\d{1,9})\b/.exec(fields) ?? [];
  if (!path || !digits) return;
  const repository = decoded(path);
  const number = Number(digits);
  const branch = text(/\bbranch="?([^\s"]+)/.exec(fields)?.[1]);
  const key = fingerprint("codex", "pull-request", thread.id, repository, number);
  thread.emit({ kind: "pull-request", ...thread.activity(key), number, repository, action: "linked", branch });
}
