import type {
  ApiErrorEvent,
  CommitEvent,
  Fingerprint,
  InterruptionEvent,
  LogEvent,
  ToolEvent,
} from "../../core/events.js";
import type { Observation } from "../../core/links.js";
import type { Figure } from "./figures.js";

// What Aider's files say, as it is stored until the reconciler makes events of it.

/** The figures of a usage line. Cache parts are inside `sent`, some of them twice. */
export interface Printed {
  readonly sent: Figure;
  readonly received: Figure;
  readonly cacheWrite: Figure;
  readonly cacheHit: Figure;
  readonly cost: Figure | null;
  /** The running total of the process. */
  readonly total: Figure | null;
  /** The counts are the provider's own, unrounded. */
  readonly isExact: boolean;
}

interface InHistory {
  /** Its place among the steps of the file, which orders those that have no time. */
  readonly position: number;
  readonly turn: Fingerprint | null;
}

export interface UsageLine extends Printed {
  readonly type: "usage-line";
  readonly model: string | null;
  /** The 86 of 0.86.1. */
  readonly release: number | null;
}

type Bare<Event> = Event extends LogEvent ? Omit<Event, "key" | "scope" | "turn" | "time" | "copy"> : never;

/** What followed a request. It is observed too, so that it moves when the analytics log dates that request. */
export interface Action {
  readonly type: "action";
  readonly event: Bare<ToolEvent | CommitEvent | InterruptionEvent | ApiErrorEvent>;
  /** The commit that an undo removed. */
  readonly undoes?: string;
}

/** A `message_send` in the analytics log. */
export interface Message {
  readonly type: "message";
  readonly model: string | null;
  readonly sent: number;
  readonly received: number;
  readonly cost: number;
  readonly total: number;
}

export type LineObservation = Observation<UsageLine & InHistory>;
export type StepObservation = Observation<(UsageLine | Action) & InHistory>;
export type MessageObservation = Observation<Message>;
