import type { EventTime, Fingerprint, ToolOutcome } from "../../core/events.js";
import { errorFingerprint } from "../error-fingerprint.js";
import { array, bytes, count, isString, type JsonObject, object, text } from "../jsonl/fields.js";
import { contentFingerprint, countLines } from "../tool-text.js";
import { type GitOperation, readGitOperation } from "./git-operation.js";
import { contentText, type Line } from "./line.js";
import { INTERRUPTED } from "./prompts.js";
import { type LineChange, NO_CHANGE } from "./tool-input.js";

const REJECTED =
  /^(?:The user doesn't want to (?:proceed|take this action)|User rejected|Permission (?:to use|for this action) .*denied|This command requires approval)/;
const CANCELLED = /^(?:<tool_use_error>)?(?:Sibling tool call errored|Cancelled: parallel tool call)/;
const OPENING_CHARACTERS = 200;

/** What is kept of a call's result. */
export interface ToolResult {
  readonly time: EventTime;
  readonly outcome: ToolOutcome;
  readonly bytes: number;
  readonly fingerprint: Fingerprint | null;
  /** From the patch, when the result has one. */
  readonly change: LineChange | undefined;
  readonly searches: number;
  readonly agentId: string | null;
  readonly git: GitOperation | undefined;
  /** A command that was sent to the background, or was stopped part of the way through. */
  readonly unfinished: boolean;
}

/** `details` is the line's `toolUseResult`, which subagents and failed calls mostly lack. */
export function readToolResult(line: Line, block: JsonObject, details: JsonObject, hashContent: boolean): ToolResult {
  const { content } = block;
  const shown = isString(content) ? content : contentText(content);
  const outcome = outcomeOf(line.record, block, details, shown);
  let fingerprint: Fingerprint | null = null;
  if (outcome === "error") fingerprint = errorFingerprint(bytes(shown));
  else if (outcome === "ok" && hashContent && details.type !== "file_unchanged") {
    fingerprint = contentFingerprint(isString(content) ? content : bytes(shown) + attachedData(content));
  }
  return {
    time: line.time,
    outcome,
    bytes: shown.length,
    fingerprint,
    change: changeMade(details),
    searches: count(details.searchCount),
    agentId: text(details.agentId),
    git: readGitOperation(details.gitOperation),
    unfinished: details.interrupted === true || Boolean(details.backgroundTaskId),
  };
}

/** What a command printed, as read. The model sees only the start of a long output. */
export function commandOutput(block: JsonObject, details: JsonObject): string {
  const shown = contentText(block.content);
  const cut = shown.startsWith("<persisted-output>") && bytes(details.stdout) !== "";
  return cut ? `${bytes(details.stdout)}\n${bytes(details.stderr)}` : shown;
}

function outcomeOf(record: JsonObject, block: JsonObject, details: JsonObject, shown: unknown): ToolOutcome {
  if (details.interrupted === true) return "cancelled";
  if (block.is_error !== true) return "ok";
  const opening = bytes(shown).slice(0, OPENING_CHARACTERS);
  if (record.toolDenialKind || record.toolUseResult === "User rejected tool use" || REJECTED.test(opening)) {
    return "rejected";
  }
  return CANCELLED.test(opening) || opening.startsWith(INTERRUPTED) ? "cancelled" : "error";
}

/** Pictures and documents, so that two of them do not pass for the same content. */
function attachedData(content: unknown): string {
  return array(content)
    .map((block) => bytes(object(object(block).source).data))
    .join("");
}

function changeMade(details: JsonObject): LineChange | undefined {
  const hunks = array(details.structuredPatch);
  if (hunks.length === 0) {
    if (!isString(details.content)) return undefined;
    if (details.type === "create") return { added: countLines(bytes(details.content)), removed: 0 };
    return isString(details.originalFile) && bytes(details.originalFile) === bytes(details.content)
      ? NO_CHANGE
      : undefined;
  }
  let added = 0;
  let removed = 0;
  for (const hunk of hunks) {
    for (const line of array(object(hunk).lines)) {
      const mark = bytes(line)[0];
      if (mark === "+") added++;
      else if (mark === "-") removed++;
    }
  }
  return { added, removed };
}
