import type { z } from "zod";
import { shorten } from "../../basics/json.ts";
import { whyEnqueued } from "../../engine/admission/reasons.ts";
import { KEYS } from "../../engine/state/records.ts";
import type { State } from "../../engine/state/state.ts";
import type { summarySchema } from "./schemas.ts";
import { shown } from "./shown.ts";

/** An execution as lists show it. Mesh's two eras name some fields differently, so both names are there. */
export type Summary = z.infer<typeof summarySchema>;

const IN_A_LIST = { input: 2048, output: 2048 };

export function summaryOf(state: State, maxBytes = IN_A_LIST): Summary {
  const { execution, snapshot, storage } = state;
  const enqueued_reason = whyEnqueued(state);
  const { title, description, gateway_id = "", timeoutMs } = snapshot.workflow;
  const { inputBytes, outputBytes } = execution;
  return {
    id: execution.id,
    title: shorten(title, 200),
    description: description ? shorten(description, 200) : null,
    status: execution.status,
    ...(enqueued_reason && { enqueued_reason }),
    waiting: Boolean(execution.asking || execution.childAsking),
    dry_run: snapshot.mocks !== undefined,
    parent_id: execution.parent?.id ?? null,
    workflow_id: snapshot.workflowId ?? null,
    workflow_collection_id: snapshot.workflowId ?? null,
    gateway_id,
    virtual_mcp_id: gateway_id,
    input: shown(inputBytes, maxBytes.input, () => storage.json(KEYS.input)),
    output: outputBytes === undefined ? null : shown(outputBytes, maxBytes.output, () => storage.json(KEYS.execution)),
    error: execution.error ?? null,
    created_by: execution.createdBy,
    created_at: new Date(execution.createdAt).toISOString(),
    updated_at: new Date(execution.updatedAt).toISOString(),
    start_at_epoch_ms: execution.startAt,
    started_at_epoch_ms: execution.startedAt ?? null,
    completed_at_epoch_ms: execution.endedAt ?? null,
    timeout_ms: timeoutMs ?? null,
    deadline_at_epoch_ms: execution.deadlineAt ?? null,
  };
}
