// Every HTTP request goes through here, because Node's own fetch ignores HTTP_PROXY, HTTPS_PROXY and NO_PROXY.
import type { Host } from "./host.js";
import { UserError } from "./user-error.js";

export type Fetch = (url: string | URL, init: RequestInit) => Promise<Response>;

/** A fetch that uses the proxy that the environment names. The library for that is loaded only when one is named. */
export async function fetchFor(env: Host["env"]): Promise<Fetch> {
  const [httpProxy, httpsProxy] = [proxyIn(env, "HTTP_PROXY"), proxyIn(env, "HTTPS_PROXY")];
  if (!httpProxy && !httpsProxy) return fetch;
  const undici = await import("undici");
  const noProxy = env.no_proxy || env.NO_PROXY || "";
  // Many proxies allow a tunnel only to port 443, so plain HTTP is handed to the proxy as an ordinary request.
  const dispatcher = new undici.EnvHttpProxyAgent({ httpProxy, httpsProxy, noProxy, proxyTunnel: false });
  // Node's fetch is another version of undici's, so their types differ in details that are not used here.
  return (url, init) => (undici.fetch as unknown as Fetch)(url, { ...init, dispatcher } as unknown as RequestInit);
}

/** fetch says only "fetch failed", and keeps the reason in `cause`, where a proxy's refusal is one level deeper. */
export function innermostCause(error: unknown): unknown {
  return error instanceof Error && error.cause instanceof Error ? innermostCause(error.cause) : error;
}

/** As in curl, the name in lower case wins, and an address with no scheme is HTTP. Empty when there is none. */
function proxyIn(env: Host["env"], name: string): string {
  const variable = [name.toLowerCase(), name].find((each) => env[each]?.trim());
  if (variable === undefined) return "";
  const address = (env[variable] ?? "").trim().replace(/^(?![a-z\d]+:\/\/)/i, "http://");
  if (URL.canParse(address) && /^(?:https?|socks5?):/i.test(address)) return address;
  // The address may hold a password, so it is not repeated.
  throw new UserError(
    `${variable} is not an http, https or socks5 address.`,
    "Write it as in http://proxy.example.com:3128.",
  );
}
