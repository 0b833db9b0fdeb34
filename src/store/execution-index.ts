import type { Page, Query } from "./query.ts";
import { readPage } from "./read-page.ts";

/** What the index needs of an execution's summary. It keeps the whole summary, and lists it as given. */
export interface Indexable {
  id: string;
  workflow_id: string | null;
  status: string;
  created_at: string;
  updated_at: string;
  dry_run: boolean;
  waiting: boolean;
  start_at_epoch_ms: number;
  completed_at_epoch_ms: number | null;
}

const IN_BODY = [
  "title",
  "description",
  "created_by",
  "error",
  "parent_id",
  "gateway_id",
  "virtual_mcp_id",
  "timeout_ms",
  "start_at_epoch_ms",
  "started_at_epoch_ms",
  "completed_at_epoch_ms",
  "deadline_at_epoch_ms",
];

const FIELDS = {
  ...Object.fromEntries(
    ["id", "status", "dry_run", "waiting", "workflow_id", "created_at", "updated_at"].map((name) => [name, name]),
  ),
  ...Object.fromEntries(IN_BODY.map((name) => [name, `body ->> '${name}'`])),
  workflow: "workflow_id",
  workflow_collection_id: "workflow_id",
};

/** Safe to repeat, and to deliver out of order. */
export async function indexExecution(db: D1Database, summary: Indexable, revision: number): Promise<void> {
  const { id, workflow_id, status, created_at, updated_at, dry_run, start_at_epoch_ms, completed_at_epoch_ms } =
    summary;
  const duration = completed_at_epoch_ms === null ? null : completed_at_epoch_ms - start_at_epoch_ms;
  const sql = `INSERT INTO executions (id, workflow_id, status, created_at, updated_at, revision, body, dry_run, duration_ms, waiting)
    VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)
    ON CONFLICT (id) DO UPDATE SET status = ?3, updated_at = ?5, revision = ?6, body = ?7, duration_ms = ?9, waiting = ?10
    WHERE revision < ?6`;
  const values = [
    id,
    workflow_id,
    status,
    created_at,
    updated_at,
    revision,
    JSON.stringify(summary),
    Number(dry_run),
    duration,
    Number(summary.waiting),
  ];
  await db
    .prepare(sql)
    .bind(...values)
    .run();
}

export async function listExecutions(db: D1Database, query: Query): Promise<Page<Indexable>> {
  const page = await readPage<{ body: string }>(db, { name: "executions", among: "TRUE", fields: FIELDS }, query);
  return { ...page, items: page.items.map((row) => JSON.parse(row.body)) };
}
