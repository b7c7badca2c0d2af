// Tests that need a server are skipped unless SPENDLOG_TEST_POSTGRES is the URL of one, for a role
// that may create databases and roles. Each test has a database of its own.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { writeFile } from "../support/machine.js";

const SERVER = process.env.SPENDLOG_TEST_POSTGRES;

export const serverTest = test.skipIf(!SERVER);

async function query(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

export async function newDatabase() {
  const name = `spendlog_test_${randomBytes(6).toString("hex")}`;
  const url = Object.assign(new URL(SERVER), { pathname: name }).href;
  await query(SERVER, `CREATE DATABASE ${name}`);
  onTestFinished(async () => {
    await query(SERVER, `DROP DATABASE ${name} WITH (FORCE)`);
    await query(SERVER, `DROP ROLE IF EXISTS ${name}`);
  });
  return { name, url, flag: ["--ledger", url], rows: (text, values) => query(url, text, values) };
}

/** Imports NDJSON calls, which are ann's unless they say otherwise. */
export function importCalls(machine, calls) {
  const lines = calls.map((call) => `${JSON.stringify({ user: "ann", project: "shop", ...call })}\n`);
  machine.json(["import", writeFile(join(machine.root, `${randomBytes(4).toString("hex")}.ndjson`), lines.join(""))]);
}

/** What only a local ledger knows. */
const LOCAL = ["path", "title", "mergedAt", "subagents", "errorRate", "failedRequests"];
const ASSESSED = ["byOutcome", "avoidable", "worthALook", "wasteGrade", "efficiency", "topWaste"];

/** Gives the server's report, once it is known to equal the local one. */
export function agreed(run, database, args) {
  const shared = (report) =>
    JSON.parse(JSON.stringify(report, (key, value) => ([...LOCAL, ...ASSESSED].includes(key) ? undefined : value)));
  const served = run([...args, ...database.flag]);
  expect(shared(served), args.join(" ")).toEqual(shared(run(args)));
  return served;
}
