// Fingerprints are stored as 64-bit integers, times as milliseconds since 1970 (null when undated),
// grades as their index in GRADES, and stated costs as billionths of a dollar.

const FIRST = `
CREATE TABLE logs (
  id INTEGER PRIMARY KEY,
  source TEXT NOT NULL,
  path TEXT NOT NULL,
  -- The file was rewritten. Its events stay, and a new row follows the path.
  retired INTEGER NOT NULL DEFAULT 0,
  born REAL NOT NULL,
  -- The file as it was when last read to its end; null part of the way through.
  size INTEGER,
  modified REAL,
  parser_version INTEGER NOT NULL,
  offset INTEGER NOT NULL DEFAULT 0,
  seal TEXT NOT NULL DEFAULT ''
) STRICT;
CREATE UNIQUE INDEX logs_by_path ON logs (source, path) WHERE NOT retired;

-- Apart from logs, which every run reads whole.
CREATE TABLE parser_states (log INTEGER PRIMARY KEY, state TEXT) STRICT;

CREATE TABLE diagnostics (
  log INTEGER NOT NULL,
  code TEXT NOT NULL,
  count INTEGER NOT NULL,
  first_offset INTEGER NOT NULL,
  PRIMARY KEY (log, code)
) STRICT, WITHOUT ROWID;

CREATE TABLE threads (
  id INTEGER PRIMARY KEY,
  source TEXT NOT NULL,
  logged_session TEXT NOT NULL,
  -- A subagent's id; '' on the main thread.
  name TEXT NOT NULL,
  -- The session at the top of a chain of subagents.
  session TEXT NOT NULL,
  parent TEXT,
  agent TEXT,
  UNIQUE (source, logged_session, name)
) STRICT;
CREATE INDEX threads_by_session ON threads (session);
CREATE INDEX threads_by_name ON threads (source, name) WHERE name != '';
CREATE INDEX threads_by_parent ON threads (source, parent) WHERE parent IS NOT NULL;

CREATE TABLE places (
  id INTEGER PRIMARY KEY,
  cwd TEXT NOT NULL UNIQUE,
  -- What logs say about the folder.
  checkout INTEGER NOT NULL DEFAULT 0,
  worktree_of TEXT,
  remote TEXT,
  -- The repository's main folder, else the folder itself; and the top of this work tree.
  project TEXT NOT NULL,
  top TEXT NOT NULL,
  -- 'seen' in a repository on disk, 'inferred' after it was gone, or a plain 'folder'.
  basis TEXT NOT NULL DEFAULT 'folder'
) STRICT;

CREATE TABLE scopes (
  id INTEGER PRIMARY KEY,
  log INTEGER NOT NULL,
  thread INTEGER NOT NULL,
  place INTEGER,
  branch TEXT,
  -- Only for requests pulled from another machine: where they landed.
  links INTEGER
) STRICT;
CREATE INDEX pulled_scopes ON scopes (links) WHERE links NOT NULL;
CREATE INDEX scopes_by_log ON scopes (log);
CREATE INDEX scopes_by_thread ON scopes (thread);
CREATE INDEX scopes_by_place ON scopes (place, branch);

CREATE TABLE services (
  id INTEGER PRIMARY KEY,
  provider TEXT,
  model TEXT NOT NULL,
  speed TEXT NOT NULL,
  region TEXT,
  model_grade INTEGER NOT NULL,
  tier_grade INTEGER NOT NULL,
  pooled INTEGER NOT NULL,
  stated_basis TEXT,
  user TEXT,
  tags TEXT
) STRICT;
CREATE INDEX services_by_model ON services (model, user, tags);

-- Tool names and file paths, which repeat.
CREATE TABLE names (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE) STRICT;

CREATE TABLE requests (
  scope INTEGER NOT NULL,
  key INTEGER NOT NULL UNIQUE,
  time INTEGER,
  turn INTEGER,
  copy INTEGER NOT NULL,
  service INTEGER NOT NULL,
  usage_grade INTEGER NOT NULL,
  input INTEGER NOT NULL,
  cache_read INTEGER NOT NULL,
  cache_write_short INTEGER NOT NULL,
  cache_write_long INTEGER NOT NULL,
  output INTEGER NOT NULL,
  reasoning INTEGER NOT NULL,
  web_searches INTEGER NOT NULL,
  stated_cost INTEGER,
  latency_ms INTEGER,
  status TEXT,
  PRIMARY KEY (scope, key)
) STRICT, WITHOUT ROWID;

-- Requests summed by UTC hour (-1 when undated). Derived, and never priced.
CREATE TABLE slices (
  hour INTEGER NOT NULL,
  scope INTEGER NOT NULL,
  service INTEGER NOT NULL,
  usage_grade INTEGER NOT NULL,
  requests INTEGER NOT NULL,
  first_time INTEGER,
  last_time INTEGER,
  smallest_prompt INTEGER NOT NULL,
  largest_prompt INTEGER NOT NULL,
  input INTEGER NOT NULL,
  cache_read INTEGER NOT NULL,
  cache_write_short INTEGER NOT NULL,
  cache_write_long INTEGER NOT NULL,
  output INTEGER NOT NULL,
  reasoning INTEGER NOT NULL,
  web_searches INTEGER NOT NULL,
  stated_cost INTEGER,
  -- The requests that have a latency, and its sum; those known to have succeeded or failed, and the failures among them.
  timed INTEGER NOT NULL,
  latency_ms INTEGER NOT NULL,
  with_status INTEGER NOT NULL,
  failed INTEGER NOT NULL,
  PRIMARY KEY (hour, scope, service, usage_grade)
) STRICT, WITHOUT ROWID;
CREATE INDEX slices_by_scope ON slices (scope);

CREATE TABLE tools (
  scope INTEGER NOT NULL,
  key INTEGER NOT NULL UNIQUE,
  time INTEGER,
  turn INTEGER,
  copy INTEGER NOT NULL,
  name INTEGER NOT NULL,
  path INTEGER,
  kind INTEGER NOT NULL,
  outcome INTEGER NOT NULL,
  part INTEGER NOT NULL,
  request INTEGER,
  lines_added INTEGER NOT NULL,
  lines_removed INTEGER NOT NULL,
  result_bytes INTEGER NOT NULL,
  duration_ms INTEGER,
  input INTEGER,
  result INTEGER,
  PRIMARY KEY (scope, key)
) STRICT, WITHOUT ROWID;
-- Edits that succeeded.
CREATE INDEX edits_by_time ON tools (time, turn, path, lines_added, lines_removed) WHERE kind = 3 AND outcome = 1;

-- Every other kind of activity, with its own fields as JSON.
CREATE TABLE activities (
  scope INTEGER NOT NULL,
  key INTEGER NOT NULL UNIQUE,
  time INTEGER,
  turn INTEGER,
  copy INTEGER NOT NULL,
  kind TEXT NOT NULL,
  detail TEXT NOT NULL,
  PRIMARY KEY (scope, key)
) STRICT, WITHOUT ROWID;
CREATE INDEX git_activities ON activities (kind, time, turn, detail) WHERE kind IN ('commit', 'pull-request');

CREATE TABLE aliases (alias INTEGER PRIMARY KEY, key INTEGER NOT NULL) STRICT;

CREATE TABLE readings (
  reading INTEGER NOT NULL,
  thread INTEGER NOT NULL,
  inherited INTEGER NOT NULL,
  -- The request made from it, null when a record counts it; and, for an inherited reading, when.
  request INTEGER,
  time INTEGER,
  dropped INTEGER NOT NULL DEFAULT 0,
  PRIMARY KEY (reading, thread)
) STRICT, WITHOUT ROWID;
CREATE INDEX readings_in_doubt ON readings (thread) WHERE inherited AND request IS NOT NULL AND NOT dropped;

CREATE TABLE final_outputs (
  thread INTEGER NOT NULL,
  prompt INTEGER NOT NULL,
  output INTEGER NOT NULL,
  PRIMARY KEY (thread, prompt)
) STRICT, WITHOUT ROWID;

CREATE TABLE observations (
  key INTEGER PRIMARY KEY,
  source TEXT NOT NULL,
  scope INTEGER NOT NULL,
  time INTEGER,
  is_request INTEGER NOT NULL,
  rank REAL NOT NULL,
  detail TEXT NOT NULL
) STRICT;

-- Sources whose observations have changed since they were last reconciled.
CREATE TABLE unreconciled (source TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

-- The events that were made from observations, each with a hash of its content and their keys as JSON.
CREATE TABLE reconciled (
  key INTEGER PRIMARY KEY,
  source TEXT NOT NULL,
  digest TEXT NOT NULL,
  made_from TEXT NOT NULL
) STRICT;

-- The files of other machines' refs that have been read, by the clone that pulled them. An empty blob asks for another reading.
CREATE TABLE pulled_files (
  id INTEGER PRIMARY KEY,
  machine TEXT NOT NULL,
  project TEXT NOT NULL,
  path TEXT NOT NULL,
  blob TEXT NOT NULL,
  -- A hash of the remote's address.
  address TEXT NOT NULL DEFAULT ''
) STRICT;
CREATE INDEX pulled_files_by_machine ON pulled_files (machine, project);

-- What the last pull from a remote could not read: a ref, or with no ref, whatever it did not get to.
CREATE TABLE pulled_gaps (address TEXT NOT NULL, project TEXT NOT NULL, ref TEXT, cause TEXT NOT NULL) STRICT;

-- A file lists a request. Several may list the same one.
CREATE TABLE pulled_claims (
  key INTEGER NOT NULL,
  file INTEGER NOT NULL,
  service INTEGER NOT NULL,
  links INTEGER NOT NULL,
  PRIMARY KEY (key, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX pulled_claims_by_file ON pulled_claims (file);
CREATE INDEX pulled_claims_by_links ON pulled_claims (links);

-- Commits, branches and pull requests, as JSON.
CREATE TABLE pulled_links (id INTEGER PRIMARY KEY, links TEXT NOT NULL UNIQUE) STRICT;

-- The requests that were last pushed by a route, which is a hash of the clone and the remote.
CREATE TABLE published (
  key INTEGER NOT NULL,
  route INTEGER NOT NULL,
  with_commit INTEGER NOT NULL,
  PRIMARY KEY (key, route)
) STRICT, WITHOUT ROWID;

-- Keys that must not come back when a log is read again.
CREATE TABLE purged (key INTEGER PRIMARY KEY) STRICT;
`;

/** A revision is drawn at random whenever a scope's events change, so no other state of any ledger has the same one. */
const REVISIONS = `
ALTER TABLE scopes ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;
UPDATE scopes SET revision = random();
`;

/** Step n takes a ledger from version n to n + 1. A released step never changes. */
export const MIGRATIONS: readonly string[] = [FIRST, REVISIONS];
