import type { EventTime } from "../../core/events.js";

// A fork's file may begin with its parent's lines, usually restamped with the moment of the fork.

/** Copied lines follow each other within milliseconds, and no model answers this fast. */
const BURST_GAP_MS = 500;
const VERSION_7 = /^([0-9a-f]{8})-([0-9a-f]{4})-7[0-9a-f]{3}-/i;

/** The top of a child's file, until something proves that its own work has begun. */
export interface Inheritance {
  /** By the clock that stamps lines. */
  readonly forkedAt: EventTime;
  /** By the clock inside ids. */
  readonly idTime: EventTime;
  /** The current turn is known to be an ancestor's. */
  olderTurn: boolean;
  /** The time of the last line, while every line has closely followed the one before. */
  burstAt: EventTime;
}

/** "kept" is a copy with its original time; "restamped" is one whose time was lost. */
export type Provenance = "own" | "kept" | "restamped";

export function startInheritance(threadId: string, createdAt: EventTime, headerAt: EventTime): Inheritance {
  const forkedAt = createdAt !== null && headerAt !== null ? Math.min(createdAt, headerAt) : (createdAt ?? headerAt);
  return { forkedAt, idTime: timeInId(threadId) ?? forkedAt, olderTurn: false, burstAt: headerAt ?? createdAt };
}

/** Null once the turn proves to be the thread's own. */
export function afterTurnStart(inheritance: Inheritance, turnId: string): Inheritance | null {
  const { idTime } = inheritance;
  const startedAt = timeInId(turnId);
  const comparable = startedAt !== null && idTime !== null;
  return comparable && startedAt >= idTime ? null : { ...inheritance, olderTurn: comparable };
}

export function followBurst(inheritance: Inheritance, at: EventTime): void {
  const { burstAt } = inheritance;
  if (burstAt !== null && at !== null) inheritance.burstAt = at - burstAt < BURST_GAP_MS ? Math.max(at, burstAt) : null;
}

/** "own" means only that nothing in this file shows the line to be a copy. */
export function provenanceOf(inheritance: Inheritance | null, at: EventTime): Provenance {
  if (inheritance === null) return "own";
  if (at !== null && inheritance.forkedAt !== null && at < inheritance.forkedAt) return "kept";
  return inheritance.olderTurn || inheritance.burstAt !== null ? "restamped" : "own";
}

function timeInId(id: string): EventTime {
  const match = VERSION_7.exec(id);
  return match ? Number.parseInt(`${match[1]}${match[2]}`, 16) : null;
}
