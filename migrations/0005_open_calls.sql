-- The newest execution of each tool call that may put a form to its caller. key is a hash of the caller, the tool and
-- the arguments. rounds is JSON. started_at is in milliseconds since 1970.
CREATE TABLE open_calls (
  key TEXT PRIMARY KEY,
  execution_id TEXT,
  rounds TEXT NOT NULL,
  started_at INTEGER NOT NULL
) WITHOUT ROWID;

CREATE INDEX open_calls_by_execution ON open_calls (execution_id);

CREATE TRIGGER forget_calls_of_deleted_execution AFTER DELETE ON executions
BEGIN
  DELETE FROM open_calls WHERE execution_id = old.id;
END;
