import { isUtf8 } from "node:buffer";
import type { EventTime } from "../../core/events.js";
import { DeferredText } from "./deferred-text.js";

// Lines are decoded as latin1, which is several times faster than UTF-8 and leaves JSON's structure
// intact. So each character of a parsed string is one byte, until `text` or `decoded` repairs it.

export type JsonObject = { readonly [key: string]: unknown };

const NOTHING: JsonObject = Object.freeze({});
const NO_ITEMS: readonly unknown[] = Object.freeze([]);
/** Longer than any real id, name or path. */
export const MAX_KEPT_CHARACTERS = 4096;
/** Far above any context window, and low enough for sums to stay exact. */
const MAX_COUNT = 10_000_000_000;
const EARLIEST = Date.UTC(2020, 0, 1);
const LATEST = Date.UTC(2100, 0, 1);

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** The value, or an empty object, so that lookups can be chained. */
export function object(value: unknown): JsonObject {
  return isObject(value) ? value : NOTHING;
}

export function array(value: unknown): readonly unknown[] {
  return Array.isArray(value) ? value : NO_ITEMS;
}

export function isString(value: unknown): value is string | DeferredText {
  return typeof value === "string" || value instanceof DeferredText;
}

/** A string as it was read, to match, measure or hash. Never store it. */
export function bytes(value: unknown): string {
  return typeof value === "string" ? value : value instanceof DeferredText ? value.read() : "";
}

/** A string that is kept: an id, a name or a path. Null when missing or empty. */
export function text(value: unknown): string | null {
  return typeof value === "string" && value !== "" ? decoded(value.slice(0, MAX_KEPT_CHARACTERS)) : null;
}

/** Characters that came from \u escapes are right already, and do not form UTF-8 sequences. */
export function decoded(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const whole = /[\u0100-\uffff]/.test(latin1) ? null : Buffer.from(latin1, "latin1");
  if (whole && isUtf8(whole)) return whole.toString("utf8");
  return latin1.replace(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, "latin1");
    return isUtf8(raw) ? raw.toString("utf8") : run;
  });
}

/** As `Number`, which can throw on an object. */
export function numeric(value: unknown): number {
  return typeof value === "object" && value !== null ? Number.NaN : Number(value);
}

/** True for a token count, and for a missing one, which means 0. */
export function isCount(value: unknown): boolean {
  return value === undefined || value === null || value === count(value);
}

/** A whole number from 0 up; anything else gives 0. */
export function count(value: unknown): number {
  return Number.isInteger(value) && (value as number) > 0 && (value as number) <= MAX_COUNT ? (value as number) : 0;
}

/** An ISO time, or milliseconds since 1970. A time with no zone is UTC. */
export function time(value: unknown): EventTime {
  let ms = Number.NaN;
  if (typeof value === "number") ms = Math.round(value);
  else if (typeof value === "string" && /^\d{4}-\d\d-\d\d[T ]\d/.test(value)) {
    ms = Date.parse(/(?:Z|[+-]\d\d:?\d\d)$/i.test(value) ? value : `${value.replace(" ", "T")}Z`);
  }
  return ms >= EARLIEST && ms < LATEST ? ms : null;
}
