import type { Grade } from "./evidence.js";
import type { Money } from "./money.js";
import type { Tokens } from "./tokens.js";

/** A 64-bit hash, as 16 hex digits. Names a thing without holding its text. */
export type Fingerprint = string;

/** Milliseconds since 1970 UTC, or null when the log has no time that can be trusted. */
export type EventTime = number | null;

/** Where an event happened. Parsers share one object between neighbouring events. */
export interface Scope {
  /** The assistant's own session id. A subagent has its parent's. */
  readonly session: string;
  /** A subagent's own id; null on the main thread. */
  readonly thread: string | null;
  readonly cwd: string | null;
  readonly branch: string | null;
}

/** The same thread in another place. A spread would give each scope a layout of its own, which slows every reader. */
export function scopeAt({ session, thread }: Scope, cwd: string | null, branch: string | null): Scope {
  return { session, thread, cwd, branch };
}

interface BaseEvent {
  /** The same in every copy of the event, on any machine. */
  readonly key: Fingerprint;
  readonly scope: Scope;
  readonly turn: Fingerprint | null;
  readonly time: EventTime;
  /** The log marks this as copied from another, which gives way to the original. */
  readonly copy: boolean;
}

/** What decides a request's rates, besides its time and prompt size. */
export interface Service {
  readonly provider: string | null;
  /** As the log spells it; "unknown" when it names none. */
  readonly model: string;
  /** "standard", "fast", "ultrafast", "flex", "batch", or a tier that is new to us. */
  readonly speed: string;
  /** The region that the request was pinned to, such as "us". On a cloud, "global" says that it was not pinned. */
  readonly region: string | null;
}

export interface UsageGrades {
  readonly usage: Grade;
  readonly model: Grade;
  readonly tier: Grade;
}

export interface StatedCost {
  readonly amount: Money;
  /** "charge" outranks our rates; "fallback" serves only when the model has none. */
  readonly basis: "charge" | "fallback";
}

/** One request to a model. */
export interface UsageEvent extends BaseEvent {
  readonly kind: "usage";
  readonly service: Service;
  readonly tokens: Tokens;
  /** Calls billed by the piece. */
  readonly webSearches: number;
  readonly grades: UsageGrades;
  readonly statedCost?: StatedCost;
  /** The tokens sum several calls, so they say nothing about one prompt's size. */
  readonly pooled?: boolean;
  readonly user?: string;
  readonly tags?: Readonly<Record<string, string>>;
  readonly latencyMs?: number;
  readonly status?: "ok" | "error" | "aborted";
  /** Other keys for the same request, where the source has no dependable id. */
  readonly aliases?: readonly Fingerprint[];
}

export interface PromptEvent extends BaseEvent {
  readonly kind: "prompt";
  readonly origin: "human" | "command" | "script";
  readonly fingerprint: Fingerprint;
  readonly characters: number;
  /** Where its line starts in the log, so the text can be shown without being stored. */
  readonly offset: number;
}

export type ToolKind = "read" | "search" | "edit" | "shell" | "web" | "agent" | "other";
export type ToolOutcome = "ok" | "error" | "rejected" | "cancelled" | "unknown";

export interface ToolEvent extends BaseEvent {
  readonly kind: "tool";
  readonly toolKind: ToolKind;
  readonly name: string;
  /** A call that changes several files gives one event a file. Part 0 stands for the call. */
  readonly part: number;
  /** The request that asked for the call. */
  readonly request: Fingerprint | null;
  readonly path: string | null;
  readonly linesAdded: number;
  readonly linesRemoved: number;
  /** What the result added to the model's context. */
  readonly resultBytes: number;
  readonly durationMs: number | null;
  readonly outcome: ToolOutcome;
  readonly input: Fingerprint | null;
  /** Of the error when the call failed, of the content when it read or searched. */
  readonly result: Fingerprint | null;
}

/** A commit that a command made, or set out to make when `sha` is null. */
export interface CommitEvent extends BaseEvent {
  readonly kind: "commit";
  /** As printed, so usually abbreviated. */
  readonly sha: string | null;
  /** Only when git printed it: a message in a command is command text. */
  readonly subject: string | null;
  readonly subjectFingerprint: Fingerprint | null;
  readonly branch: string | null;
  readonly action: "commit" | "amend" | "cherry-pick";
  /** When the command began; `time` is when its result arrived. */
  readonly startedAt: EventTime;
  /** Its place among the commits of one command, which share a time. The first has none. */
  readonly position?: number;
  /** The assistant made it of the edits just before it in its turn. Its time gives no more than that order. */
  readonly automatic?: boolean;
  /** The assistant took it back, so no commit that looks like it is the same work. */
  readonly undone?: boolean;
}

export interface PullRequestEvent extends BaseEvent {
  readonly kind: "pull-request";
  readonly number: number;
  /** "owner/name", when the log gives it. */
  readonly repository: string | null;
  /** "created", "linked", "merged", or another word from the source. */
  readonly action: string;
  /** The head branch, when the command named it. */
  readonly branch: string | null;
}

export interface CompactionEvent extends BaseEvent {
  readonly kind: "compaction";
  readonly trigger: string | null;
  readonly tokensBefore: number | null;
}

export interface InterruptionEvent extends BaseEvent {
  readonly kind: "interruption";
  readonly cause: "user" | "rollback";
}

export interface ApiErrorEvent extends BaseEvent {
  readonly kind: "api-error";
  readonly status: number | null;
  readonly code: string | null;
}

export interface RateLimitEvent extends BaseEvent {
  readonly kind: "rate-limit";
  readonly limit: string;
  readonly windowMinutes: number | null;
  readonly usedPercent: number;
  readonly resetsAt: EventTime;
  readonly plan: string | null;
}

export type ActivityEvent =
  | PromptEvent
  | ToolEvent
  | CommitEvent
  | PullRequestEvent
  | CompactionEvent
  | InterruptionEvent
  | ApiErrorEvent
  | RateLimitEvent;

export type LogEvent = UsageEvent | ActivityEvent;
