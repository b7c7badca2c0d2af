import { type Fetch, innermostCause } from "../../core/http.js";
import { causeOf } from "../../core/user-error.js";

export interface DownloadLimits {
  readonly bytes: number;
  /** For the whole transfer, so a server that trickles cannot hold us. */
  readonly milliseconds: number;
}

export const DOWNLOAD_LIMITS: DownloadLimits = { bytes: 32 * 1024 * 1024, milliseconds: 30_000 };

/** The only network call in pricing. An error's message is worded to follow a colon. */
export async function downloadJson(url: string, limits: DownloadLimits, fetch: Fetch): Promise<unknown> {
  if (!/^https?:\/\//i.test(url)) throw new Error("it is not an http or https address");
  const signal = AbortSignal.timeout(limits.milliseconds);
  let text: string;
  try {
    text = await textOf(await fetch(url, { signal, headers: { accept: "application/json" } }), limits.bytes);
  } catch (error) {
    if (signal.aborted) throw new Error(`it took more than ${limits.milliseconds / 1000} seconds`);
    throw new Error(causeOf(innermostCause(error)) || causeOf(error));
  }
  try {
    return JSON.parse(text);
  } catch {
    throw new Error("the answer is not JSON");
  }
}

async function textOf(response: Response, maxBytes: number): Promise<string> {
  if (!response.ok) {
    await response.body?.cancel();
    throw new Error(`the server answered with status ${response.status}`);
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`the answer is over ${maxBytes / 1024 / 1024} MB`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}
