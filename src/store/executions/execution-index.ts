import { retryD1 } from "../../platform/d1-retry.ts";
import type { Page, Query } from "../queries/query.ts";
import { readPage } from "../queries/read-page.ts";
import { listingFor, type STATUSES } from "./execution-listing.ts";

/** What the index needs of an execution's summary. It keeps the whole summary, and lists it as given. */
export interface Indexable {
  id: string;
  workflow_id: string | null;
  status: (typeof STATUSES)[number];
  created_at: string;
  updated_at: string;
  dry_run: boolean;
  waiting: boolean;
  start_at_epoch_ms: number;
  completed_at_epoch_ms: number | null;
}

/**
 * Writes an execution's row. It is safe to repeat, and to call out of order.
 * `sweepAt` is when the sweep should next check it; null once it is over.
 * `asking` is whether it has a question of its own, apart from those of its children.
 */
export async function indexExecution(
  db: D1Database,
  summary: Indexable,
  marks: { revision: number; sweepAt: number | null; asking: boolean },
): Promise<void> {
  const { id, workflow_id, status, created_at, updated_at, start_at_epoch_ms, completed_at_epoch_ms } = summary;
  const fixed = { id, workflow_id, created_at, dry_run: Number(summary.dry_run) };
  const changing = {
    status,
    updated_at,
    waiting: Number(summary.waiting),
    waits_on_child: Number(summary.waiting && !marks.asking),
    duration_ms: completed_at_epoch_ms === null ? null : completed_at_epoch_ms - start_at_epoch_ms,
    sweep_at: marks.sweepAt,
    revision: marks.revision,
    body: JSON.stringify(summary),
  };
  const row = { ...fixed, ...changing };
  const sql = `INSERT INTO executions (${Object.keys(row)}) VALUES (${Object.keys(row).map(() => "?")})
    ON CONFLICT (id) DO UPDATE SET ${Object.keys(changing).map((column) => `${column} = excluded.${column}`)}
    WHERE revision < excluded.revision`;
  const statement = db.prepare(sql).bind(...Object.values(row));
  await retryD1(() => statement.run());
}

/** Removes a row, unless it has been written since `revision`. */
export async function unindexExecution(db: D1Database, id: string, revision: number): Promise<void> {
  await retryD1(() => db.prepare("DELETE FROM executions WHERE id = ?1 AND revision <= ?2").bind(id, revision).run());
}

/** The executions that are due for a check by the sweep, longest due first, and then those that should have expired. */
export async function listForSweep(
  db: D1Database,
  now: number,
  expiredBefore: number,
  limit: number,
): Promise<string[]> {
  const sql = `SELECT id FROM (SELECT id FROM executions WHERE sweep_at <= ?1 ORDER BY sweep_at LIMIT ?3) UNION ALL
    SELECT id FROM executions INDEXED BY executions_by_update
    WHERE updated_at < ?2 AND status NOT IN ('enqueued', 'running') AND +sweep_at IS NULL LIMIT ?3`;
  const statement = db.prepare(sql).bind(now, new Date(expiredBefore).toISOString(), limit);
  return (await statement.raw<string[]>()).flat();
}

/** An execution that has ended meanwhile stays off the sweep's list. */
export async function putOffSweeps(db: D1Database, checks: { id: string; sweepAt: number }[]): Promise<void> {
  const sql = `UPDATE executions SET sweep_at = due.value ->> 'sweepAt' FROM json_each(?1) AS due
    WHERE executions.id = due.value ->> 'id' AND +sweep_at IS NOT NULL`;
  if (checks.length > 0) await retryD1(() => db.prepare(sql).bind(JSON.stringify(checks)).run());
}

/** Takes an ended execution that is kept past its time off the sweep's list of expired ones, until `sweepAt`. */
export async function putOffExpiry(db: D1Database, id: string, revision: number, sweepAt: number): Promise<void> {
  const sql = "UPDATE executions SET sweep_at = ?3 WHERE id = ?1 AND revision <= ?2";
  await retryD1(() => db.prepare(sql).bind(id, revision, sweepAt).run());
}

export async function listExecutions<Summary extends Indexable>(
  db: D1Database,
  query: Query,
  withTotal?: boolean,
): Promise<Page<Summary>> {
  const page = await readPage<{ body: string }>(db, listingFor(query), query, withTotal);
  return { ...page, items: page.items.map((row) => JSON.parse(row.body)) };
}
