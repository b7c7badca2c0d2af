// Where traces are sent. Its headers are secrets, so no message here repeats what it was given.
import type { Host } from "../core/host.js";
import { type Fetch, fetchFor } from "../core/http.js";
import { UserError } from "../core/user-error.js";

export interface Collector {
  readonly url: URL;
  /** Without the query, which may hold a key. */
  readonly shownAs: string;
  readonly headers: Headers;
  readonly timeoutMs: number;
  readonly fetch: Fetch;
  /** For text from the collector, which may echo a header. */
  withoutSecrets(text: string): string;
}

const TRACES_PATH = "/v1/traces";
const TIMEOUT_MS = 10_000;
/** The second wins. */
const variablesFor = (setting: string) => [`OTEL_EXPORTER_OTLP_${setting}`, `OTEL_EXPORTER_OTLP_TRACES_${setting}`];

export async function collectorAt(endpoint: string, env: Host["env"]): Promise<Collector> {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : null;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new UserError("--endpoint is not an http or https address.", "Write it as in http://localhost:4318.");
  if (url.username || url.password)
    throw new UserError("--endpoint holds a user or a password.", "Give credentials in OTEL_EXPORTER_OTLP_HEADERS.");
  const path = url.pathname.replace(/\/+$/, "");
  url.pathname = path.endsWith(TRACES_PATH) ? path : path + TRACES_PATH;

  const headers = new Headers();
  const values = variablesFor("HEADERS").flatMap((variable) => addHeaders(headers, variable, env[variable] ?? ""));
  headers.set("content-type", "application/json");
  const secrets = [...values, ...url.searchParams.values()]
    .flatMap((value) => value.split(/\s+/))
    .flatMap((word) => (word ? [word, encodeURIComponent(word)] : []))
    .sort((a, b) => b.length - a.length);
  return {
    url,
    shownAs: url.origin + url.pathname,
    headers,
    timeoutMs: timeoutIn(env),
    fetch: await fetchFor(env),
    withoutSecrets: (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, "…"), text),
  };
}

/** Gives the values, both as written and as sent. */
function addHeaders(headers: Headers, variable: string, list: string): string[] {
  return list.split(",").flatMap((entry, index) => {
    if (entry.trim() === "") return [];
    try {
      const [, name = "", written = ""] = /^([^=]+)=(.*)$/s.exec(entry) ?? [];
      const value = decodeURIComponent(written.trim());
      if (/[^\t -~]/.test(value)) throw new RangeError("not ASCII");
      headers.set(name.trim(), value);
      return [written, value];
    } catch {
      throw new UserError(
        `Entry ${index + 1} of ${variable} is not a header.`,
        "Write name=value,name=value in ASCII, with %2C for a comma in a value and %25 for a percent sign.",
      );
    }
  });
}

function timeoutIn(env: Host["env"]): number {
  const variable = variablesFor("TIMEOUT").findLast((name) => env[name]?.trim());
  if (variable === undefined) return TIMEOUT_MS;
  if (/^\s*[1-9]\d{0,8}\s*$/.test(env[variable] ?? "")) return Number(env[variable]);
  throw new UserError(`${variable} is not a number of milliseconds.`, `Give one above 0, such as ${TIMEOUT_MS}.`);
}
