import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { newMachine, writeFile } from "../support/machine.js";
import { machineAt, serve, spied, userConfig } from "../support/observe.js";
import { testWith } from "../support/programs.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";
import { ALL, newTeam } from "../team/support.js";
import { COST, exported, promtool, REQUESTS, SHOP, samplesIn, served, UNPRICED, valuesOf } from "./support.js";

const todaysLog = (options) => haikuLog({ start: "2026-09-16T09:00:00Z", ...options });

test("a first export has the ledger's totals", () => {
  const samples = exported(busyMachine());
  expect(valuesOf(samples, COST)).toEqual({
    "claude-code shop claude-sonnet-4-6": 1.2,
    "claude-code api claude-opus-4-8": 3,
    "codex shop gpt-5.4": 0.5,
    "claude-code api claude-sonnet-4-6": 0.9,
    [SHOP]: 0.2,
  });
  expect(valuesOf(samples, REQUESTS)["claude-code shop claude-sonnet-4-6"]).toBe(2);
  expect(valuesOf(samples, "spendlog_tokens_total")).toMatchObject({
    "claude-code shop claude-sonnet-4-6 input": 200_000,
    "claude-code shop claude-sonnet-4-6 cache_read": 50_000,
    "claude-code shop claude-sonnet-4-6 cache_write_short": 20_000,
    "claude-code shop claude-sonnet-4-6 cache_write_long": 10_000,
    "claude-code shop claude-sonnet-4-6 output": 30_000,
  });
  expect(valuesOf(samples, "spendlog_period_cost_usd")).toEqual({
    "today exact": 1.2,
    "week exact": 4.2,
    "month estimated": 4.7,
    "all estimated": 5.8,
  });
});

test("budgets are gauges, and a breach is no exit code", () => {
  const machine = busyMachine();
  userConfig(
    machine,
    '[budgets]\ndaily = 1\nweekly = 5\npr = 9\n[budgets.scoped.calls]\nunit = "requests"\ndaily = 10',
  );
  const samples = exported(machine);
  const gauge = (name) => valuesOf(samples, `spendlog_budget_${name}`);
  expect(gauge("limit")).toEqual({ "daily usd": 1, "weekly usd": 5, "calls.daily requests": 10 });
  expect(gauge("spent")).toEqual({ "daily usd exact": 1.2, "weekly usd exact": 4.2, "calls.daily requests exact": 2 });
  expect(gauge("status")).toEqual({ "daily usd": 2, "weekly usd": 1, "calls.daily requests": 0 });
  const weekly = machine.json(["budget"]).budgets.find(({ name }) => name === "weekly");
  expect(gauge("projected")["weekly usd"]).toBe(weekly.projected);
});

test("an unknown cost is no sample, and its requests are counted", () => {
  const machine = machineAt(NOW);
  userConfig(machine, "[budgets]\ndaily = 1");
  todaysLog({ model: "mystery" }).reply(DOLLAR).save(machine.home);
  const { stdout, stderr } = machine.run(["export", "prometheus"]);
  expect(stderr).toContain("No price is known for mystery");
  expect(stdout).not.toMatch(/^spendlog_(?:cost|period_cost|budget_spent)/m);
  expect(valuesOf(samplesIn(stdout), UNPRICED)).toEqual({ "claude-code shop mystery": 1 });
  todaysLog({ session: "priced" }).reply(DOLLAR).save(machine.home);
  const samples = exported(machine);
  expect(valuesOf(samples, "spendlog_period_cost_usd")["today partial"]).toBe(1);
  expect(valuesOf(samples, "spendlog_period_unpriced_requests").today).toBe(1);
});

test("pulled spend is left to the machine that made it", () => {
  const team = newTeam();
  const [ann, bob] = [team.member("ann@example.com"), team.member("bob@example.com")];
  ann.work("anns", 2, "Add a cart", 2);
  ann.json("push");
  bob.work("bobs", 3, "Add a till", 1);
  bob.json("pull");
  expect(bob.json("report", ...ALL).totals.cost).toBe(0.45);
  expect(Object.values(valuesOf(samplesIn(bob.run("export", "prometheus").stdout), COST))).toEqual([0.15]);
  const { stdout, stderr } = bob.run("export", "otlp", ...ALL);
  expect([stdout.includes("bobs"), stdout.includes("anns")]).toEqual([true, false]);
  expect(stderr).toContain("pulled from other machines are left out");
});

testWith("promtool")("promtool accepts the demo, an empty ledger and odd names", () => {
  const odd = machineAt(NOW);
  const names = ['a"} 1\nfake{x="', "back\\slash", "\x1b[2Jé☃", "a\tb", "a b", `${"x".repeat(198)}😀😀`];
  for (const [index, name] of names.entries())
    todaysLog({ session: `s${index}`, cwd: `/code/${name}`, model: name })
      .reply()
      .save(odd.home);
  const runs = [newMachine().run(["export", "prometheus", "--demo"]), newMachine().run(["export", "prometheus"])];
  for (const { stdout } of [...runs, odd.run(["export", "prometheus"])]) {
    expect(stdout).toContain("spendlog_unreadable_logs 0");
    expect(promtool(["check", "metrics"], stdout)).toEqual({ status: 0, output: "" });
  }
  const requests = valuesOf(exported(odd), REQUESTS);
  expect(requests).toMatchObject({ "claude-code a b a b": 2, "claude-code \ufffd[2Jé☃ \ufffd[2Jé☃": 1 });
  expect(Object.keys(requests)).toHaveLength(5);
  expect(promtool(["check", "metrics"], 'spendlog_x{a="} 1\n').status).not.toBe(0);
});

test("--output replaces the file whole, and a failure leaves it as it was", () => {
  const machine = busyMachine();
  const file = writeFile(join(machine.root, "textfile", "spendlog.prom"), "old");
  expect(machine.run(["export", "prometheus", "-o", file, "--rates", "missing.toml"]).status).toBe(3);
  expect(readFileSync(file, "utf8")).toBe("old");
  expect(machine.run(["export", "prometheus", "-o", file])).toEqual({ status: 0, stdout: "", stderr: "" });
  expect(samplesIn(readFileSync(file, "utf8"))).toEqual(exported(machine));
  expect(readdirSync(join(file, ".."))).toEqual(["spendlog.prom"]);
});

test.each(["prometheus", "grafana", "otlp"])("export %s --demo touches nothing real", async (kind) => {
  const machine = busyMachine();
  const { status, stdout, used } = await spied(machine, ["export", kind, "--demo"]);
  expect([status, stdout.includes("spendlog")]).toEqual([0, true]);
  expect([...used("open"), ...used("look")].filter((path) => path.startsWith(machine.root))).toEqual([]);
  expect([...used("network"), ...used("program")]).toEqual([]);
  expect(existsSync(machine.dataDir)).toBe(false);
});

test.each([
  ["--host 127.0.0.1", "--host needs --port"],
  ["--port 70000", "is not a port"],
  ["--port 0 --host=", "--host is empty"],
  ["--port 0 -o x.prom", "cannot be used with"],
  ["--port 0 --rates missing.toml", "missing.toml"],
  ["--period 7d", "does not apply"],
])("`%s` is refused", (flags, reason) => {
  const result = newMachine().run(["export", "prometheus", ...flags.split(" ")]);
  expect(result).toEqual({ status: 3, stdout: "", stderr: expect.stringContaining(reason) });
});

describe("--port", () => {
  test("each scrape reads new logs, and nothing is held between them", async () => {
    const machine = machineAt(NOW);
    const log = todaysLog().reply(DOLLAR);
    log.save(machine.home);
    const server = await served(machine);
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/metrics$/);
    expect((await fetch(server.url)).headers.get("content-type")).toBe("text/plain; version=0.0.4; charset=utf-8");
    log.reply(DOLLAR).save(machine.home);
    for (const samples of await Promise.all([1, 2, 3].map(server.scrape)))
      expect(valuesOf(samples, COST)).toEqual({ [SHOP]: 2 });
    // SQLite removes this file when the last connection closes.
    expect(existsSync(join(machine.dataDir, "ledger.db-wal"))).toBe(false);
    machine.json(["purge", "--period", "all", "--yes"]);
    log.reply(DOLLAR).save(machine.home);
    expect(valuesOf(await server.scrape(), COST)).toEqual({ [SHOP]: 3 });
    expect(await server.stop()).toEqual([0, null]);
    expect(valuesOf(await (await served(machine)).scrape(), COST)).toEqual({ [SHOP]: 3 });
  });

  test("a broken config fails scrapes until it is mended, and a warning is said once", async () => {
    const machine = newMachine();
    const server = await served(machine);
    userConfig(machine, "[budgets");
    expect((await fetch(server.url)).status).toBe(500);
    userConfig(machine, "[budgets]\ndaily = 7");
    expect(valuesOf(await server.scrape(), "spendlog_budget_limit")).toEqual({ "daily usd": 7 });
    await server.stop();
    expect(server.said.filter((line) => line.includes("spendlog --demo"))).toHaveLength(1);
    expect(server.said).toContainEqual(expect.stringMatching(/^error: .*config\.toml/));
  });

  test("it answers only a GET of /metrics, and a strange name only with --host", async () => {
    const { url } = await served(newMachine(), "--demo");
    async function statusFor(address, host) {
      const [response] = await once(get(address, { headers: { host } }), "response");
      return response.resume().statusCode;
    }
    expect((await fetch(`${url}?a=b`)).status).toBe(200);
    expect((await fetch(new URL("/", url))).status).toBe(404);
    expect((await fetch(url, { method: "POST" })).status).toBe(405);
    expect([await statusFor(url, "localhost:1"), await statusFor(url, "laptop.example")]).toEqual([200, 403]);
    expect(await statusFor((await served(newMachine(), "--host", "127.0.0.1")).url, "laptop.example")).toBe(200);
  });

  test("a port in use is named", async () => {
    const { port } = new URL((await serve()).url);
    const { status, stderr } = newMachine().run(["export", "prometheus", "--port", port]);
    expect([status, stderr]).toEqual([3, expect.stringContaining(`port ${port} of 127.0.0.1: it is in use`)]);
  });
});
