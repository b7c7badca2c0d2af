import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { type AddressInfo, isIP } from "node:net";
import { causeOf, errorCode, UserError } from "../core/user-error.js";
import { say } from "./messages.js";

interface Listener {
  /** 0 for any that is free. */
  readonly port: number;
  readonly host: string | undefined;
  /** The media type of a scrape. */
  readonly type: string;
}

const LOOPBACK = "127.0.0.1";
const LOCAL_NAMES = ["localhost", "host.docker.internal", "host.containers.internal"];

/** Serves /metrics until the process is told to stop. A first scrape of its own shows any fault at once. */
export async function serveMetrics({ port, host, type }: Listener, scrape: () => Promise<string>): Promise<void> {
  let running: Promise<string> | undefined;
  // Two scans in one process would block each other at the writer's lock.
  const sharedScrape = () =>
    (running ??= scrape().finally(() => {
      running = undefined;
    }));

  async function answer({ method, url = "", headers }: IncomingMessage): Promise<[status: number, body: string]> {
    if (host === undefined && !isLocal(headers.host))
      return [403, "Ask for this server by its address, or start it with --host.\n"];
    if (url.split("?")[0] !== "/metrics") return [404, "The metrics are at /metrics.\n"];
    if (method !== "GET" && method !== "HEAD") return [405, "Use GET.\n"];
    try {
      return [200, await sharedScrape()];
    } catch (error) {
      say(`error: ${causeOf(error)}`, ...(error instanceof UserError ? [error.fix] : []));
      return [500, "The scrape failed. The server's standard error says why.\n"];
    }
  }

  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request);
    const headers = { "content-type": status === 200 ? type : "text/plain", allow: "GET, HEAD" };
    response.writeHead(status, headers).end(body);
  });
  try {
    await once(server.listen(port, host ?? LOOPBACK), "listening");
  } catch (error) {
    const cause = errorCode(error) === "EADDRINUSE" ? "it is in use" : causeOf(error);
    throw new UserError(
      `Cannot listen on port ${port} of ${host ?? LOOPBACK}: ${cause}.`,
      "Give another --port, or a --host that is one of this machine's addresses.",
    );
  }
  try {
    await sharedScrape();
    const stopped = new Promise((resolve) => process.once("SIGINT", resolve).once("SIGTERM", resolve));
    const bound = server.address() as AddressInfo;
    say(`Serving http://${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}/metrics`);
    await stopped;
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

/** A web page can point a name of its own at the loopback address, and so read what is served there. */
function isLocal(hostHeader = LOOPBACK): boolean {
  const name = hostHeader.replace(/:\d*$/, "").replace(/^\[|\]$/g, "");
  return isIP(name) !== 0 || LOCAL_NAMES.includes(name.toLowerCase());
}
