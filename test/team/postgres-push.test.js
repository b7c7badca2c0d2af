import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import Database from "better-sqlite3";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { BIN, newMachine, writeFile } from "../support/machine.js";
import { allTime, spied, start } from "../support/observe.js";
import { importCalls, newDatabase, serverTest } from "./postgres-support.js";

const PASSWORD = "s3cret-w0rd";

/** Each costs $1, unless its output is changed. */
function calls(from, to, more = {}) {
  return Array.from({ length: to - from }, (_, index) => ({
    request_id: `request-${String(from + index).padStart(12, "0")}`,
    timestamp: new Date(Date.parse("2026-06-01") + (from + index) * 1000).toISOString(),
    session: `session-${Math.floor((from + index) / 100)}`,
    ...{ model: "claude-haiku-4-5", input_tokens: 0, output_tokens: 200_000, ...more },
  }));
}

function machineWith(...lists) {
  const machine = newMachine();
  for (const list of lists) importCalls(machine, list);
  return machine;
}

const totalsIn = (database) => newMachine().json(["models", "--period", "all", ...database.flag]).totals;

/** A loopback port that takes connections and says nothing. */
async function silentServer() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { server, url: `postgres://ann:${PASSWORD}@127.0.0.1:${server.address().port}/spend` };
}

test("a server that is down or silent is an exit 3 that hides the password and loses nothing", async () => {
  const [machine, { server, url }] = [machineWith(calls(0, 2)), await silentServer()];
  const silent = await start(machine, ["push", "--ledger", `${url}?connect_timeout=1`]);
  expect([silent.status, silent.stderr]).toEqual([3, expect.stringContaining("it did not answer in time")]);
  server.close();
  for (const command of [["push"], ["monthly", "--json"], ["budget", "check", "--allow-empty"]]) {
    const { status, stdout, stderr } = await start(machine, [...command, "--ledger", url], {
      env: { SPENDLOG_DEBUG: "1" },
    });
    expect([status, stdout]).toEqual([3, ""]);
    expect(stderr).toMatch(/ledger at 127\.0\.0\.1:\d+\/spend: the connection was refused/);
    expect(stderr + silent.stderr).not.toContain(PASSWORD);
  }
  expect(allTime(machine).totals.cost).toBe(2);
});

test("no mistake in the command line prints the password", async () => {
  const [machine, { url }] = [newMachine(), await silentServer()];
  for (const args of [
    [url],
    ["daily", `--leger=${url}`],
    ["commits", "--ledger", url],
    ["daily", "--demo", "--ledger", url],
    ["daily", "--ledger", url.replace("postgres", "mysql")],
    ...["&password=", " password=", ";Pwd=", "?user=ann?password="].map((wrong) => [
      ...["daily", "--ledger"],
      url.replace(`:${PASSWORD}`, "") + wrong + PASSWORD,
    ]),
    ["daily", "--ledger", url.replace(PASSWORD, `1/${PASSWORD}`).replace("ann", "127.0.0.1")],
  ]) {
    const { status, stdout, stderr } = machine.run(args);
    expect([status, stdout + stderr]).toEqual([3, expect.not.stringContaining(PASSWORD)]);
    expect(stderr).not.toContain("Cannot use the PostgreSQL ledger");
  }
});

test("a dry run lists the records, and neither it nor a config file reaches a server", async () => {
  const [machine, { url }] = [machineWith(calls(0, 2)), await silentServer()];
  const dry = await spied(machine, ["push", "--dry-run", "--json", "--ledger", url]);
  expect(JSON.parse(dry.stdout)).toMatchObject({ sent: 0, records: [{ user: "ann", project: "shop" }, {}] });
  expect(dry.stdout + dry.stderr).not.toContain(PASSWORD);
  writeFile(join(machine.home, ".spendlog.toml"), `ledger = "${url}"`);
  const configured = await spied(machine, ["monthly"]);
  expect([...dry.used("network"), ...configured.used("network")]).toEqual([]);
});

serverTest("a second push sends only the sessions that changed, and corrects their counts", async () => {
  const [machine, database] = [machineWith(calls(0, 250)), await newDatabase()];
  const push = () => machine.json(["push", ...database.flag]);
  expect(push()).toMatchObject({ requests: 250, sent: 250, added: 250 });
  expect(push()).toMatchObject({ requests: 250, sent: 0, added: 0 });
  importCalls(machine, [...calls(249, 250, { output_tokens: 600_000 }), ...calls(250, 251)]);
  expect(push()).toMatchObject({ sent: 51, added: 1, corrected: 1 });
  expect(totalsIn(database)).toMatchObject({ requests: 251, cost: 253 });
});

serverTest("machines that hold the same requests create the schema and push at once", async () => {
  const database = await newDatabase();
  const machines = [
    machineWith(calls(0, 5500)),
    machineWith(calls(0, 6000, { user: "bob", session: "another" }).reverse()),
    machineWith(calls(5400, 5600, { user: "cy", output_tokens: 400_000 })),
    machineWith(calls(0, 100, { user: "di", output_tokens: 1 })),
  ];
  const runs = await Promise.all(machines.map((machine) => start(machine, ["push", "--json", ...database.flag])));
  expect(runs.map(({ status, stderr }) => [status, stderr])).toEqual(Array(4).fill([0, ""]));
  expect(runs.reduce((sum, { stdout }) => sum + JSON.parse(stdout).added, 0)).toBe(6000);
  // The fullest copy of each is kept.
  expect(totalsIn(database)).toMatchObject({ requests: 6000, cost: 6200 });
  const viewed = "SELECT count(*)::int, sum(usd_at_push)::float8 FROM spendlog.request_usage";
  expect(await database.rows(viewed)).toEqual([{ count: 6000, sum: 6200 }]);
});

serverTest("a push that is cut short keeps its finished batches, and the next resumes", async () => {
  const [machine, database] = [machineWith(calls(0, 5200)), await newDatabase()];
  newMachine().json(["push", ...database.flag]);
  await database.rows(`
    CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF EXISTS (SELECT FROM spendlog.slices) THEN PERFORM pg_terminate_backend(pg_backend_pid()); END IF;
      RETURN NULL;
    END $$;
    CREATE TRIGGER hang_up AFTER INSERT ON spendlog.requests EXECUTE FUNCTION hang_up()`);
  expect(machine.run(["push", ...database.flag]).status).toBe(3);
  expect(totalsIn(database).requests).toBe(5000);
  await database.rows("DROP FUNCTION hang_up CASCADE");
  expect(machine.json(["push", ...database.flag])).toMatchObject({ sent: 200, added: 200 });
  expect(totalsIn(database)).toMatchObject({ requests: 5200, cost: 5200 });
});

serverTest("a request dropped as a repeat is withdrawn, but not one that a purge or a new ledger lacks", async () => {
  const [machine, database] = [machineWith(calls(0, 3), calls(3, 4, { project: "old" })), await newDatabase()];
  const push = () => machine.json(["push", ...database.flag]);
  push();
  const ledger = new Database(join(machine.dataDir, "ledger.db"));
  ledger.exec("DELETE FROM requests WHERE time = (SELECT min(time) FROM requests)").close();
  machine.json(["purge", "--project", "old", "--period", "all", "--yes"]);
  expect(push()).toMatchObject({ requests: 2, withdrawn: 1 });
  rmSync(machine.dataDir, { recursive: true });
  importCalls(machine, calls(1, 2));
  expect(push()).toMatchObject({ added: 0, withdrawn: 0 });
  expect(totalsIn(database)).toMatchObject({ requests: 3, cost: 3 });
});

serverTest("a missing ledger is not read as $0, and a newer one is refused", async () => {
  const [machine, database] = [machineWith(calls(0, 1)), await newDatabase()];
  const failure = (command) => {
    const { status, stderr } = machine.run([command, ...database.flag]);
    return `${status} ${stderr}`;
  };
  expect(failure("monthly")).toMatch(/^3 .*There is no spendlog ledger/);
  newMachine().json(["push", ...database.flag]);
  await database.rows("INSERT INTO spendlog.migrations VALUES (1000)");
  for (const command of ["push", "monthly"]) expect(failure(command)).toMatch(/^3 .*a newer spendlog/);
  expect(await database.rows("SELECT * FROM spendlog.requests")).toEqual([]);
});

serverTest("a newer ledger that only adds to this version is still used", async () => {
  const [machine, database] = [machineWith(calls(0, 1)), await newDatabase()];
  newMachine().json(["push", ...database.flag]);
  await database.rows(`
    ALTER TABLE spendlog.requests ADD latency_ms integer; ALTER TABLE spendlog.slices ADD latency_ms bigint;
    INSERT INTO spendlog.migrations (version, compatible_with) VALUES (1000, 1)`);
  expect(machine.json(["push", ...database.flag]).added).toBe(1);
  expect(totalsIn(database).cost).toBe(1);
});

serverTest("a slow push does not withdraw what a later one from the same machine has sent", async () => {
  const [machine, database] = [machineWith(calls(0, 1)), await newDatabase()];
  machine.json(["push", ...database.flag]);
  importCalls(machine, calls(1, 2));
  const holder = new pg.Client(database.url);
  await holder.connect();
  await holder.query("BEGIN; LOCK spendlog.receipts");
  const slow = spawn(process.execPath, [BIN, "push", ...database.flag], { env: machine.env, cwd: machine.home });
  onTestFinished(() => void slow.kill("SIGKILL"));
  const waiting = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  await expect.poll(() => database.rows(waiting), { timeout: 60_000 }).toHaveLength(1);
  slow.kill("SIGSTOP");
  await holder.end();
  importCalls(machine, calls(2, 3));
  machine.json(["push", ...database.flag]);
  slow.kill("SIGCONT");
  expect(await once(slow, "exit")).toEqual([0, null]);
  expect(totalsIn(database)).toMatchObject({ requests: 3, cost: 3 });
});

serverTest("the manual's rights are enough, its queries run, and PGPASSWORD is used", async () => {
  const [machine, database] = [machineWith(calls(0, 2)), await newDatabase()];
  newMachine().json(["push", ...database.flag]);
  const manual = readFileSync(new URL("../../docs/postgres.md", import.meta.url), "utf8");
  const [rights, ...queries] = [...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql);
  await database.rows(`CREATE ROLE ${database.name} LOGIN PASSWORD '${PASSWORD}'`);
  await database.rows(rights.replaceAll(/readers|writers/g, database.name));
  const url = Object.assign(new URL(database.url), { username: database.name, password: "" }).href;
  const push = (PGPASSWORD) => machine.run(["push", "--ledger", url], { env: { PGPASSWORD } });
  expect(push(`not-${PASSWORD}`)).toMatchObject({ status: 3, stderr: expect.not.stringContaining(PASSWORD) });
  expect(push(PASSWORD)).toMatchObject({ status: 0, stdout: expect.stringContaining("2 new requests") });
  const answers = [];
  for (const sql of queries) answers.push(await database.rows(sql.replace("$__timeFilter(time)", "TRUE")));
  expect(answers[0]).toMatchObject([{ model: "claude-haiku-4-5", usd: "2" }]);
  // The last one forgets ann.
  expect(totalsIn(database).requests).toBe(0);
  expect(await database.rows("SELECT name FROM spendlog.projects UNION SELECT branch FROM spendlog.shares")).toEqual(
    [],
  );
});
