export interface RunStatistics {
  runs: number;
  /** Of the runs that succeeded or failed, from 0 to 1. */
  success_rate: number | null;
  /** Of the same runs. */
  mean_duration_ms: number | null;
  last_run_at: string | null;
}

export const NO_RUNS: RunStatistics = { runs: 0, success_rate: null, mean_duration_ms: null, last_run_at: null };

/** Statistics of the executions that are still kept, without dry runs. It reads counters, and scans no executions. */
export async function readRunStatistics(db: D1Database, workflowIds: string[]): Promise<Map<string, RunStatistics>> {
  const decided = "FILTER (WHERE status IN ('success', 'error'))";
  const newest = `SELECT max(created_at) FROM executions INDEXED BY executions_by_workflow
    WHERE (workflow_id, status, waiting, waits_on_child, dry_run)
      = (counts.workflow_id, counts.status, counts.waiting, counts.waits_on_child, counts.dry_run)`;
  const sql = `SELECT workflow_id, sum(executions) AS runs,
      total(executions) FILTER (WHERE status = 'success') / sum(executions) ${decided} AS success_rate,
      round(total(total_duration_ms) ${decided} / sum(executions) ${decided}) AS mean_duration_ms,
      max((${newest})) AS last_run_at
    FROM execution_counts AS counts
    WHERE waiting IN (0, 1) AND workflow_id IN (SELECT value FROM json_each(?1)) AND NOT dry_run GROUP BY workflow_id`;
  const { results } = await db
    .prepare(sql)
    .bind(JSON.stringify(workflowIds))
    .all<RunStatistics & { workflow_id: string }>();
  return new Map(results.map(({ workflow_id, ...statistics }) => [workflow_id, statistics]));
}
