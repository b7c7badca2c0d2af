// Proxies and the daily refresh. Every server here, the proxy included, is on loopback.
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { configure, spentToday } from "../budget/support.js";
import { writeFile } from "../support/machine.js";
import { clockAt, serve, spied, start, userConfig } from "../support/observe.js";

const FEEDS = {
  "/genai": [{ id: "anthropic", models: [{ id: "claude-ode-1", prices: { input_mtok: 1, output_mtok: 5 } }] }],
  "/litellm": {
    "gpt-5": { litellm_provider: "openai", mode: "chat", input_cost_per_token: 1.25e-6, output_cost_per_token: 1e-5 },
  },
};
const feedsAt = (url) => `[feeds]\ngenai_prices = "${url}/genai"\nlitellm = "${url}/litellm"\n`;
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 50 });

/** It answers in the server's place, and refuses to open a tunnel. */
async function newProxy() {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(`${request.method} ${request.url} ${request.headers["proxy-authorization"] ?? ""}`.trim());
    request.resume().on("end", () => response.end(JSON.stringify(FEEDS[new URL(request.url).pathname] ?? {})));
  });
  server.on("connect", (request, socket) => {
    asked.push(`CONNECT ${request.url}`);
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { asked, address: `127.0.0.1:${server.address().port}` };
}

test("rates refresh and export otlp go through HTTP_PROXY, unless NO_PROXY names the host", async () => {
  const [machine, proxy, direct] = [spentToday(1), await newProxy(), await serve({ ...FEEDS, "/v1/traces": {} })];
  userConfig(machine, feedsAt(direct.url));
  const both = async (env) => [
    (await start(machine, ["rates", "refresh"], { env })).status,
    (await start(machine, ["export", "otlp", "--endpoint", direct.url], { env })).status,
  ];
  expect(await both({ HTTP_PROXY: `me:secret@${proxy.address}` })).toEqual([0, 0]);
  const signed = `Basic ${btoa("me:secret")}`;
  expect(proxy.asked.splice(0)).toEqual([
    `GET ${direct.url}/genai ${signed}`,
    `GET ${direct.url}/litellm ${signed}`,
    `POST ${direct.url}/v1/traces ${signed}`,
  ]);
  expect(direct.connections).toBe(0);
  expect(await both({ http_proxy: `http://${proxy.address}`, NO_PROXY: "example.com, 127.0.0.1" })).toEqual([0, 0]);
  expect(proxy.asked).toEqual([]);
});

test("https asks HTTPS_PROXY for a tunnel, and a refusal or a bad address is explained without the password", async () => {
  const [machine, proxy, direct] = [spentToday(1), await newProxy(), await serve()];
  userConfig(machine, feedsAt(direct.url.replace("http:", "https:")));
  const refresh = (HTTPS_PROXY) => start(machine, ["rates", "refresh"], { env: { HTTPS_PROXY } });
  const runs = [await refresh(`http://me:secret@${proxy.address}`), await refresh(`ftp://me:secret@${proxy.address}`)];
  expect(runs).toMatchObject([
    { status: 3, stderr: expect.stringMatching(/Proxy.*403/) },
    { status: 3, stderr: expect.stringContaining("HTTPS_PROXY is not an http, https or socks5 address") },
  ]);
  expect(JSON.stringify(runs)).not.toContain("secret");
  expect([proxy.asked, direct.connections]).toEqual([[`CONNECT ${new URL(direct.url).host}`], 0]);
});

test("the daily refresh runs behind a report, once a day", async () => {
  const [machine, feeds] = [spentToday(1, { model: "claude-ode-1" }), await serve(FEEDS)];
  userConfig(machine, `${feedsAt(feeds.url)}[rates]\nrefresh = "daily"`);
  const file = join(machine.dataDir, "rates.json");
  const checked = () => JSON.parse(readFileSync(file, "utf8")).updates.checked;
  const reportAt = (time) => spied(machine, ["daily", "--json"], { env: clockAt(time) });
  expect((await reportAt("2026-09-16T12:00:00Z")).used("program")).toHaveLength(1);
  await eventually(() => expect(checked()).toBe("2026-09-16"));
  const later = await reportAt("2026-09-17T11:00:00Z");
  expect([later.used("program"), JSON.parse(later.stdout).totals.cost]).toEqual([[], 1]);
  await reportAt("2026-09-17T13:00:00Z");
  await eventually(() => expect(checked()).toBe("2026-09-17"));
});

test("no report waits for a feed, and doctor says when the daily refresh failed", async () => {
  const machine = spentToday(1);
  const silent = createServer();
  await once(silent.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => silent.close().closeAllConnections());
  userConfig(machine, `${feedsAt(`http://127.0.0.1:${silent.address().port}`)}[rates]\nrefresh = "daily"`);
  const asked = once(silent, "request");
  expect(await start(machine, ["daily"])).toMatchObject({ status: 0, stderr: "" });
  const [, response] = await asked;
  response.writeHead(503).end();
  await eventually(() => expect(readFileSync(join(machine.dataDir, "rates-refresh.log"), "utf8")).toContain("503"));
  expect(machine.json(["doctor"]).checks.find(({ name }) => name === "Rate card")).toMatchObject({
    status: "warn",
    detail: expect.stringMatching(/daily refresh failed.*503/),
  });
});

test("only the user's own config can ask for the daily refresh", async () => {
  const machine = spentToday(1);
  userConfig(machine, feedsAt((await serve(FEEDS)).url));
  const daily = '[rates]\nrefresh = "daily"';
  expect(machine.run(["daily", "--rates", writeFile(join(machine.root, "rates.toml"), daily)]).status).toBe(0);
  expect(configure(machine, daily).run(["daily"])).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("rates.refresh cannot be set in a project's file"),
  });
  expect(existsSync(join(machine.dataDir, "rates-refresh.log"))).toBe(false);
});
