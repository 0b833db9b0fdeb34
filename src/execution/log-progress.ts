/** Structured logs. They name executions and steps, and hold no input, output or error text of any workflow. */
import type { StoredTask } from "../engine/state/codec.ts";
import type { AppliedEvent } from "./runner-dependencies.ts";

/** Logs the attempts that an event failed, and the end of the execution if the event ended it. */
export function logProgress({ state, statusBefore, transition }: AppliedEvent): void {
  const { execution, snapshot, ended } = state;
  const log = (event: string, fields: object): void =>
    console.info(
      JSON.stringify({ level: "info", event, execution: execution.id, workflow: snapshot.workflowId, ...fields }),
    );
  for (const { key, record } of transition.changes) {
    if (!record || !key.startsWith("task:")) continue;
    const { id: step, status, attempt } = record as StoredTask;
    if (status === "error" || status === "backoff")
      log("attempt failed", { step, attempt, retrying: status === "backoff" });
  }
  const { status, startAt, endedAt = startAt } = execution;
  if (ended && status !== statusBefore) log("execution ended", { status, durationMs: endedAt - startAt });
}
