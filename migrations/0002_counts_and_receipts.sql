-- Counts and indexes with which a page of executions costs the same however many there are, and receipts for saves.
-- Triggers keep the counts, so they also stay right while the code before this migration still serves.

-- 1 if an execution is waiting, but only for an answer to one of its children.
ALTER TABLE executions ADD COLUMN waits_on_child INTEGER NOT NULL DEFAULT 0;

-- The columns before created_at in the last two indexes are those of execution_counts.
DROP INDEX executions_by_creation;
DROP INDEX executions_by_workflow;
CREATE INDEX executions_by_creation ON executions (created_at);
CREATE INDEX executions_by_status ON executions (status, waiting, waits_on_child, dry_run, created_at);
CREATE INDEX executions_by_workflow ON executions (workflow_id, status, waiting, waits_on_child, dry_run, created_at);

-- One row for each group of executions that is not empty. workflow_id is empty for those of no stored workflow.
-- waiting comes first, so that the count of the inbox reads no other rows.
CREATE TABLE execution_counts (
  waiting INTEGER NOT NULL,
  workflow_id TEXT NOT NULL,
  status TEXT NOT NULL,
  waits_on_child INTEGER NOT NULL,
  dry_run INTEGER NOT NULL,
  executions INTEGER NOT NULL,
  total_duration_ms INTEGER NOT NULL,
  PRIMARY KEY (waiting, workflow_id, status, waits_on_child, dry_run)
) WITHOUT ROWID;

INSERT INTO execution_counts
  SELECT waiting, coalesce(workflow_id, ''), status, waits_on_child, dry_run, count(*), total(duration_ms)
  FROM executions GROUP BY 1, 2, 3, 4, 5;

-- A save writes its receipt in the same transaction, so a retry can tell that the first attempt was committed.
-- An id starts with the time. The check fails the whole transaction if what the save expected does not hold.
CREATE TABLE receipts (
  id TEXT PRIMARY KEY,
  as_expected INTEGER NOT NULL CHECK (as_expected)
) WITHOUT ROWID;

-- The D1 service splits a migration by rules of its own. Write the keywords around the body of a trigger in capitals,
-- and put no comment and no conditional expression that closes with the same keyword inside it.
CREATE TRIGGER count_inserted_execution AFTER INSERT ON executions
BEGIN
  INSERT INTO execution_counts
    VALUES (new.waiting, coalesce(new.workflow_id, ''), new.status, new.waits_on_child, new.dry_run, 1, coalesce(new.duration_ms, 0))
    ON CONFLICT DO UPDATE SET executions = executions + 1, total_duration_ms = total_duration_ms + excluded.total_duration_ms;
END;

CREATE TRIGGER count_deleted_execution AFTER DELETE ON executions
BEGIN
  DELETE FROM execution_counts WHERE executions = 1 AND (waiting, workflow_id, status, waits_on_child, dry_run)
    = (old.waiting, coalesce(old.workflow_id, ''), old.status, old.waits_on_child, old.dry_run);
  UPDATE execution_counts SET executions = executions - 1, total_duration_ms = total_duration_ms - coalesce(old.duration_ms, 0)
    WHERE (waiting, workflow_id, status, waits_on_child, dry_run)
    = (old.waiting, coalesce(old.workflow_id, ''), old.status, old.waits_on_child, old.dry_run);
END;

CREATE TRIGGER count_updated_execution AFTER UPDATE ON executions
WHEN (old.waiting, old.workflow_id, old.status, old.waits_on_child, old.dry_run, old.duration_ms)
  IS NOT (new.waiting, new.workflow_id, new.status, new.waits_on_child, new.dry_run, new.duration_ms)
BEGIN
  DELETE FROM execution_counts WHERE executions = 1 AND (waiting, workflow_id, status, waits_on_child, dry_run)
    = (old.waiting, coalesce(old.workflow_id, ''), old.status, old.waits_on_child, old.dry_run);
  UPDATE execution_counts SET executions = executions - 1, total_duration_ms = total_duration_ms - coalesce(old.duration_ms, 0)
    WHERE (waiting, workflow_id, status, waits_on_child, dry_run)
    = (old.waiting, coalesce(old.workflow_id, ''), old.status, old.waits_on_child, old.dry_run);
  INSERT INTO execution_counts
    VALUES (new.waiting, coalesce(new.workflow_id, ''), new.status, new.waits_on_child, new.dry_run, 1, coalesce(new.duration_ms, 0))
    ON CONFLICT DO UPDATE SET executions = executions + 1, total_duration_ms = total_duration_ms + excluded.total_duration_ms;
END;
