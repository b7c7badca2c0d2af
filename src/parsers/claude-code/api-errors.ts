import type { ActivityEvent, ApiErrorEvent, RateLimitEvent } from "../../core/events.js";
import { bytes, count, isObject, type JsonObject, object, time } from "../jsonl/fields.js";
import { keyOf } from "./keys.js";
import { contentText, type Line, originOf } from "./line.js";
import { resetTime } from "./reset-time.js";

const CODE = /^[\w.-]{1,64}$/;
const STATUS_IN_TEXT = /\bAPI Error:? \(?(\d{3})\b/;
const LIMIT_HIT = /^(?:You\S{1,3}ve (?:hit|reached) your ([\w .-]{1,24} )?limit|([\w .-]{1,24} )limit reached)/;
const OPENING_CHARACTERS = 300;
const HOURS_5 = 5 * 60;
const DAYS_7 = 7 * 24 * 60;

/** An attempt that the client will make again. */
export function retriedError(line: Line): ApiErrorEvent {
  const error = object(line.record.error);
  const body = object(error.error);
  return apiError(line, error.status, object(body.error).type ?? body.type ?? object(error.cause).code);
}

/** A turn that ended in an error, which the client writes as if the assistant had said it. */
export function failedTurn(line: Line, message: JsonObject): ActivityEvent[] {
  const { record } = line;
  const said = contentText(message.content).slice(0, OPENING_CHARACTERS);
  const error = apiError(line, record.apiErrorStatus ?? Number(STATUS_IN_TEXT.exec(said)?.[1]), record.error);
  const limit = planLimit(line, said);
  return limit ? [error, limit] : [error];
}

function apiError(line: Line, status: unknown, code: unknown): ApiErrorEvent {
  const key = keyOf("api-error", line.id);
  return { kind: "api-error", key, ...originOf(line), status: count(status) || null, code: codeIn(code) };
}

/** Null for throttling, which has the same status and code as a plan's limit. */
function planLimit(line: Line, said: string): RateLimitEvent | null {
  const { record } = line;
  const quota = isObject(record.quotaLimits)
    ? record.quotaLimits
    : object(object(record.apiErrorParams).rate_limit_info);
  const hit = LIMIT_HIT.exec(said);
  const named = (hit?.[1] ?? hit?.[2] ?? "").trim().toLowerCase();
  const saysSo = hit !== null && named !== "rate" && (hit[2] === undefined || /\breset|\|\d/.test(said));
  if (!saysSo && record.apiError !== "usage_limit_reached" && quota.status !== "rejected") return null;
  const limit = codeIn(quota.rateLimitType) ?? limitNamed(named);
  const epochSeconds = count(quota.resetsAt) || Number(/\|(\d{10})\b/.exec(said)?.[1]);
  return {
    kind: "rate-limit",
    key: keyOf("rate-limit", line.id),
    ...originOf(line),
    limit,
    windowMinutes: limit.startsWith("five_hour") ? HOURS_5 : limit.startsWith("seven_day") ? DAYS_7 : null,
    usedPercent: 100,
    resetsAt: time(epochSeconds * 1000) ?? resetTime(said, line.time),
    plan: null,
  };
}

/** Gives the names that newer clients put in `rateLimitType`, where the words say which it is. */
function limitNamed(words: string): string {
  if (words === "session" || words === "5-hour") return "five_hour";
  if (words === "weekly") return "seven_day";
  return words === "" || words.endsWith("usage") ? "usage" : words.replaceAll(" ", "_");
}

/** Anything else may be a message, which is log text. */
function codeIn(value: unknown): string | null {
  return CODE.test(bytes(value)) ? bytes(value) : null;
}
