-- A collection keeps the fields that all entities share in columns, and the rest in `body`, as JSON.
-- Times are ISO 8601 in UTC, which sorts as text. `source` is 'database', or 'filesystem' for the mirror of a file.

CREATE TABLE workflows (
  id TEXT NOT NULL,
  source TEXT NOT NULL,
  file TEXT,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_by TEXT NOT NULL,
  version INTEGER NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (id, source)
);
-- The sweep of schedules reads no other workflow.
CREATE INDEX workflows_scheduled ON workflows (id)
  WHERE body ->> 'schedule' IS NOT NULL AND body ->> 'status' IS NOT 'draft';

CREATE TABLE workflow_versions (
  id TEXT NOT NULL,
  version INTEGER NOT NULL,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  reason TEXT,
  body TEXT NOT NULL,
  PRIMARY KEY (id, version)
);

CREATE TABLE connections (
  id TEXT NOT NULL,
  source TEXT NOT NULL,
  file TEXT,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_by TEXT NOT NULL,
  version INTEGER NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (id, source)
);

CREATE TABLE assistants (
  id TEXT NOT NULL,
  source TEXT NOT NULL,
  file TEXT,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_by TEXT NOT NULL,
  version INTEGER NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (id, source)
);

CREATE TABLE prompts (
  id TEXT NOT NULL,
  source TEXT NOT NULL,
  file TEXT,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_by TEXT NOT NULL,
  version INTEGER NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (id, source)
);

CREATE TABLE api_keys (
  id TEXT NOT NULL,
  source TEXT NOT NULL,
  file TEXT,
  title TEXT NOT NULL,
  description TEXT,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  created_by TEXT NOT NULL,
  updated_by TEXT NOT NULL,
  version INTEGER NOT NULL,
  body TEXT NOT NULL,
  PRIMARY KEY (id, source)
);

-- What is configured through tools rather than the environment. Values are JSON.
CREATE TABLE settings (
  name TEXT PRIMARY KEY,
  value TEXT NOT NULL
);

-- An index only: each execution's own object is the truth. `revision` keeps a late write from undoing a newer one.
CREATE TABLE executions (
  id TEXT PRIMARY KEY,
  workflow_id TEXT,
  status TEXT NOT NULL,
  created_at TEXT NOT NULL,
  updated_at TEXT NOT NULL,
  duration_ms INTEGER,
  dry_run INTEGER NOT NULL,
  waiting INTEGER NOT NULL,
  sweep_at INTEGER,
  revision INTEGER NOT NULL,
  body TEXT NOT NULL
);
-- Status rides along in each index. One of its own would be chosen for "success", which narrows nothing.
CREATE INDEX executions_by_creation ON executions (created_at, status, waiting);
CREATE INDEX executions_by_update ON executions (updated_at, status, waiting);
CREATE INDEX executions_to_sweep ON executions (sweep_at) WHERE sweep_at IS NOT NULL;
CREATE INDEX executions_by_workflow ON executions (workflow_id, created_at, status, dry_run, duration_ms);
