import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { writeFile } from "../support/machine.js";
import { machineAt, serve, spied, start } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";

const START = "2026-09-16T09:00:00Z";

/** With each span's attributes as an object, and its times as seconds from `START`. */
function spansIn(json) {
  const seconds = (nanoseconds) => Number(BigInt(nanoseconds) / 1_000_000n - BigInt(Date.parse(START))) / 1000;
  return JSON.parse(json).resourceSpans[0].scopeSpans[0].spans.map((span) => ({
    ...span,
    seconds: [seconds(span.startTimeUnixNano), seconds(span.endTimeUnixNano)],
    has: Object.fromEntries(span.attributes.map(({ key, value }) => [key, Object.values(value)[0]])),
  }));
}

function traced(machine, ...flags) {
  const { status, stdout, stderr } = machine.run(["export", "otlp", ...flags]);
  expect(status, stderr).toBe(0);
  return spansIn(stdout);
}

function outline(spans, parent, depth = 0) {
  return spans
    .filter(({ parentSpanId }) => parentSpanId === parent)
    .flatMap((span) => [
      `${"  ".repeat(depth)}${span.name} ${span.seconds.join("-")}`,
      ...outline(spans, span.spanId, depth + 1),
    ]);
}

function story() {
  const machine = machineAt(NOW);
  const cache = { cacheRead: 1_000_000, cacheWriteShort: 80_000, cacheWriteLong: 50_000 };
  const log = haikuLog({ start: START })
    .prompt("SECRET plan")
    .read("SECRET.js", "SECRET code", { ...DOLLAR, ...cache })
    .bash("make SECRET", "SECRET error", { failed: true, ...DOLLAR })
    .prompt("More SECRET")
    .subagent({ type: "Explore", agentId: "a1", ...DOLLAR }, (agent) => agent.reply({ model: "mystery" }));
  log.save(machine.home);
  return { machine, log };
}

test("a session is a trace of turns, requests, tool calls and subagents", () => {
  const spans = traced(story().machine);
  expect(outline(spans)).toEqual([
    "session claude-code 0-9",
    "  invoke_agent claude-code 0-4",
    "    chat claude-haiku-4-5 1-1",
    "    execute_tool Read 1-2",
    "    chat claude-haiku-4-5 3-3",
    "    execute_tool Bash 3-4",
    "  invoke_agent claude-code 5-9",
    "    chat claude-haiku-4-5 6-6",
    "    execute_tool Agent 6-9",
    "    invoke_agent Explore 8-8",
    "      chat mystery 8-8",
  ]);
  const [session, , request, read, , bash, , , , subagent, unpriced] = spans;
  expect(request.has).toEqual({
    "gen_ai.operation.name": "chat",
    "gen_ai.provider.name": "anthropic",
    "gen_ai.request.model": "claude-haiku-4-5",
    "gen_ai.response.model": "claude-haiku-4-5",
    "gen_ai.conversation.id": "session-1",
    "gen_ai.usage.input_tokens": "1230000",
    "gen_ai.usage.cache_read.input_tokens": "1000000",
    "gen_ai.usage.cache_creation.input_tokens": "130000",
    "gen_ai.usage.output_tokens": "180000",
    // 1 + 0.10 + 0.10 + 0.10
    "spendlog.cost_usd": 1.3,
    "spendlog.evidence": "exact",
    "spendlog.source": "claude-code",
    "spendlog.project": "shop",
  });
  expect(session.has).toMatchObject({
    "spendlog.total.cost_usd": 3.3,
    "spendlog.total.unpriced_requests": "1",
    "spendlog.evidence": "partial",
  });
  expect([request.kind, read.kind, read.status, bash.status]).toEqual([3, 1, undefined, { code: 2 }]);
  expect(read.links).toEqual([{ traceId: session.traceId, spanId: request.spanId }]);
  expect(subagent.has).toMatchObject({ "gen_ai.agent.name": "Explore", "gen_ai.agent.id": "a1" });
  expect(unpriced.has).not.toHaveProperty(["spendlog.cost_usd"]);
  expect(JSON.stringify(spans)).not.toMatch(/SECRET|home\/dev/);
});

test("ids are the same on another machine, under a filter, and once the session has grown", () => {
  const { machine, log } = story();
  const ids = (spans) => spans.map(({ traceId, spanId, parentSpanId }) => [traceId, spanId, parentSpanId]);
  const first = ids(traced(machine));
  expect(first[0][0]).toMatch(/^[0-9a-f]{32}$/);
  expect(ids(traced(story().machine, "--model", "mystery"))).toEqual(first);
  log.at("2026-09-17T09:00:00Z").prompt("Go on").reply().save(machine.home);
  const grown = ids(traced(machine, "--since", "2026-09-17"));
  expect([grown.slice(0, first.length), grown.length]).toEqual([first, first.length + 2]);
});

test("the demo's spans are well formed, and its requests sum to the report", () => {
  const machine = machineAt(NOW);
  const spans = traced(machine, "--demo", "--period", "all");
  const byId = new Map(spans.map((span) => [span.spanId, span]));
  expect(byId.size).toBe(spans.length);
  const misfits = spans.filter(({ spanId, traceId, parentSpanId, seconds: [from, to] }) => {
    const parent = byId.get(parentSpanId ?? spanId);
    const isInside = parent.seconds[0] <= from && from <= to && to <= parent.seconds[1];
    return !(/^[0-9a-f]{16}$/.test(spanId) && parent.traceId === traceId && isInside);
  });
  expect(misfits).toEqual([]);
  const sum = (key) => spans.reduce((total, { has }) => total + Number(has[key] ?? 0), 0);
  const { cost, tokens } = machine.json(["--demo", "--period", "all"]).totals;
  expect(sum("spendlog.cost_usd")).toBeCloseTo(cost, 8);
  expect(sum("gen_ai.usage.output_tokens")).toBe(tokens.output);
  expect(sum("gen_ai.usage.reasoning.output_tokens")).toBe(tokens.reasoning);
});

test("an imported call has its latency and status, odd names stay text, and undated calls are told of", () => {
  const machine = machineAt(NOW);
  const call = { model: 'm"}]\\', provider: "xai", input_tokens: 5, latency_ms: 1500, status: "error" };
  const lines = [{ ...call, timestamp: START }, call].map((each) => `${JSON.stringify(each)}\n`);
  machine.json(["import", writeFile(join(machine.root, "calls.ndjson"), lines.join(""))]);
  const { stdout, stderr } = machine.run(["export", "otlp", "--period", "all"]);
  expect(spansIn(stdout).slice(2)).toMatchObject([
    { name: 'chat m"}]\\', seconds: [0, 1.5], status: { code: 2 }, has: { "gen_ai.provider.name": "x_ai" } },
  ]);
  expect(stderr).toContain("leave out 1 undated request");
});

test("without --endpoint nothing is sent, whatever the environment says", async () => {
  const machine = busyMachine();
  const [env, file] = [{ OTEL_EXPORTER_OTLP_ENDPOINT: (await serve()).url }, join(machine.root, "traces.json")];
  const { status, stdout, used } = await spied(machine, ["export", "otlp", "-o", file], { env });
  expect([status, stdout, used("network")]).toEqual([0, "", []]);
  expect(new Set(spansIn(readFileSync(file, "utf8")).map(({ traceId }) => traceId)).size).toBe(3);
  expect(traced(machine, "--source", "aider")).toEqual([]);
});

describe("--endpoint", () => {
  const TOKEN = "s3cr3t/t0ken=";
  const HEADERS = {
    OTEL_EXPORTER_OTLP_HEADERS: `Authorization = Bearer%20${encodeURIComponent(TOKEN)}, x-team=shoppers,`,
  };
  const answer =
    (status, headers, body = {}) =>
    (response) =>
      response.writeHead(status, headers).end(JSON.stringify(body));

  /** Exports to a collector that gives these answers in turn, and the last one from then on. */
  async function sent(answers, { machine = story().machine, flags = [], env = {}, path = "" } = {}) {
    const posts = [];
    const server = createServer(async (request, response) => {
      const post = { url: request.url, headers: request.headers, at: performance.now() };
      const respond = answers[posts.push(post) - 1] ?? answers.at(-1);
      post.body = await text(request).catch(() => "");
      respond(response);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => {
      server.closeAllConnections();
      server.close();
    });
    const endpoint = `http://127.0.0.1:${server.address().port}${path}`;
    const result = await start(machine, ["export", "otlp", "--endpoint", endpoint, ...flags], {
      env: { ...HEADERS, ...env },
    });
    expect(result.stdout + result.stderr).not.toMatch(/s3cr3t|t0ken/);
    return { ...result, posts };
  }

  test("sends the file's spans in batches, with the headers", async () => {
    const [machine, flags] = [machineAt(NOW), ["--demo", "--period", "14d"]];
    const { status, stdout, stderr, posts } = await sent([answer(200)], { machine, flags });
    const [batches, all] = [posts.map(({ body }) => spansIn(body)), traced(machine, ...flags)];
    expect([status, stdout]).toEqual([0, ""]);
    expect([batches[0].length, batches.length]).toEqual([512, Math.ceil(all.length / 512)]);
    expect(batches.flat()).toEqual(all);
    expect(stderr).toContain(`Sent ${all.length.toLocaleString("en-US")} spans`);
    expect(posts.at(-1)).toMatchObject({
      url: "/v1/traces",
      headers: { authorization: `Bearer ${TOKEN}`, "x-team": "shoppers", "content-type": "application/json" },
    });
  });

  test.each([
    ["/otlp/", "/otlp/v1/traces"],
    ["/v1/traces?key=s3cr3t", "/v1/traces?key=s3cr3t"],
  ])("%s posts to %s", async (path, url) => {
    expect((await sent([answer(200)], { path })).posts).toMatchObject([{ url }]);
  });

  test("tries again after a 503, a dropped connection and a 429, and waits as long as it is told", async () => {
    const answers = [answer(503), (response) => response.destroy(), answer(429, { "retry-after": "2" }), answer(200)];
    const { status, posts } = await sent(answers);
    expect([status, posts.length, new Set(posts.map(({ body }) => body)).size]).toEqual([0, 4, 1]);
    expect(posts[3].at - posts[2].at).toBeGreaterThan(1900);
  });

  test("gives up on a collector that never answers", async () => {
    const { status, stderr } = await sent([() => {}], { env: { OTEL_EXPORTER_OTLP_TIMEOUT: "100" } });
    expect([status, stderr]).toEqual([3, expect.stringContaining("after 5 tries: no answer came in 100 ms")]);
  });

  test.each([
    ["401", answer(401, { "retry-after": "0" }, { message: `Bad ${TOKEN}` }), 1, "Check the credentials"],
    ["400", answer(400, {}, { message: `Bad ${TOKEN} \x1b` }), 1, "status 400 (Bad … \ufffd)"],
    ["500", answer(500), 1, "status 500"],
    ["502", answer(502), 5, "after 5 tries"],
    ["a long wait", answer(429, { "retry-after": "3600" }), 1, "a wait of 3600 s"],
    ["a late date", answer(503, { "retry-after": "Wed, 16 Sep 2026 12:10:00 GMT" }), 1, "a wait of 600 s"],
    ["a web page", answer(200, { "content-type": "text/html" }), 1, "a web page"],
  ])("%s ends the export", async (_, respond, tries, reason) => {
    const options = { machine: machineAt(NOW), flags: ["--demo", "--period", "14d"] };
    const { status, stderr, posts } = await sent([answer(200), respond], options);
    expect([status, posts.length - 1, stderr]).toEqual([3, tries, expect.stringContaining(reason)]);
    expect(stderr).toContain("512 spans");
  });

  test("follows no redirect", async () => {
    const elsewhere = await serve();
    const { status, stderr, posts } = await sent([answer(307, { location: `${elsewhere.url}/x?key=s3cr3t` })]);
    expect([status, posts.length, elsewhere.connections]).toEqual([3, 1, 0]);
    expect(stderr).toContain(`redirects to ${elsewhere.url}/x.`);
  });

  test("rejected spans are a failure and are not sent again; a mere remark is a warning", async () => {
    const partly = (partialSuccess) => sent([answer(200, {}, { partialSuccess })]);
    const { status, stderr, posts } = await partly({ rejectedSpans: "4", errorMessage: "too old" });
    expect([status, posts.length, stderr]).toEqual([3, 1, expect.stringMatching(/too old\n.*rejected 4 of 11 spans/)]);
    expect(await partly({ errorMessage: "slow down" })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("slow down"),
    });
  });

  test.each([
    [(url) => url.replace("http://", ""), {}, "not an http or https address"],
    [(url) => url.replace("//", "//me:s3cr3t@"), {}, "holds a user or a password"],
    [String, { OTEL_EXPORTER_OTLP_HEADERS: "a=b,Bearer s3cr3t" }, "Entry 2 of OTEL_EXPORTER_OTLP_HEADERS"],
    [String, { OTEL_EXPORTER_OTLP_HEADERS: "Authorization: Basic s3cr3t==" }, "Entry 1"],
    [String, { OTEL_EXPORTER_OTLP_TRACES_HEADERS: "a=s3cr3t%0Ab" }, "Entry 1 of OTEL_EXPORTER_OTLP_TRACES_HEADERS"],
    [String, { OTEL_EXPORTER_OTLP_TIMEOUT: "10s" }, "not a number of milliseconds"],
  ])("bad setting %# is refused before any work, and not repeated", async (spelled, env, reason) => {
    const [machine, collector] = [busyMachine(), await serve()];
    const { status, stderr } = await start(machine, ["export", "otlp", "--endpoint", spelled(collector.url)], { env });
    expect([status, stderr]).toEqual([3, expect.stringContaining(reason)]);
    expect([stderr.includes("s3cr3t"), collector.connections, existsSync(machine.dataDir)]).toEqual([false, 0, false]);
  });
});
