import { join } from "node:path";
import { expect, test } from "vitest";
import { claudeLog } from "../support/claude-log.js";
import { writeFile } from "../support/machine.js";
import { allTime, clockAt, costs, machineAt } from "../support/observe.js";
import { busyMachine, DOLLAR, haikuLog, NOW } from "../support/spending.js";

test("with no command, the last 30 days are reported", () => {
  const report = busyMachine().json([]);
  expect(report).toMatchObject({
    schemaVersion: 1,
    period: { label: "30d", since: "2026-08-18", until: "2026-09-16", timezone: "UTC" },
    warnings: [],
    cache: { hitRate: 150 / 580, savings: 0.315 }, // 0.135 + 0.225 on reads, less 0.015 + 0.03 on writes
  });
  expect(report.totals).toEqual({
    requests: 4,
    cost: 4.7,
    unpricedRequests: 0,
    evidence: "estimated",
    tokens: {
      input: 400_000,
      cacheRead: 150_000,
      cacheWriteShort: 20_000,
      cacheWriteLong: 10_000,
      output: 145_000,
      reasoning: 5000,
    },
  });
  expect(costs(report.windows)).toEqual({ "7d": 4.2, "30d": 4.7, "90d": 5.6 });
  expect(costs(report.byProject)).toEqual({ api: 3, shop: 1.7 });
  expect(costs(report.byModel)).toEqual({ "claude-opus-4-8": 3, "claude-sonnet-4-6": 1.2, "gpt-5.4": 0.5 });
  expect(costs(report.bySource)).toEqual({ "claude-code": 4.2, codex: 0.5 });
  expect(costs(report.byDay)).toEqual({ "2026-09-01": 0.5, "2026-09-15": 3, "2026-09-16": 1.2 });
});

test.each([
  ["daily", { "2026-01-05": 0.2, "2026-07-10": 0.9, "2026-09-01": 0.5, "2026-09-15": 3, "2026-09-16": 1.2 }],
  ["weekly", { "2026-01-05": 0.2, "2026-07-06": 0.9, "2026-08-31": 0.5, "2026-09-14": 4.2 }],
  ["monthly", { "2026-01": 0.2, "2026-07": 0.9, "2026-09": 4.7 }],
  ["projects", { api: 3.9, shop: 1.9 }],
  ["models", { "claude-opus-4-8": 3, "claude-sonnet-4-6": 2.1, "gpt-5.4": 0.5, "claude-haiku-4-5": 0.2 }],
])("%s gives its rows in order, in every format", (command, expected) => {
  const machine = busyMachine();
  const { rows, totals } = machine.json([command, "--period", "all"]);
  const printed = (format) => machine.run([command, "--period", "all", "-f", format]).stdout;
  const [csv, table, markdown] = ["csv", "table", "markdown"].map(printed);
  expect(rows.map(({ key, cost }) => [key, cost])).toEqual(Object.entries(expected));
  expect(totals.cost).toBe(5.8);
  const [header, ...lines] = csv
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  expect(lines.map((cells) => [cells[0], Number(cells[header.indexOf("cost")])])).toEqual(Object.entries(expected));
  for (const [key, cost] of Object.entries({ ...expected, Total: 5.8 })) {
    const line = new RegExp(`^[|* ]*${key}\\b.*\\$${cost.toFixed(2)}`, "m");
    expect(table).toMatch(line);
    expect(markdown).toMatch(line);
  }
});

test("the overview as a table and as CSV", () => {
  const machine = busyMachine();
  const { stdout } = machine.run([]);
  expect(stdout).toMatch(/^7 days +3 +510K +\$4\.20 +\$0\.60$/m);
  expect(stdout).toContain("~$4.70 for 4 requests");
  expect(stdout).toContain("26% of prompt tokens were reads; caching saved ~$0.32");
  expect(stdout).toContain("not a bill");
  expect(machine.run(["-f", "csv"]).stdout.split("\n").slice(0, 3)).toEqual([
    "section,key,requests,cost,unpricedRequests,evidence,input,cacheRead,cacheWriteShort,cacheWriteLong,output,reasoning",
    "total,,4,4.7,0,estimated,400000,150000,20000,10000,145000,5000",
    "project,api,1,3,0,exact,100000,0,0,0,100000,0",
  ]);
});

test("today stands against yesterday", () => {
  const machine = busyMachine();
  expect(machine.json(["today"])).toMatchObject({
    totals: { cost: 1.2 },
    yesterday: { key: "2026-09-15", cost: 3 },
    sessionCount: 1,
  });
  expect(machine.run(["today"]).stdout).toContain("$3.00; today is 60% lower so far");
});

test("sessions sort, and those past the limit stay in the total", () => {
  const machine = busyMachine();
  const ids = (...flags) => machine.json(["sessions", ...flags]).sessions.map(({ id }) => id);
  expect(ids()).toEqual(["yesterday", "today", "rollout"]);
  expect(ids("--sort", "recent")).toEqual(["today", "yesterday", "rollout"]);
  expect(ids("--sort", "tokens")).toEqual(["today", "rollout", "yesterday"]);
  expect(machine.json(["sessions", "--sort", "duration", "--limit", "1"])).toMatchObject({
    sessions: [{ id: "today", source: "claude-code", project: "shop", cost: 1.2, endedAt: "2026-09-16T09:30:00.000Z" }],
    others: { sessions: 2, cost: 3.5 },
    totals: { cost: 4.7 },
  });
  expect(machine.run(["sessions", "--limit", "1", "-f", "csv"]).stdout).toMatch(/^others,,,,,,,,3,1\.7,/m);
});

test("a subagent's spend is its parent session's", () => {
  const machine = machineAt(NOW);
  haikuLog({ session: "parent" })
    .subagent(DOLLAR, (agent) => agent.subagent(DOLLAR, (inner) => inner.reply(DOLLAR)))
    .save(machine.home);
  expect(machine.json(["sessions", "--period", "all"]).sessions).toMatchObject([
    { id: "parent", cost: 3, subagents: 2 },
  ]);
});

test("--by crosses dimensions, and the parts sum to the total", () => {
  const machine = busyMachine();
  expect(machine.json(["report", "--by", "project,source"]).rows).toMatchObject([
    { project: "api", source: "claude-code", cost: 3 },
    { project: "shop", source: "claude-code", cost: 1.2 },
    { project: "shop", source: "codex", cost: 0.5 },
  ]);
  const every = "day,week,month,session,model,provider,tier,user,branch,commit,pr,ticket,tag:team";
  const { rows, totals } = allTime(machine, "--by", every);
  const sum = (pick) => rows.reduce((total, row) => total + pick(row), 0);
  expect(sum(({ cost }) => cost)).toBeCloseTo(5.8, 12);
  expect(sum(({ requests }) => requests)).toBe(6);
  for (const [bucket, count] of Object.entries(totals.tokens)) expect(sum(({ tokens }) => tokens[bucket])).toBe(count);
  expect(rows[0]).toMatchObject({ month: "2026-01", user: "unattributed", "tag:team": "unattributed" });
});

test("periods and filters narrow the total", () => {
  const machine = busyMachine();
  const expected = {
    "--period today": 1.2,
    "--period week": 4.2,
    "--period month": 4.7,
    "--period 15d": 4.2,
    "--period 16d": 4.7,
    "--since 2026-07-10 --until 2026-09-15": 4.4,
    "--until 2026-07-09": 0.2,
    "--project shop": 1.7,
    "--project /code/api --period all": 3.9,
    "--project shop --project api": 4.7,
    "--project shop --source claude": 1.2,
    "--source codex": 0.5,
    "--model opus,sonnet": 4.2,
    "--model gpt-5": 0,
    "--branch fix": 3,
    "--user nobody": 0,
    "--tag team=web": 0,
  };
  const cost = (flags) => machine.json(["daily", ...flags.split(" ")]).totals.cost;
  expect(Object.fromEntries(Object.keys(expected).map((flags) => [flags, cost(flags)]))).toEqual(expected);
  expect(machine.json(["--project", "shpo"]).warnings).toEqual([
    expect.stringContaining('No project is called "shpo"'),
  ]);
});

test("a model that no request used is named", () => {
  expect(busyMachine().json(["--model", "opus,sonet"]).warnings).toEqual([expect.stringContaining('called "sonet"')]);
});

test.skipIf(process.platform === "win32")("a zone that has no name is not called UTC", () => {
  const { period } = busyMachine().json(["today"], { env: { TZ: "XXX-12" } });
  expect(period).toMatchObject({ since: "2026-09-17", timezone: "GMT+12:00" });
});

test("an empty period points to older spend", () => {
  const { stdout, stderr } = busyMachine().run([], { env: clockAt("2026-11-01") });
  expect(stdout).toContain("No spend in this period.");
  expect(stderr).toContain("The newest request is from 2026-09-16");
});

test("an unknown model is unpriced and named, never $0", () => {
  const machine = machineAt(NOW);
  haikuLog({ start: NOW })
    .reply(DOLLAR)
    .reply({ ...DOLLAR, model: "house-7b" })
    .save(machine.home);
  const { totals, rows, warnings } = machine.json(["models"]);
  expect(totals).toMatchObject({ cost: 1, unpricedRequests: 1, evidence: "partial" });
  expect(rows[1]).toMatchObject({ key: "house-7b", evidence: "unsupported" });
  expect(warnings).toEqual([expect.stringContaining("house-7b (1 request)")]);
  const { stdout, stderr } = machine.run(["models"]);
  expect(stdout).toMatch(/^house-7b .* unpriced/m);
  expect(stdout).toMatch(/^Total .* ≥\$1\.00/m);
  expect(stderr).toContain("house-7b");
  expect(machine.run(["models", "-f", "csv"]).stdout).toContain("house-7b,1,,1,unsupported,");
});

test("a request with no time shows only under --period all", () => {
  const machine = machineAt(NOW);
  const log = haikuLog({ session: "lost" }).reply({ ...DOLLAR, line: { timestamp: undefined } });
  log.save(machine.home);
  haikuLog({ start: NOW }).reply(DOLLAR).save(machine.home);
  const days = (...flags) => costs(machine.json(["daily", ...flags]).rows);
  expect(days("--period", "all")).toEqual({ "2026-09-16": 1, undated: 1 });
  expect(days("--period", "9999d")).toEqual({ "2026-09-16": 1 });
  expect(days("--until", "2026-12-31")).toEqual({ "2026-09-16": 1 });
  expect(costs(allTime(machine).windows)).toEqual({ "7d": 1, "30d": 1, "90d": 1 });
});

function dollarsAt(...times) {
  const machine = machineAt("2026-11-20");
  const log = haikuLog();
  for (const time of times) log.at(time).reply(DOLLAR);
  log.save(machine.home);
  return (flags, env) => costs(machine.json(["daily", "--period", "all", ...flags], { env }).rows);
}

test("days follow the time zone through both changes of the clocks", () => {
  // New York's 8 March has 23 hours, from 05:00 UTC; its 1 November has 25, from 04:00 UTC.
  const days = dollarsAt(
    ...["03-08T04:59", "03-08T05:00", "03-09T03:59", "03-09T04:00"].map((time) => `2026-${time}Z`),
    ...["11-01T03:59", "11-01T04:00", "11-02T04:59", "11-02T05:00"].map((time) => `2026-${time}Z`),
  );
  const zone = { TZ: "America/New_York" };
  expect(days([], zone)).toEqual({
    "2026-03-07": 1,
    "2026-03-08": 2,
    "2026-03-09": 1,
    "2026-10-31": 1,
    "2026-11-01": 2,
    "2026-11-02": 1,
  });
  expect(days(["--since", "2026-11-01", "--until", "2026-11-01"], zone)).toEqual({ "2026-11-01": 2 });
});

test("a midnight inside a UTC hour splits that hour", () => {
  const days = dollarsAt("2026-06-01T18:10Z", "2026-06-01T18:20Z", "2026-06-01T18:30Z");
  expect(days(["--timezone", "Asia/Kolkata"])).toEqual({ "2026-06-01": 2, "2026-06-02": 1 });
  expect(days(["--timezone", "Asia/Kathmandu"])).toEqual({ "2026-06-01": 1, "2026-06-02": 2 });
  expect(days(["--timezone", "Asia/Kolkata", "--since", "2026-06-02"])).toEqual({ "2026-06-02": 1 });
});

test("in one hour, only the request over the cliff pays the higher rates", () => {
  const machine = machineAt(NOW);
  claudeLog({ model: "claude-sonnet-4-5" })
    .reply({ input: 200_000, output: 10_000 }) // 0.60 + 0.15
    .reply({ input: 150_000, cacheRead: 100_000, output: 10_000 }) // 0.90 + 0.06 + 0.225
    .reply({ input: 100_000, output: 10_000 }) // 0.30 + 0.15
    .save(machine.home);
  expect(allTime(machine).totals.cost).toBe(2.385);
});

test("a price change in the middle of a local hour applies from its instant", () => {
  const machine = machineAt(NOW);
  haikuLog({ start: "2026-06-30T23:59:59Z" }).reply(DOLLAR).reply(DOLLAR).save(machine.home);
  const rates = '[[models."claude-haiku-4-5"]]\nfrom = 2026-07-01\ninput = 2\noutput = 10\n';
  const flags = ["--rates", writeFile(join(machine.root, "rates.toml"), rates), "--timezone", "Asia/Kolkata"];
  expect(costs(allTime(machine, ...flags).byDay)).toEqual({ "2026-07-01": 3 });
});

test("sums are exact", () => {
  const machine = machineAt(NOW);
  const log = haikuLog();
  for (let hour = 0; hour < 3; hour++) log.at(`2026-06-01T0${hour}:00Z`).reply({ input: 50_000, output: 10_000 });
  log.save(machine.home);
  // In floating point, three tenths make 0.30000000000000004.
  expect(allTime(machine).totals.cost).toBe(0.3);
});

test("a project's sessions are counted in sessionCount, as a day's and a week's are", () => {
  const machine = machineAt(NOW);
  for (const session of ["a", "b"]) claudeLog({ session }).reply().save(machine.home);
  const args = ["projects", "--period", "all"];
  expect(machine.json(args).rows).toMatchObject([{ sessionCount: 2 }]);
  expect(machine.run([...args, "-f", "csv"]).stdout).toMatch(/^project,path,sessionCount,/);
});
