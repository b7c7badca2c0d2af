// One OTLP/HTTP export, with the retries that the protocol allows.
import { setTimeout as sleep } from "node:timers/promises";
import { innermostCause } from "../core/http.js";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import type { Collector } from "./otlp-collector.js";

const MOST_TRIES = 5;
const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 60_000;
const PASSING_STATUSES = [429, 502, 503, 504];
const PASSING_CODES = /^(?:ECONN|EPIPE|ETIMEDOUT|EAI_AGAIN|E(?:NET|HOST)UNREACH|UND_ERR_(?:SOCKET|\w+_TIMEOUT))/;
const MOST_ANSWER_BYTES = 65_536;
const MOST_QUOTED = 300;
const CHECK_ADDRESS = "Check that --endpoint is a collector that takes OTLP as JSON over HTTP, usually on port 4318.";

export interface Receipt {
  readonly rejected: number;
  /** What the collector had to say; often nothing. */
  readonly remark: string;
}

interface Failure {
  readonly cause: string;
  readonly fix: string;
  /** Only when another try could succeed: the least time to leave before it. */
  readonly waitMs?: number | undefined;
}

export async function send(collector: Collector, body: string): Promise<Receipt> {
  for (let tries = 1; ; tries++) {
    const outcome = await post(collector, body);
    if (!("cause" in outcome)) return outcome;
    const { cause, fix, waitMs } = outcome;
    if (waitMs === undefined || tries === MOST_TRIES) {
      const after = tries > 1 ? ` after ${tries} tries` : "";
      throw new UserError(`Cannot send to ${collector.shownAs}${after}: ${cause}.`, fix);
    }
    await sleep(Math.max(waitMs, FIRST_WAIT_MS * 2 ** (tries - 1) * (0.75 + Math.random() / 2)));
  }
}

async function post(collector: Collector, body: string): Promise<Receipt | Failure> {
  const { url, headers, timeoutMs, withoutSecrets, fetch } = collector;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await fetch(url, { method: "POST", headers: [...headers], body, signal, redirect: "manual" });
    return await outcomeOf(response, withoutSecrets);
  } catch (error) {
    if (signal.aborted)
      return { cause: `no answer came in ${timeoutMs} ms`, fix: "Raise OTEL_EXPORTER_OTLP_TIMEOUT.", waitMs: 0 };
    const reason = innermostCause(error);
    const code = errorCode(reason) ?? "";
    const cause = withoutSecrets(causeOf(reason).trim()) || code;
    return { cause, fix: CHECK_ADDRESS, waitMs: PASSING_CODES.test(code) ? 0 : undefined };
  }
}

async function outcomeOf(response: Response, withoutSecrets: (text: string) => string): Promise<Receipt | Failure> {
  const { status, ok, headers } = response;
  const quoted = (text: unknown) => (typeof text === "string" ? withoutSecrets(text).slice(0, MOST_QUOTED) : "");
  const answered = `it answered with status ${status}`;
  if (ok && !headers.get("content-type")?.includes("text/html")) {
    const { rejectedSpans, errorMessage } = (await answerIn(response))?.partialSuccess ?? {};
    return { rejected: Math.max(0, Number(rejectedSpans) || 0), remark: quoted(errorMessage) };
  }
  // The status decides, even when the body breaks off.
  const said = quoted((await answerIn(response).catch(() => null))?.message);
  if (ok) return { cause: "it answered with a web page", fix: CHECK_ADDRESS };
  if (status === 401 || status === 403)
    return { cause: answered, fix: "Check the credentials in OTEL_EXPORTER_OTLP_HEADERS." };
  if (status < 400) {
    const target = quoted(headers.get("location")?.replace(/[?#].*|(?<=\/\/)[^/]*@/gs, "")) || "another address";
    return {
      cause: `it redirects to ${target}`,
      fix: "No redirect is followed. If you trust it, give it as --endpoint.",
    };
  }
  const cause = said ? `${answered} (${said})` : answered;
  if (!PASSING_STATUSES.includes(status)) return { cause, fix: CHECK_ADDRESS };
  const waitMs = delayIn(headers.get("retry-after") ?? "");
  const fix = "Try again later.";
  if (waitMs > LONGEST_WAIT_MS) return { cause: `${cause}, and asks for a wait of ${Math.ceil(waitMs / 1000)} s`, fix };
  return { cause, fix, waitMs };
}

/** Retry-After is a number of seconds or a date. */
function delayIn(retryAfter: string): number {
  return (/^[\d.]+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now()) || 0;
}

interface Answer {
  readonly message?: unknown;
  readonly partialSuccess?: { readonly rejectedSpans?: unknown; readonly errorMessage?: unknown } | null;
}

/** Null unless it is a small piece of JSON. */
async function answerIn({ body }: Response): Promise<Answer | null> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of body ?? []) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MOST_ANSWER_BYTES) return null;
  }
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return null;
  }
}
