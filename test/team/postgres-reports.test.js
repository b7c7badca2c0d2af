import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { brief, merge, workshop } from "../git/support.js";
import { newMachine, writeFile } from "../support/machine.js";
import { costs, machineAt, userConfig } from "../support/observe.js";
import { busyMachine, NOW } from "../support/spending.js";
import { agreed, importCalls, newDatabase, serverTest } from "./postgres-support.js";

const ALL = ["--period", "all"];

/** `report` checks what a machine with no logs gets from the server against what the busy one has. */
async function pushedFromBusyMachine() {
  const [machine, other, database] = [busyMachine(), machineAt(NOW), await newDatabase()];
  userConfig(machine, '[team]\nuser = "ann"\n');
  expect(machine.json(["push", ...database.flag])).toMatchObject({ requests: 6, added: 6 });
  const run = (args) => (args.includes("--ledger") ? other : machine).json(args);
  return { other, database, report: (...args) => agreed(run, database, args) };
}

serverTest("the overviews equal the local ones, and make no local ledger", async () => {
  const { other, report } = await pushedFromBusyMachine();
  expect(costs(report("report").windows)).toEqual({ "7d": 4.2, "30d": 4.7, "90d": 5.6 });
  expect(report("today").yesterday.cost).toBe(3);
  expect(report("daily", "--project", "shop", "--model", "sonnet").totals.cost).toBe(1.2);
  expect(report("models", "--source", "codex").totals.cost).toBe(0.5);
  expect(existsSync(other.dataDir)).toBe(false);
});

serverTest("so do the breakdowns", async () => {
  const { report } = await pushedFromBusyMachine();
  for (const command of ["weekly", "projects", "sessions"]) expect(report(command, ...ALL).totals.cost).toBe(5.8);
});

serverTest("with no activity to judge, no score is shown", async () => {
  const { other, database } = await pushedFromBusyMachine();
  for (const command of ["today", "sessions"]) {
    const { stdout } = other.run([command, ...database.flag]);
    expect(stdout).toContain("$1.20");
    expect(stdout).not.toContain("Score");
  }
});

serverTest("sums are cut at a midnight, a change of price, a peak hour and a long-context cliff", async () => {
  const [machine, database] = [newMachine(), await newDatabase()];
  const call = (timestamp, input_tokens, model = "house", more = {}) => ({ timestamp, model, input_tokens, ...more });
  importCalls(machine, [
    // Midnight in Kathmandu is at 18:15 UTC.
    call("2026-05-31T18:14:59Z", 1000),
    call("2026-05-31T18:15:00Z", 2000),
    call("2026-06-10T10:00:00Z", 5000),
    call("2026-06-10T10:01:00Z", 5001),
    call("2026-06-20T10:00:00Z", 4000),
    // $0.15 a million, and twice that from 01:00 UTC on a working day.
    call("2026-09-15T00:59:00Z", 1_000_000, "deepseek-flash"),
    call("2026-09-15T01:00:00Z", 1_000_000, "deepseek-flash"),
    call("2026-09-15T05:00:00Z", 1_000_000, "deepseek-flash"),
    call("2026-10-01T10:00:00Z", 1, "house", { cost: 0.123456789 }),
    call("2026-10-01T10:00:01Z", 1, "nameless"),
    call(undefined, 1000),
  ]);
  // The rates are the reader's, and were not known when it was pushed.
  machine.json(["push", ...database.flag]);
  const rates = writeFile(
    join(machine.root, "rates.toml"),
    `[[rates.models.house]]
     until = 2026-06-14
     input = 1000
     output = 0
     long_context = { above = 5000, input = 2000, output = 0 }
     [[rates.models.house]]
     from = 2026-06-15
     input = 3000
     output = 0`,
  );
  const report = (...args) => agreed(machine.json, database, [...args, "--rates", rates]);
  const months = report("monthly", ...ALL, "--timezone", "Asia/Kathmandu");
  // June: 2 + 5 + 10.002 + 12.
  expect(costs(months.rows)).toEqual({
    "2026-05": 1,
    "2026-06": 29.002,
    "2026-09": 0.6,
    "2026-10": 0.123456789,
    undated: 3,
  });
  expect(months.totals).toMatchObject({ requests: 11, unpricedRequests: 1, evidence: "partial" });
  expect(report("models", "--until", "2026-05-31", "--timezone", "Asia/Kathmandu").totals.cost).toBe(1);
  expect(report("models", ...ALL).totals.cost).toBe(33.725456789);
});

serverTest("users and tags group and filter, and their text stays text", async () => {
  const [machine, database] = [machineAt(NOW), await newDatabase()];
  const odd = `o'hara"; --\\u0000`;
  const call = (cost, user, tags) => ({ timestamp: NOW, model: "gpt-5", input_tokens: 1, cost, user, tags });
  importCalls(machine, [call(1, "ann", { team: "web" }), call(2, odd, { team: "web", [odd]: odd }), call(4, "ann")]);
  machine.json(["push", ...database.flag]);
  const report = (...args) => agreed(machine.json, database, ["report", "--by", ...args]);
  expect(costs(report("user").rows, "user")).toEqual({ ann: 5, [odd]: 2 });
  expect(costs(report("tag:team").rows, "tag:team")).toEqual({ web: 3, unattributed: 4 });
  expect(report(`tag:${odd}`, "--user", odd, "--tag", `${odd}=${odd}`).totals.cost).toBe(2);
  expect(machine.run(["report", "--by", "agent", ...database.flag]).status).toBe(3);

  const check = (budgets) => {
    const config = writeFile(join(machine.root, "budgets.toml"), budgets);
    const { status, stdout } = machine.run(["budget", "check", "--json", "--config", config, ...database.flag]);
    return [status, ...JSON.parse(stdout).budgets.map(({ spent }) => spent)];
  };
  expect(check("[budgets]\nmonthly = 100\nsession = 100")).toEqual([0, 7, 7]);
  expect(check('[budgets.scoped.ann]\nuser = "ann"\ndaily = 6')).toEqual([1, 5]);
  expect(check('[budgets.scoped.web]\ntag = { team = "web" }\nproject = "shop"\ndaily = 2')).toEqual([2, 3]);
});

serverTest("pull requests agree, a later push corrects their links, and their budgets gate", async () => {
  const [shop, database] = [workshop(), await newDatabase()];
  shop.branch("cart");
  const session = shop.session("a").asks("10:00").edits("a.js", 1, 2).edits("b.js", 2, 1).replies(4);
  session.commits("Add the cart's model", 8, { files: ["a.js"] }).commits("Add the cart's view", 16);
  shop.session("b").asks("11:00").replies(32);
  const check = (limit) => {
    const config = writeFile(join(shop.machine.root, "budgets.toml"), `[budgets]\npr = ${limit}`);
    const args = ["budget", "check", "--pr", "7", "--project", "acme/shop", "--config", config];
    return newMachine().run([...args, ...database.flag]).status;
  };
  shop.json(["push", ...database.flag]);
  expect(check(100)).toBe(3);

  merge(shop.repo, "cart", "Merge pull request #7 from acme/cart", "12:00");
  expect(shop.json(["push", ...database.flag])).toMatchObject({ added: 0, corrected: 6 });
  const { prs, project } = agreed(shop.json, database, ["prs", ...ALL]);
  expect([project, prs[0].number, brief(prs[0])]).toEqual(["shop", 7, "$63 a:sha b:branch"]);
  expect(agreed(shop.json, database, ["report", "--by", "commit", ...ALL]).rows).toHaveLength(3);
  expect(agreed(shop.json, database, ["daily", "--branch", "cart", ...ALL]).totals.cost).toBe(63);
  expect([100, 70, 62].map(check)).toEqual([0, 1, 2]);
  const landed = "SELECT pull::int, round(sum(usd_at_push), 6)::float8 AS usd FROM spendlog.landed_usage GROUP BY 1";
  expect(await database.rows(landed)).toEqual([{ pull: 7, usd: 63 }]);
});
