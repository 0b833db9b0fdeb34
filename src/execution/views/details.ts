import type { z } from "zod";
import { outputJson } from "../../engine/state/outputs.ts";
import { type AuditEntry, KEYS } from "../../engine/state/records.ts";
import type { State } from "../../engine/state/state.ts";
import type { Task } from "../../engine/state/task.ts";
import type { detailsSchema, snapshotViewSchema } from "./schemas.ts";
import { shown } from "./shown.ts";
import { statusOf } from "./status.ts";
import { stepStateOf } from "./step-result.ts";

export type Details = z.infer<typeof detailsSchema>;

const MAX_OUTPUT_BYTES = 16 * 1024;
const MAX_BYTES_OF_ALL_OUTPUTS = 256 * 1024;
const MAX_SIGNAL_EVENTS = 1000;

export function detailsOf(state: State): Details {
  const { steps, catch: handler } = state.snapshot.workflow;
  let room = MAX_BYTES_OF_ALL_OUTPUTS;
  const outputOf = (task: Task): unknown => {
    if (task.state.status !== "success") return null;
    const bytes = task.output.bytes ?? 0;
    const limit = Math.min(room, MAX_OUTPUT_BYTES);
    if (bytes <= limit) room -= bytes;
    return shown(bytes, limit, () => outputJson(state, task));
  };
  return {
    item: { ...statusOf(state, () => true), steps, ...(handler && { catch_definition: handler }) },
    step_results: [...state.tasks.values()].map((task) => ({ ...stepStateOf(state, task), output: outputOf(task) })),
    events: eventsOf(state),
  };
}

function eventsOf({ execution, signals }: State): Details["events"] {
  const signalled = signals.slice(-MAX_SIGNAL_EVENTS).map(
    ({ receivedAt, sentBy, name, keyed, takenBy, approved, comment, statedName }): AuditEntry => ({
      type: "signalled",
      // A signal that was sent by key may be older than the execution.
      at: Math.max(receivedAt, execution.createdAt),
      by: sentBy,
      signalName: name,
      key: keyed?.key,
      step: takenBy,
      approved,
      comment,
      statedName,
    }),
  );
  // Within one millisecond, a signal comes after the start and before the end that it caused.
  const rank = ({ type }: AuditEntry): number =>
    type === "created" || type === "resumed" ? 0 : type === "signalled" ? 1 : 2;
  return [...execution.audit, ...signalled]
    .sort((a, b) => a.at - b.at || (a.type === "signalled" || b.type === "signalled" ? rank(a) - rank(b) : 0))
    .map((entry) => ({ ...entry, at: new Date(entry.at).toISOString() }));
}

export type SnapshotView = z.infer<typeof snapshotViewSchema>;

/** The definition and input that the execution started with, in Mesh's shape. */
export function snapshotOf({ execution, snapshot, storage }: State): SnapshotView {
  const { steps, catch: handler, gateway_id = "" } = snapshot.workflow;
  return {
    id: execution.id,
    workflow_collection_id: snapshot.workflowId ?? null,
    steps: steps.map(({ outputSchema: _, ...step }) => step),
    ...(handler && { catch: handler }),
    input: storage.value(KEYS.input),
    gateway_id,
    virtual_mcp_id: gateway_id,
    created_at_epoch_ms: execution.createdAt,
  };
}
