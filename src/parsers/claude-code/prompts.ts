import type { InterruptionEvent, PromptEvent } from "../../core/events.js";
import { array, bytes, type JsonObject, object } from "../jsonl/fields.js";
import { promptSummary } from "../tool-text.js";
import { keyOf } from "./keys.js";
import { contentText, type Line, originOf } from "./line.js";

export const INTERRUPTED = "[Request interrupted by user";

const COMMAND = /^<(?:command-name|command-message|bash-input|user-memory-input)>/;
const MACHINE_TEXT = /^<(?:local-command-\w+>|bash-std(?:out|err)>|task-notification>|teammate-message)/;
/** The client adds these to what a person types. */
const WRAPPERS = ["ide_opened_file", "ide_selection", "system-reminder"];

/** What a person did, if anything, on a main-thread `user` line that holds no tool result. */
export function userAction(line: Line, content: unknown): PromptEvent | InterruptionEvent | null {
  const { record } = line;
  if (record.isCompactSummary === true || record.isVisibleInTranscriptOnly === true || isAutomatic(record)) return null;
  if (contentText(content).trimStart().startsWith(INTERRUPTED)) {
    return { kind: "interruption", key: keyOf("interruption", line.id), ...originOf(line), cause: "user" };
  }
  return promptIn(line, line.id, content, record.promptSource === "sdk");
}

/** Text typed while the assistant was working. */
export function queuedPrompt(line: Line, attachment: JsonObject): PromptEvent | null {
  if (attachment.commandMode !== "prompt" || isAutomatic(attachment)) return null;
  return promptIn(line, bytes(attachment.source_uuid) || line.id, attachment.prompt, false);
}

function isAutomatic({ isMeta, origin, promptSource }: JsonObject): boolean {
  return isMeta === true || promptSource === "system" || (object(origin).kind ?? "human") !== "human";
}

function promptIn(line: Line, id: string, content: unknown, scripted: boolean): PromptEvent | null {
  const typed = WRAPPERS.reduce(withoutElement, contentText(content)).trimStart();
  if (MACHINE_TEXT.test(typed)) return null;
  const summary = promptSummary(typed);
  const wordless = summary.characters === 0;
  if (wordless && !array(content).some((block) => ["image", "document"].includes(bytes(object(block).type)))) {
    return null;
  }
  const key = keyOf("prompt", id);
  return {
    kind: "prompt",
    key,
    ...originOf(line),
    origin: COMMAND.test(typed) ? "command" : scripted ? "script" : "human",
    // Two pictures with no words are not the same request made twice.
    fingerprint: wordless ? key : summary.fingerprint,
    characters: summary.characters,
    offset: line.offset,
  };
}

function withoutElement(text: string, name: string): string {
  let kept = "";
  let from = 0;
  for (;;) {
    const start = text.indexOf(`<${name}>`, from);
    const end = start < 0 ? -1 : text.indexOf(`</${name}>`, start);
    if (end < 0) return kept + text.slice(from);
    kept += text.slice(from, start);
    from = end + `</${name}>`.length;
  }
}
