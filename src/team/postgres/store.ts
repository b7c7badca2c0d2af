import { distinct } from "../../core/collections.js";
import { asJson, type Connection } from "./connection.js";
import type { RequestRows } from "./rows.js";
import { AMOUNTS, promptOf } from "./schema.js";
import { BEGIN_WRITING, TAKE_TURN, versionOf } from "./versions.js";

/** What one transaction writes. */
export interface Batch {
  readonly rows: RequestRows[];
  /** The keys of requests that the pusher sent before, and has since found to be repeats of others. */
  readonly withdrawn: string[];
  /** Of the sessions that this batch completes. */
  readonly receipts: { readonly session: string; readonly digest: string }[];
}

export interface Stored {
  added: number;
  corrected: number;
  withdrawn: number;
}

// A batch is tiny beside the tables, but the planner has no figures for a temporary one.
const PREPARE = `${BEGIN_WRITING};
  SET LOCAL jit = off; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL enable_seqscan = off`;

const rowsOf = (table: string) => `SELECT * FROM json_populate_recordset(NULL::spendlog.${table}, $1)`;
const rank = (table: string) => `(${table}.output, ${table}.count_rank, ${promptOf(table)}, ${table}.link_rank)`;

/**
 * A ledger may correct what it sent. Another's copy gives way to a fuller one, or to an equal one from the same user.
 * $1 lists the requests whose repository could not be read, which must be fuller to replace anything.
 */
const DROP_LOSERS = `
  DELETE FROM incoming fresh USING spendlog.requests held
  WHERE held.key = fresh.key AND CASE
    WHEN fresh.key IN (SELECT unnest($1::bigint[])) THEN ${rank("held")} >= ${rank("fresh")}
    WHEN held.pusher = fresh.pusher THEN ROW(held.*) IS NOT DISTINCT FROM ROW(fresh.*)
    WHEN ${rank("held")} <> ${rank("fresh")} THEN ${rank("held")} > ${rank("fresh")}
    ELSE (SELECT user_name FROM spendlog.slices WHERE id = held.slice)
      <> (SELECT user_name FROM touched WHERE id = fresh.slice)
  END`;

const REMOVE_REPLACED = `
  WITH gone AS (
    DELETE FROM spendlog.requests
    WHERE key = ANY (ARRAY(SELECT key FROM incoming) || $1::bigint[]) AND (key <> ALL ($1) OR pusher = $2)
    RETURNING key, slice
  ), left_behind AS (
    INSERT INTO touched SELECT * FROM spendlog.slices
    WHERE id IN (SELECT slice FROM gone) AND id NOT IN (SELECT id FROM touched)
  )
  SELECT (SELECT count(*) FROM incoming)::int AS kept, count(*)::int AS removed,
    count(*) FILTER (WHERE key = ANY ($1))::int AS withdrawn
  FROM gone`;

/** Slices are summed afresh from their requests, never adjusted, so they cannot drift. */
const REBUILD = `
  INSERT INTO spendlog.requests SELECT * FROM incoming;
  DELETE FROM spendlog.slices WHERE id = ANY (ARRAY(SELECT id FROM touched));
  INSERT INTO spendlog.slices
  SELECT id, service, split, session, user_name, project, tags, share_count, sums.*
  FROM touched, LATERAL (
    SELECT count(*), min(time) AS first, max(time) AS last, min(${promptOf("r")}), max(${promptOf("r")}),
      ${AMOUNTS.map((column) => `sum(r.${column})`).join(", ")}, sum(r.usd_at_push), count(*) - count(r.usd_at_push)
    FROM spendlog.requests r WHERE slice = touched.id HAVING count(*) > 0
  ) sums`;

/** All of it or none of it. */
export async function store(connection: Connection, pusher: string, batch: Batch): Promise<Stored> {
  const { rows, withdrawn, receipts } = batch;
  const send = (sql: string, values: readonly unknown[]) => connection.rows(sql, [asJson(values)]);
  const addNew = (table: string, values: readonly unknown[]) =>
    send(`INSERT INTO spendlog.${table} ${rowsOf(table)} ON CONFLICT DO NOTHING`, values);
  const slices = onePer(rows, ({ slice }) => slice.id).map(({ slice }) => slice);
  const shares = onePer(rows, ({ slice }) => slice.split).flatMap((row) => row.shares);
  const services = onePer(rows, ({ service }) => service.id).map(({ service }) => service);
  const projects = distinct([...slices, ...shares].map(({ project }) => project)).map((name) => ({ name }));
  const requests = rows.map(({ request }) => ({ ...request, pusher }));

  // The bulk is sent before the turn is taken, so that a slow line holds nobody up.
  await connection.run(PREPARE);
  await send(`CREATE TEMP TABLE incoming ON COMMIT DROP AS ${rowsOf("requests")}`, requests);
  await send(`CREATE TEMP TABLE touched ON COMMIT DROP AS ${rowsOf("slices")}`, slices);
  await connection.run(`CREATE INDEX ON touched (id); ${TAKE_TURN}`);
  await versionOf(connection);
  await addNew("projects", projects);
  await addNew("services", services);
  await addNew("shares", shares);
  await connection.rows(DROP_LOSERS, [rows.filter((row) => row.fromLogsAlone).map(({ request }) => request.key)]);
  type Counts = { kept: number; removed: number; withdrawn: number };
  const [counts] = (await connection.rows<Counts>(REMOVE_REPLACED, [withdrawn, pusher])) as [Counts];
  await send(
    `INSERT INTO spendlog.receipts SELECT pusher, session, digest FROM (${rowsOf("receipts")}) sent
     ON CONFLICT (pusher, session) DO UPDATE SET digest = excluded.digest, pushed_at = now()`,
    receipts.map((receipt) => ({ ...receipt, pusher })),
  );
  await connection.run(`${REBUILD}; COMMIT`);
  const corrected = counts.removed - counts.withdrawn;
  return { added: counts.kept - corrected, corrected, withdrawn: counts.withdrawn };
}

function onePer<Item>(items: readonly Item[], idOf: (item: Item) => string): Item[] {
  return [...new Map(items.map((item) => [idOf(item), item])).values()];
}
