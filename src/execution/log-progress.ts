/** Structured logs. They name executions and steps, and hold no input, output or error text of any workflow. */
import type { Change, ExecutionStatus, Task } from "../engine/state/records.ts";
import type { State } from "../engine/state/state.ts";

/** The failed attempts among an event's changes, and the end of the execution if the event brought it. */
export function logProgress({ execution, snapshot, ended }: State, before: ExecutionStatus, changes: Change[]): void {
  const log = (event: string, fields: object): void =>
    console.info(
      JSON.stringify({ level: "info", event, execution: execution.id, workflow: snapshot.workflowId, ...fields }),
    );
  for (const { key, record } of changes) {
    if (!record || !key.startsWith("task:")) continue;
    const { id: step, status, attempt } = record as Task;
    if (status === "error" || status === "backoff")
      log("attempt failed", { step, attempt, retrying: status === "backoff" });
  }
  const { status, startAt, endedAt = startAt } = execution;
  if (ended && status !== before) log("execution ended", { status, durationMs: endedAt - startAt });
}
