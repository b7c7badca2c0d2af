// Ids are the first 64 bits of a hash of what the row stands for, so a writer need not ask for them.

const FIRST = `
CREATE TABLE spendlog.migrations (
  version integer PRIMARY KEY,
  applied_at timestamptz NOT NULL DEFAULT now(),
  -- The oldest version whose spendlog can still read and write after this step. Null when no older one can.
  compatible_with integer
);

CREATE TABLE spendlog.projects (name text PRIMARY KEY);

CREATE TABLE spendlog.services (
  id bigint PRIMARY KEY,
  source text NOT NULL,
  provider text,
  model text NOT NULL,
  -- The rate card's name for the model, when it was first pushed.
  model_name text NOT NULL,
  speed text NOT NULL,
  region text,
  pooled boolean NOT NULL,
  stated_basis text,
  usage_grade text NOT NULL,
  model_grade text NOT NULL,
  tier_grade text NOT NULL
);

-- A split is one way of dividing requests between the commits and branches that they were for.
CREATE TABLE spendlog.shares (
  split bigint NOT NULL,
  position integer NOT NULL,
  weight bigint NOT NULL,
  total_weight bigint NOT NULL,
  project text,
  commit_sha text,
  authored_at timestamptz,
  subject_fingerprint text,
  branch text,
  pull bigint,
  matched_by text,
  reason text,
  PRIMARY KEY (split, position)
);
CREATE INDEX shares_by_pull ON spendlog.shares (project, pull);

-- The requests of one UTC hour that are alike in every other column up to share_count, and their sums.
CREATE TABLE spendlog.slices (
  id bigint PRIMARY KEY,
  service bigint NOT NULL,
  split bigint NOT NULL,
  session text NOT NULL,
  user_name text NOT NULL,
  project text,
  tags jsonb NOT NULL,
  share_count integer NOT NULL,
  requests integer NOT NULL,
  first_time timestamptz,
  last_time timestamptz,
  smallest_prompt bigint NOT NULL,
  largest_prompt bigint NOT NULL,
  input bigint NOT NULL,
  cache_read bigint NOT NULL,
  cache_write_short bigint NOT NULL,
  cache_write_long bigint NOT NULL,
  output bigint NOT NULL,
  reasoning bigint NOT NULL,
  web_searches bigint NOT NULL,
  stated_usd numeric,
  usd_at_push numeric,
  unpriced_at_push integer NOT NULL
);
CREATE INDEX slices_by_time ON spendlog.slices (first_time);
CREATE INDEX slices_by_split ON spendlog.slices (split);
CREATE INDEX slices_by_session ON spendlog.slices USING hash (session);

CREATE TABLE spendlog.requests (
  key bigint PRIMARY KEY,
  slice bigint NOT NULL,
  pusher bigint NOT NULL,
  time timestamptz,
  input bigint NOT NULL,
  cache_read bigint NOT NULL,
  cache_write_short bigint NOT NULL,
  cache_write_long bigint NOT NULL,
  output bigint NOT NULL,
  reasoning bigint NOT NULL,
  web_searches bigint NOT NULL,
  -- The position of the share in which it counts as a request.
  counted_in integer NOT NULL,
  -- How sure its counts are and how much its links say. Of two copies, the higher is kept.
  count_rank smallint NOT NULL,
  link_rank smallint NOT NULL,
  stated_usd numeric,
  usd_at_push numeric
);
CREATE INDEX requests_by_slice ON spendlog.requests (slice);

-- What each local ledger has sent: a digest for each of its sessions.
CREATE TABLE spendlog.receipts (
  pusher bigint NOT NULL,
  session bigint NOT NULL,
  digest text NOT NULL,
  pushed_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (pusher, session)
);

CREATE VIEW spendlog.hourly_usage AS
SELECT first_time AS time, user_name, project, source, session, provider, model_name AS model, speed, tags, requests,
  input, cache_read, cache_write_short, cache_write_long, output, reasoning, web_searches, usd_at_push, unpriced_at_push
FROM spendlog.slices JOIN spendlog.services ON services.id = service;

CREATE VIEW spendlog.request_usage AS
SELECT lpad(to_hex(key), 16, '0') AS key, time, user_name, project, source, session, provider, model_name AS model,
  speed, tags, r.input, r.cache_read, r.cache_write_short, r.cache_write_long, r.output, r.reasoning, r.web_searches,
  r.usd_at_push
FROM spendlog.requests r JOIN spendlog.slices ON slices.id = slice JOIN spendlog.services ON services.id = service;

CREATE VIEW spendlog.landed_usage AS
SELECT first_time AS time, user_name, shares.project, source, session, model_name AS model, branch, pull, commit_sha,
  matched_by, reason, requests::numeric * weight / total_weight AS requests,
  usd_at_push * weight / total_weight AS usd_at_push,
  unpriced_at_push::numeric * weight / total_weight AS unpriced_at_push
FROM spendlog.slices JOIN spendlog.shares USING (split) JOIN spendlog.services ON services.id = service;

COMMENT ON COLUMN spendlog.hourly_usage.usd_at_push IS 'US dollars by the rates of whoever pushed. Null when unpriced.';
COMMENT ON COLUMN spendlog.request_usage.usd_at_push IS 'US dollars by the rates of whoever pushed. Null when unpriced.';
COMMENT ON COLUMN spendlog.landed_usage.usd_at_push IS 'US dollars by the rates of whoever pushed. Null when unpriced.';
`;

/**
 * Step n takes the schema from version n to n + 1. A released step never changes. One that only adds, as a view or
 * an index does, should give `compatibleWith`, or the first machine to upgrade locks out all the others.
 */
export const MIGRATIONS: readonly { readonly sql: string; readonly compatibleWith?: number }[] = [{ sql: FIRST }];

/** The columns that both a request and a slice have, and that add up. */
export const AMOUNTS = [
  "input",
  "cache_read",
  "cache_write_short",
  "cache_write_long",
  "output",
  "reasoning",
  "web_searches",
  "stated_usd",
] as const;

export function promptOf(table: string): string {
  return `(${table}.input + ${table}.cache_read + ${table}.cache_write_short + ${table}.cache_write_long)`;
}
