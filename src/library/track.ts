import { randomUUID } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { trackedFile } from "../config/settings.js";
import { isoTime } from "../core/calendar.js";
import { memoized } from "../core/collections.js";
import { toDollars } from "../core/money.js";
import { totalTokens } from "../core/tokens.js";
import { causeOf, UserError } from "../core/user-error.js";
import { type Call, UNKNOWN_MODEL } from "../parsers/ndjson/call.js";
import { isUniqueId } from "../parsers/ndjson/identity.js";
import { Appender } from "./appender.js";
import { type HostOptions, hostOf, recentlyRead, settingsAt } from "./host-options.js";
import { checkedOptions, HOST_OPTIONS } from "./options.js";
import { type CallUsage, checkedCall } from "./price.js";

/** A response, or a model and its counts, with what you know about the call. */
export interface TrackedCall extends Partial<CallUsage> {
  /** From OpenAI, Anthropic or Gemini, or an array of a stream's chunks. */
  readonly response?: object | undefined;
  /** The same for each attempt at one request. */
  readonly requestId?: string | undefined;
  readonly project?: string | undefined;
  readonly branch?: string | undefined;
  readonly session?: string | undefined;
  readonly user?: string | undefined;
  readonly tags?: Readonly<Record<string, string | number | boolean | undefined>> | undefined;
  readonly latencyMs?: number | undefined;
  /** What the call threw. Only the fact that it failed is kept. */
  readonly error?: unknown;
  /** What you were charged, in US dollars. It outranks spendlog's rates. */
  readonly cost?: number | undefined;
}

export type Tracked = { readonly recorded: true } | { readonly recorded: false; readonly problem: string };

const appenderOf = memoized((path: string) => new Appender(path));

/** Only the user's own config can name the data folder, so a fault in any other loses no call. */
const fileAt = recentlyRead((given: HostOptions) => {
  const host = hostOf(checkedOptions(HOST_OPTIONS, given));
  const { dataDir } = settingsAt(host, {}, (file, userFile) => file === userFile && !host.env.SPENDLOG_DATA_DIR);
  return trackedFile(dataDir);
});

/** Records a call for the reports. It never throws or rejects, and need not be awaited. */
export async function track(call: TrackedCall, options: HostOptions = {}): Promise<Tracked> {
  let path: string | undefined;
  try {
    // Before the first await, since the caller may go on to change its objects.
    const line = lineOf(checkedCall(call));
    await setImmediate();
    path = fileAt(options);
    await appenderOf(path).append(line);
    return { recorded: true };
  } catch (error) {
    return { recorded: false, problem: problemOf(error, path) };
  }
}

function problemOf(error: unknown, path: string | undefined): string {
  try {
    if (error instanceof UserError) return `${error.message} ${error.fix}`;
    return `${path ? `Cannot write ${path}` : "The call cannot be read"}: ${causeOf(error)}.`;
  } catch {
    // A getter of the caller's can throw a value that cannot even be printed.
    return "The call cannot be read.";
  }
}

function lineOf(call: Call): string {
  const { service, responseId, status, grade } = call;
  if (service.model === UNKNOWN_MODEL && status === "ok" && totalTokens(call.tokens) === 0 && call.cost === null)
    throw new UserError("The call has no model and no counts.", "Pass a response, or a model and its counts.");
  const line = {
    timestamp: isoTime(call.time ?? Date.now()),
    request_id: call.requestId ?? (responseId && isUniqueId(responseId) ? responseId : randomUUID()),
    ...{ provider: service.provider, model: service.model, service_tier: service.speed, inference_geo: service.region },
    ...{ tokens: grade === "unsupported" ? null : call.tokens, web_searches: call.webSearches || null },
    ...{ evidence: grade === "exact" ? null : grade, cost: call.cost === null ? null : toDollars(call.cost) },
    ...{ project: call.project, branch: call.branch, session: call.session, user: call.user, tags: call.tags },
    ...{ latency_ms: call.latencyMs, status },
  };
  return JSON.stringify(line, (_, value) => value ?? undefined);
}
