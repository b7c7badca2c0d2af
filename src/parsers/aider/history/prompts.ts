import type { Fingerprint } from "../../../core/events.js";
import { fingerprint } from "../../../core/fingerprint.js";
import { promptSummary } from "../../tool-text.js";
import type { Line } from "../lines.js";

/** Something the user typed, without its text. */
export interface Prompt {
  readonly offset: number;
  readonly fingerprint: Fingerprint;
  readonly characters: number;
  readonly isCommand: boolean;
  /** Finds it in the input history. */
  readonly opening: Fingerprint;
}

/** Consecutive "#### " lines. */
export interface Block {
  readonly first: Line;
  readonly lines: string[];
}

const CHAT_COMMAND = /^\/(?:ask|code|architect|context|help)\s+(?=\S)/;
const GROUP_ANSWER = /\? \(Y\)es\/\(N\)o.*: \w+$/;
const ASKS_AGAIN = /^(?:The LLM did not conform|Add (?:these )?files? to the chat\?.* (?:y|yes|a|all)$)/;
const GIVES_UP = /^(?:Only \d+ reflections allowed|\^C)/;

/** A first line, spaced in any way. In a legacy code page only its ASCII can be compared. */
export function openingOf(line: string, asciiOnly: boolean): Fingerprint {
  return fingerprint(line.replace(asciiOnly ? /[^!->@-~]+/g : /\s+/g, ""));
}

/**
 * Tells prompts from the other things that begin with "#### ": a reply's headings, the echo of
 * `/ask x`, repeated answers, and an architect's plan handed to its editor.
 */
export class Dialogue {
  /** A request is under way, so what is not Aider's own output is its reply. */
  isAwaitingReply = false;
  /** Aider has said why it will ask again, and the reply comes after the rest of that message. */
  isRetrying = false;
  /** The architect's editor is the one answering. */
  isEditing = false;
  /** An editor removed the two spaces that end Aider's own lines. */
  isStripped = false;
  private last: "output" | "prompt" | "reply" = "output";
  private echo: string | null = null;
  private oneOff: string | null = null;
  private replyEnd = "";
  private plan: { readonly end: string; readonly isAccepted: boolean } | null = null;

  isInReply(): boolean {
    return this.isAwaitingReply && this.last === "reply";
  }

  sawReply(text: string): void {
    this.last = "reply";
    this.replyEnd = text;
  }

  sawOutput(output: string): void {
    this.last = "output";
    if (ASKS_AGAIN.test(output)) this.isRetrying = true;
    else if (GIVES_UP.test(output)) this.isRetrying = false;
    else if (/^Edit the files\?.*: y(?:es)?$/i.test(output)) this.plan = { end: "", isAccepted: true };
  }

  sawUsage(isArchitectMode: boolean): void {
    this.isAwaitingReply = this.isRetrying = false;
    const isArchitect = !this.isEditing && (this.oneOff === null ? isArchitectMode : this.oneOff === "/architect");
    this.plan = isArchitect ? { end: this.replyEnd.trim(), isAccepted: false } : null;
  }

  /** `repliesEndInUsage` is false for releases that print nothing after a reply. */
  isHeading(text: string, repliesEndInUsage: boolean): boolean {
    if (!this.isStripped && !text.endsWith("  ") && this.last !== "output") return true;
    const isDue = this.isAwaitingReply || this.isRetrying;
    if (!isDue || !repliesEndInUsage || text.startsWith("#### /")) return false;
    return this.last === "reply" || (this.last === "prompt" && this.isStripped && this.echo === null);
  }

  /** Null when the block is no new prompt. */
  promptIn({ first, lines }: Block): Prompt | null {
    const typed = lines.join("\n").trim();
    if (lines.length === 1 && GROUP_ANSWER.test(typed)) {
      this.last = "output";
      return null;
    }
    const { echo, plan } = this;
    this.echo = this.plan = null;
    this.last = "prompt";
    if (typed === echo) return null;
    if (plan && (plan.isAccepted || lines.findLast((line) => line !== "")?.trim() === plan.end)) {
      this.isEditing = this.isAwaitingReply = true;
      return null;
    }
    const [chatCommand] = CHAT_COMMAND.exec(typed) ?? [];
    const isCommand = !chatCommand && /^[/!]/.test(typed);
    const isBlank = typed === "" || typed === "<blank>";
    this.oneOff = chatCommand?.trim() ?? null;
    this.echo = chatCommand ? typed.slice(chatCommand.length) : null;
    this.isEditing = this.isRetrying = false;
    this.isAwaitingReply = !isCommand && !isBlank;
    if (isBlank) return null;
    const opening = openingOf(typed.split("\n", 1)[0] ?? "", first.isLegacy);
    const asRead = Buffer.from(this.echo ?? typed).toString("latin1");
    return { offset: first.offset, ...promptSummary(asRead), isCommand, opening };
  }
}
