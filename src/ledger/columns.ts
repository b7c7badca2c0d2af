import type { Fingerprint, ToolKind, ToolOutcome } from "../core/events.js";
import { DOLLAR, divideRounded, type Money } from "../core/money.js";

// How values are stored. Positions in these lists are in users' ledgers: only ever append.

export const TOOL_KINDS: readonly ToolKind[] = ["other", "read", "search", "edit", "shell", "web", "agent"];
export const TOOL_OUTCOMES: readonly ToolOutcome[] = ["unknown", "ok", "error", "rejected", "cancelled"];

export const HOUR_MS = 3_600_000;
export const UNDATED_HOUR = -1;
export const PROMPT_SQL = "(input + cache_read + cache_write_short + cache_write_long)";
export const HOUR_SQL = `coalesce(time / ${HOUR_MS}, ${UNDATED_HOUR})`;
export const EVENT_TABLES = ["requests", "tools", "activities"] as const;
export type EventTable = (typeof EVENT_TABLES)[number];

const NANODOLLAR = DOLLAR / 1_000_000_000n;

export function storedKey(key: Fingerprint): bigint {
  return BigInt.asIntN(64, BigInt(`0x${key}`));
}

/** SQL that reads a stored key back as a fingerprint. */
export function keySql(column: string): string {
  return `iif(${column} IS NULL, NULL, printf('%016x', ${column}))`;
}

export function storedCost(amount: Money): bigint {
  return divideRounded(amount, NANODOLLAR);
}

export function costFromStored(nanodollars: number): Money {
  return BigInt(nanodollars) * NANODOLLAR;
}
