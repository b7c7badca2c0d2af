import type { EventTime, Fingerprint, Scope } from "../../core/events.js";
import { array, bytes, isString, type JsonObject, object } from "../jsonl/fields.js";

/** What every event takes from the line that it was found on. */
export interface Origin {
  readonly scope: Scope;
  readonly turn: Fingerprint | null;
  readonly time: EventTime;
  readonly copy: boolean;
}

export interface Line extends Origin {
  readonly record: JsonObject;
  readonly offset: number;
  /** Its uuid, which copies keep. Only for making keys. */
  readonly id: string;
}

export function originOf({ scope, turn, time, copy }: Origin): Origin {
  return { scope, turn, time, copy };
}

/** The text of a message or of a tool's result, as read. */
export function contentText(content: unknown): string {
  if (isString(content)) return bytes(content);
  return array(content)
    .map(object)
    .filter((block) => block.type === "text")
    .map((block) => bytes(block.text))
    .join("\n");
}
