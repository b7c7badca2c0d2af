import { distinct } from "../../core/collections.js";
import type { EventTime } from "../../core/events.js";
import type { TimeSpan } from "../../core/period.js";
import { asJson, type Connection } from "./connection.js";
import type { Cuts } from "./cuts.js";
import { AMOUNTS, promptOf } from "./schema.js";

/** Which requests to sum, and which of them to keep apart. Null allows everything, as does an empty list. */
export interface SumRequest {
  readonly span: TimeSpan;
  /** Only these are read. */
  readonly services: readonly (Cuts & { readonly id: string })[];
  /** Further instants that no sum may straddle. */
  readonly edges: readonly number[];
  /** A null among them stands for no project. */
  readonly projects: readonly (string | null)[] | null;
  readonly users: readonly string[];
  readonly tags: readonly (readonly [key: string, value: string])[];
  /** Some share must match. */
  readonly landing: LandingChoice | null;
  readonly apart: {
    readonly session: boolean;
    readonly user: boolean;
    readonly project: boolean;
    /** Requests with several shares then come one by one, since each is rounded on its own. */
    readonly split: boolean;
    readonly tags: readonly string[] | "all";
  };
}

export interface LandingChoice {
  readonly project?: string;
  /** Null for work in no pull request. */
  readonly pull?: number | null;
  readonly branches?: readonly (string | null)[];
}

export type Sum = Readonly<Record<Exclude<(typeof AMOUNTS)[number], "stated_usd">, number>> & {
  readonly service: string;
  /** These five are null unless they were kept apart. */
  readonly session: string | null;
  readonly user_name: string | null;
  readonly project: string | null;
  readonly split: string | null;
  /** As JSON. */
  readonly tags: string | null;
  readonly counted_in: number;
  readonly requests: number;
  readonly first_time: EventTime;
  readonly last_time: EventTime;
  readonly smallest_prompt: number;
  readonly largest_prompt: number;
  /** As `Money`. */
  readonly stated: string | null;
};

export function milliseconds(time: string): string {
  return `round(extract(epoch FROM ${time}) * 1000)::float8`;
}

/** Slices serve whole, but for those that straddle a cut, whose requests are read. */
export function sumsOf(connection: Connection, request: SumRequest): Promise<Sum[]> {
  const { span, services, apart } = request;
  const values: unknown[] = [];
  const bind: Bind = (value, type) => `$${values.push(value)}::${type}`;
  const instants = distinct([span.from, span.to, ...request.edges, ...services.flatMap(({ times }) => times)]);
  const seconds = instants.sort((a, b) => a - b).map((time) => time / 1000);
  const edges = `(SELECT array_agg(to_timestamp(edge) ORDER BY edge) FROM unnest(${bind(seconds, "float8[]")}) edge)`;
  const [from, to] = [span.from, span.to].map((time) => `to_timestamp(${bind(time / 1000, "float8")})`);
  const undated = span.undated ? "OR s.first_time IS NULL" : "";
  const rules = bind(asJson(services.map(({ id, prompts, hourly }) => ({ id, prompts, hourly }))), "json");
  const chosen = `
    spendlog.slices s JOIN json_to_recordset(${rules}) rule(id bigint, prompts bigint[], hourly boolean)
    ON rule.id = s.service AND (s.first_time > ${from} - interval '1 hour' AND s.first_time < ${to} ${undated})
    ${conditions(request, bind)
      .map((condition) => `AND ${condition}`)
      .join(" ")}`;
  const isWhole = `(
    width_bucket(s.first_time, ${edges}) IS NOT DISTINCT FROM width_bucket(s.last_time, ${edges})
    AND width_bucket(s.smallest_prompt, prompts) = width_bucket(s.largest_prompt, prompts)
    ${apart.split ? "AND s.share_count = 1" : ""})`;
  const keys = {
    service: "s.service",
    session: apart.session ? "s.session" : "NULL::text",
    user_name: apart.user ? "s.user_name" : "NULL::text",
    project: apart.project ? "s.project" : "NULL::text",
    split: apart.split ? "s.split" : "NULL::bigint",
    tags: tagsKept(apart.tags, bind),
  };
  const shared = `${Object.entries(keys).map(([name, sql]) => `${sql} AS ${name}`)},
    CASE WHEN hourly THEN date_trunc('hour', s.first_time AT TIME ZONE 'UTC') END AS hour`;
  const counts = AMOUNTS.filter((column) => column !== "stated_usd");
  const sql = `
    SELECT ${Object.keys(keys)}, max(counted_in) AS counted_in, sum(requests)::float8 AS requests,
      ${milliseconds("min(first_time)")} AS first_time, ${milliseconds("max(last_time)")} AS last_time,
      min(smallest_prompt)::float8 AS smallest_prompt, max(largest_prompt)::float8 AS largest_prompt,
      ${counts.map((column) => `sum(${column})::float8 AS ${column}`)}, round(sum(stated_usd) * 1e18) AS stated
    FROM (
      SELECT ${shared}, NULL::bigint AS alone, 0 AS counted_in, prompts, requests, first_time, last_time,
        smallest_prompt, largest_prompt, ${AMOUNTS}
      FROM ${chosen} WHERE ${isWhole}
      UNION ALL
      SELECT ${shared}, ${apart.split ? "CASE WHEN s.share_count > 1 THEN key END" : "NULL"}, counted_in, prompts, 1,
        time, time, ${promptOf("r")}, ${promptOf("r")}, ${AMOUNTS.map((column) => `r.${column}`)}
      -- OFFSET keeps the planner from reading every request, as it cannot tell how few slices are opened.
      FROM ${chosen}, LATERAL (SELECT * FROM spendlog.requests WHERE slice = s.id OFFSET 0) r WHERE NOT ${isWhole}
    ) parts
    WHERE first_time IS NULL OR first_time >= ${from} AND first_time < ${to}
    GROUP BY ${Object.keys(keys)}, hour, alone, width_bucket(first_time, ${edges}), width_bucket(smallest_prompt, prompts)`;
  return connection.rows<Sum>(sql, values);
}

/** Makes a parameter of a value, and gives the SQL that stands for it. */
type Bind = (value: unknown, type: string) => string;

function conditions({ projects, users, tags, landing }: SumRequest, bind: Bind): string[] {
  const among = (sql: string, wanted: readonly (string | null)[]) =>
    `(${sql} = ANY (${bind(distinct(wanted), "text[]")}) ${wanted.includes(null) ? `OR ${sql} IS NULL` : ""})`;
  const all = distinct(tags.map(([key]) => key)).map((key) =>
    among(
      `s.tags ->> ${bind(key, "text")}`,
      tags.filter((tag) => tag[0] === key).map(([, value]) => value),
    ),
  );
  if (projects) all.push(among("s.project", projects));
  if (users.length > 0) all.push(among("s.user_name", users));
  const { project, pull, branches } = landing ?? {};
  const ofShare = distinct([
    project === undefined ? null : `project = ${bind(project, "text")}`,
    pull === undefined ? null : pull === null ? "pull IS NULL" : `pull = ${bind(pull, "bigint")}`,
    branches && among("branch", branches),
  ]);
  if (ofShare.length > 0) all.push(`s.split IN (SELECT split FROM spendlog.shares WHERE ${ofShare.join(" AND ")})`);
  return all;
}

function tagsKept(keys: SumRequest["apart"]["tags"], bind: Bind): string {
  if (keys === "all") return "s.tags::text";
  if (keys.length === 0) return "NULL::text";
  const pairs = keys.map((key) => bind(key, "text")).map((key) => `${key}, s.tags -> ${key}`);
  return `jsonb_strip_nulls(jsonb_build_object(${pairs}))::text`;
}
