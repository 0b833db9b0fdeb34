export interface RunStatistics {
  runs: number;
  /** Of the runs that succeeded or failed, from 0 to 1. */
  success_rate: number | null;
  /** Of the same runs. */
  mean_duration_ms: number | null;
  last_run_at: string | null;
}

export const NO_RUNS: RunStatistics = { runs: 0, success_rate: null, mean_duration_ms: null, last_run_at: null };

/** From the executions that are still kept, dry runs aside. An index holds all that this reads. */
export async function readRunStatistics(db: D1Database, workflowIds: string[]): Promise<Map<string, RunStatistics>> {
  const decided = "FILTER (WHERE status IN ('success', 'error'))";
  const sql = `SELECT workflow_id, count(*) AS runs, avg(status = 'success') ${decided} AS success_rate,
      round(avg(duration_ms) ${decided}) AS mean_duration_ms, max(created_at) AS last_run_at
    FROM executions WHERE workflow_id IN (SELECT value FROM json_each(?1)) AND NOT dry_run GROUP BY workflow_id`;
  const { results } = await db
    .prepare(sql)
    .bind(JSON.stringify(workflowIds))
    .all<RunStatistics & { workflow_id: string }>();
  return new Map(results.map(({ workflow_id, ...statistics }) => [workflow_id, statistics]));
}
