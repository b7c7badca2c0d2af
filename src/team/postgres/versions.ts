import { UserError } from "../../core/user-error.js";
import type { Connection } from "./connection.js";
import { MIGRATIONS } from "./schema.js";

/** A writer that stalls, as on a laptop that is shut, gives up its turn. */
export const BEGIN_WRITING = `
  BEGIN ISOLATION LEVEL READ COMMITTED;
  SET LOCAL idle_in_transaction_session_timeout = '60s'`;

/** Writers take turns, a transaction at a time, so none can deadlock or see a slice half made. "splg", as a number. */
export const TAKE_TURN = "SELECT pg_advisory_xact_lock(1936747623)";

/** 0 when there is no ledger yet. A newer one is refused, unless it says that this version can use it. */
export async function versionOf(connection: Connection): Promise<number> {
  const [exists] = await connection.rows(
    "SELECT 1 FROM pg_catalog.pg_tables WHERE schemaname = 'spendlog' AND tablename = 'migrations'",
  );
  if (!exists) return 0;
  const [row] = await connection.rows<{ version: number; needed: number }>(
    "SELECT max(version) AS version, max(coalesce(compatible_with, version)) AS needed FROM spendlog.migrations",
  );
  if ((row?.needed ?? 0) <= MIGRATIONS.length) return Math.min(row?.version ?? 0, MIGRATIONS.length);
  throw new UserError(
    `The ledger at ${connection.name} was written by a newer spendlog, and is left untouched.`,
    "Upgrade spendlog.",
  );
}

/** Needs no right to create anything once the schema is current. */
export async function migrate(connection: Connection): Promise<void> {
  if ((await versionOf(connection)) === MIGRATIONS.length) return;
  await connection.run(`${BEGIN_WRITING}; ${TAKE_TURN}`);
  // Another writer may have done it while this one waited.
  const found = await versionOf(connection);
  const [hasSchema] = await connection.rows("SELECT 1 FROM pg_catalog.pg_namespace WHERE nspname = 'spendlog'");
  if (!hasSchema) await connection.run("CREATE SCHEMA spendlog");
  for (const [index, { sql, compatibleWith = null }] of MIGRATIONS.slice(found).entries()) {
    await connection.run(sql);
    await connection.rows("INSERT INTO spendlog.migrations (version, compatible_with) VALUES ($1, $2)", [
      found + index + 1,
      compatibleWith,
    ]);
  }
  await connection.run("COMMIT");
}

/** From now on reads see the ledger as it is at this moment, whoever pushes. */
export async function beginReading(connection: Connection): Promise<void> {
  // The planner expects far more groups than there are, and would compile the query and sort every slice.
  await connection.run(`BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL jit = off; SET LOCAL enable_sort = off; SET LOCAL work_mem = '128MB'`);
  const version = await versionOf(connection);
  if (version === MIGRATIONS.length) return;
  throw new UserError(
    version === 0
      ? `There is no spendlog ledger at ${connection.name}.`
      : `The ledger at ${connection.name} is in an older format.`,
    "Check the database's name, or run `spendlog push --ledger` with the same URL first.",
  );
}
