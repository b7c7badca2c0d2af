import type { ActivityEvent, EventTime, Fingerprint, Scope } from "../../core/events.js";
import { fingerprint } from "../../core/fingerprint.js";
import type { Observation } from "../../core/links.js";
import { MAX_KEPT_CHARACTERS } from "../jsonl/fields.js";

// What the readers tell the reconciler. These shapes are stored in users' ledgers and outlive the
// files that they came from, so a field can be added but never given a new meaning.

/** The most trusted first. */
export const STORES = ["editor", "transcript", "chat", "tracking"] as const;
export type Store = (typeof STORES)[number];

/** An activity event, less what it shares with its turn and its empty fields. */
export type Step = Partial<ActivityEvent> & Pick<ActivityEvent, "kind" | "key"> & { readonly cwd?: string };

export interface TurnDetail {
  readonly is: "turn";
  readonly store: Store;
  /** Its place in the conversation. */
  readonly index: number;
  readonly prompt?: Fingerprint;
  /** The last sign of its work. Absent when the store has only its start. */
  readonly end?: number;
  /** Its time is a neighbour's, or the conversation's. */
  readonly approximate?: true;
  readonly model?: string;
  readonly counts?: readonly [input: number, output: number];
  /** Its share of the conversation's running cost. */
  readonly cents?: number;
  /** It was rewound or edited away. */
  readonly discarded?: true;
  /** Its key when its request id had not been written yet. */
  readonly formerly?: Fingerprint;
  /** The editor's key for the same turn. */
  readonly request?: Fingerprint;
  /** Only where another store may repeat them. The editor's activity goes straight to the ledger. */
  readonly steps?: readonly Step[];
}

export interface ConversationDetail {
  readonly is: "conversation";
  readonly store: Store;
  /** The folder in its scope comes from the paths of its tool calls. */
  readonly guessed?: true;
  /** How the store spells the folder: see `folderMarks`. */
  readonly mark?: string;
  /** The latest selection, which earlier turns may not have had. */
  readonly model?: string;
  /** Of each turn in the editor, those copied from another conversation included. */
  readonly prompts?: readonly Fingerprint[];
}

export interface RowDetail {
  readonly is: "row";
  readonly model: string;
  readonly user?: string;
  readonly billing?: string;
  readonly status?: "error" | "aborted";
  readonly maxMode?: true;
  /** A cloud agent or an automation made it, so no local turn did. */
  readonly remote?: true;
  readonly tokens?: readonly [input: number, cacheRead: number, cacheWrite: number, output: number];
  readonly total?: number;
  readonly dollars?: number;
  /** How far its time may be from the true one, in a file that was saved again. */
  readonly blurMs?: number;
}

/** An export's span ends at the observation's time. */
export interface SpanDetail {
  readonly is: "span";
  readonly from: number;
  /** The user that the importer said they are. */
  readonly own?: string;
}

export type Detail = TurnDetail | ConversationDetail | RowDetail | SpanDetail;

export function keyOf(...parts: readonly (string | number | null)[]): Fingerprint {
  return fingerprint("cursor", ...parts);
}

export function observe(id: Fingerprint, scope: Scope, time: EventTime, rank: number, detail: Detail): Observation {
  const isRequest = detail.is === "turn" || detail.is === "row";
  return { kind: "observation", id, scope, time, isRequest, rank, detail };
}

export function scopeOf(id: string, parent: string | null, cwd: string | null, branch: string | null): Scope {
  const own = id.slice(0, MAX_KEPT_CHARACTERS);
  return { session: parent?.slice(0, MAX_KEPT_CHARACTERS) ?? own, thread: parent === null ? null : own, cwd, branch };
}

/** Numbers equal things as they come, from 0. */
export function repeatCounter(): (key: string) => number {
  const seen = new Map<string, number>();
  return (key) => {
    const before = seen.get(key) ?? 0;
    seen.set(key, before + 1);
    return before;
  };
}

/** Locally, Auto is called "default". */
export function modelNamed(name: string | null): string | undefined {
  return name === "default" ? "auto" : (name ?? undefined);
}
