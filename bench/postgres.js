// The push rate, and the time of reports, on an organisation's ledger. docs/postgres.md has the method.
//
//   node bench/postgres.js postgres://user@host/database [requests]
//
// It makes a database of its own on that server, and drops it afterwards.
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import pg from "pg";
import { measure, median } from "./measure.js";
import { LAST_DAY, sessionsOf, USERS, WEEK_MS } from "./postgres-records.js";

const WEEKS = 50;
const WRITERS = 4;
const RUNS = 3;

const [serverUrl, size = "10000000"] = process.argv.slice(2);
if (!serverUrl) throw new Error("Usage: node bench/postgres.js postgres://user@host/database [requests]");
const perUserWeek = Math.ceil(Number(size) / USERS / WEEKS);
const root = fileURLToPath(new URL("..", import.meta.url));
const home = mkdtempSync(join(tmpdir(), "spendlog-bench-"));
const database = `spendlog_bench_${process.pid}`;
const url = Object.assign(new URL(serverUrl), { pathname: database }).href;
const { Connection, addressOf, appraiserOf, loadPricer, push } = await pushCode();
const appraiser = appraiserOf(loadPricer({ dataDir: null, overrides: [], now: Date.now() }));

const admin = new pg.Client(serverUrl);
await admin.connect();
await admin.query(`CREATE DATABASE ${database}`);
const server = await Connection.open(addressOf(url, process.env));
try {
  const [{ server_version: version }] = await server.rows("SHOW server_version");
  console.log(`PostgreSQL ${version}; Node ${process.version}; ${cpus().length} × ${cpus()[0].model}`);
  await timedPush("push, 1 writer, empty ledger", 0, 0, USERS, 1);
  await copyWeek(WEEKS - 2);
  await timedPush("push, 1 writer, full ledger", 1, 0, USERS / 2, 1);
  await timedPush(`push, ${WRITERS} writers, full ledger`, 1, USERS / 2, USERS, WRITERS);
  await timedPush("push again, nothing new", 1, 0, USERS, 1);
  await server.run("VACUUM ANALYZE");
  const [held] = await server.rows(`SELECT count(*) AS requests, (SELECT count(*) FROM spendlog.slices) AS slices,
    pg_size_pretty(pg_database_size(current_database())) AS size FROM spendlog.requests`);
  console.log(`${held.requests} requests in ${held.slices} slices, ${held.size}`);

  const { totals } = timedReport("monthly", "--period", "all");
  if (totals.requests !== Number(held.requests)) throw new Error(`The report counts ${totals.requests} requests.`);
  const month = ["--period", "30d", "--until", LAST_DAY];
  timedReport("monthly", "--period", "all", "--timezone", "Asia/Kolkata");
  timedReport("report", "--by", "user", ...month);
  timedReport("daily", ...month);
  timedReport("report", ...month);
  timedReport("prs", "--project", "project-7", ...month);
  console.log(`Load average: ${loadavg()[1].toFixed(1)}`);
} finally {
  await server.close();
  await admin.query(`DROP DATABASE ${database} WITH (FORCE)`);
  await admin.end();
  rmSync(home, { recursive: true });
}

/** The CLI's own modules, so that records can be fed to them with no logs behind them. */
async function pushCode() {
  const modules = ["team/postgres/address", "team/postgres/connection", "team/postgres/push", "pricing/pricer"];
  const contents = [...modules, "reports/server/push"].map((name) => `export * from "./src/${name}.ts";`).join("");
  const outfile = join(root, "dist", `bench-${process.pid}.js`);
  const stdin = { contents, resolveDir: root };
  await build({ stdin, outfile, bundle: true, platform: "node", format: "esm", packages: "external" });
  return import(outfile).finally(() => rmSync(outfile));
}

/** Each user pushes a week, on a connection of their own. */
async function timedPush(label, week, firstUser, endUser, writers) {
  const queue = Array.from({ length: endUser - firstUser }, (_, index) => ({
    identity: `user ${firstUser + index}`,
    records: sessionsOf(firstUser + index, week, perUserWeek),
  }));
  const requests = queue.length * perUserWeek;
  const started = performance.now();
  const writer = async () => {
    for (let user = queue.pop(); user; user = queue.pop()) {
      const connection = await Connection.open(addressOf(url, process.env));
      await push(connection, { ...appraiser, ...user, sessions: [], hasDropped: () => false });
      await connection.close();
    }
  };
  await Promise.all(Array.from({ length: writers }, writer));
  const seconds = (performance.now() - started) / 1000;
  console.log(
    `${label}: ${requests} requests in ${seconds.toFixed(1)} s, ${Math.round(requests / seconds)} a second (load ${loadavg()[0].toFixed(1)})`,
  );
}

/** Fills the earlier weeks inside the server, with the pushed one under new ids. */
async function copyWeek(weeks) {
  const renamed = (column) => `${column} # (week * 144115188075855859)`;
  const earlier = (column) => `${column} - week * interval '${WEEK_MS} milliseconds'`;
  const changes = {
    requests: { key: renamed, slice: renamed, time: earlier },
    slices: { id: renamed, split: renamed, session: () => "session || week", first_time: earlier, last_time: earlier },
    shares: { split: renamed, authored_at: earlier, pull: () => "pull + week * 100000" },
  };
  await server.run(`SET maintenance_work_mem = '1GB';
    ALTER TABLE spendlog.requests DROP CONSTRAINT requests_pkey; DROP INDEX spendlog.requests_by_slice`);
  for (const [table, changed] of Object.entries(changes)) {
    const [row] = await server.rows(`SELECT * FROM spendlog.${table} LIMIT 1`);
    const columns = Object.keys(row).map((column) => changed[column]?.(column) ?? column);
    await server.rows(
      `INSERT INTO spendlog.${table} SELECT ${columns} FROM generate_series($1::int, 1, -1) week, spendlog.${table}`,
      [weeks],
    );
  }
  await server.run(
    "ALTER TABLE spendlog.requests ADD PRIMARY KEY (key); CREATE INDEX requests_by_slice ON spendlog.requests (slice)",
  );
  await server.run("VACUUM ANALYZE");
}

/** The whole command, from the start of the process to its last byte of JSON. */
function timedReport(...args) {
  const env = { ...process.env, HOME: home, XDG_CONFIG_HOME: home, SPENDLOG_DATA_DIR: home, TZ: "UTC" };
  const command = [process.execPath, join(root, "bin/spendlog.js"), ...args, "--json", "--ledger", url];
  const runs = Array.from({ length: RUNS }, () => measure(command, { cwd: home, env }));
  console.log(`${args.join(" ")}: ${median(runs.map(({ seconds }) => seconds)).toFixed(2)} s`);
  return JSON.parse(runs[0].stdout);
}
