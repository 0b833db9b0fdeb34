/** What clients see of an execution. The Worker uses only the types: it loads these schemas for the OpenAPI document. */

import { z } from "zod";
import { jsonObjectSchema } from "../../language/schema/config.ts";
import { stepSchema } from "../../language/schema/step.ts";
import { workflowSchema } from "../../language/schema/workflow.ts";

const names = z.array(z.string());
const shownValue = z.unknown().describe("Any JSON, or {omitted: true, bytes} in place of a large value.");

export const summarySchema = z
  .object({
    id: z.string(),
    title: z.string(),
    description: z.string().nullable(),
    status: z.enum(["enqueued", "running", "success", "error", "cancelled"]),
    enqueued_reason: z.string().optional().describe("Why concurrency or debounce holds it back."),
    waiting: z.boolean().describe("It or a child of it has a question open, for a person or an agent."),
    dry_run: z.boolean(),
    parent_id: z.string().nullable().describe("The execution whose workflow step started this one."),
    workflow_id: z.string().nullable(),
    workflow_collection_id: z.string().nullable().describe("Another name for workflow_id."),
    gateway_id: z.string(),
    virtual_mcp_id: z.string().describe("Another name for gateway_id."),
    input: shownValue,
    output: shownValue,
    error: z.string().nullable().describe("Why it failed, or why concurrency or debounce cancelled it."),
    created_by: z.string(),
    created_at: z.string(),
    updated_at: z.string(),
    start_at_epoch_ms: z.number(),
    started_at_epoch_ms: z.number().nullable(),
    completed_at_epoch_ms: z.number().nullable(),
    timeout_ms: z.number().nullable(),
    deadline_at_epoch_ms: z.number().nullable(),
  })
  .meta({ id: "executionSummary" });

const asked = {
  executionId: z.string().describe("Where the answer goes: this execution, or a child of it."),
  step: z.string(),
  input: z.unknown(),
  outputSchema: jsonObjectSchema.optional(),
};

const questionSchema = z
  .discriminatedUnion("kind", [
    z.object({
      ...asked,
      kind: z.literal("signal"),
      signalName: z.string(),
      key: z.string().optional().describe("A signal that is sent with this key needs no executionId."),
      approval: z.boolean(),
      onReject: z.literal("continue").optional().describe('Set on a gate whose "no" lets the execution go on.'),
      reminders: z
        .object({ sent: z.number(), nextAt: z.number().optional().describe("In milliseconds since 1970.") })
        .optional()
        .describe("Set if the step has remind."),
      message: z.string().nullable(),
      tool: z
        .object({ name: z.string(), url: z.string().optional().describe("A page to visit before answering.") })
        .optional()
        .describe('Set if a tool asks. To decline, send the signal "tool:decline".'),
      waitId: z.string().describe("An answer that gives this is taken by this wait or by none."),
      warnings: names.describe("Items failed in earlier steps, so what this one shows may be partial."),
      approval_url: z.string().optional().describe("Only for callers who may approve."),
    }),
    z.object({
      ...asked,
      kind: z.literal("instruction"),
      instruction: z.string(),
      objection: z.string().optional().describe("Why the last result was refused."),
      upcoming: names,
      remaining: z.number(),
    }),
    z.object({
      ...asked,
      kind: z.literal("authorization"),
      connectionId: z.string().describe("The step goes on by itself after a new sign-in to this connection."),
    }),
  ])
  .meta({ id: "question" });

const rollbackSchema = z.object({
  done: z.boolean(),
  undone: names,
  failed: names,
  irreversible: names.describe("Steps with an effect that no compensate undoes."),
  uncertain: names.optional().describe("Those of them that made a call whose outcome is unknown."),
});

export const statusSchema = summarySchema
  .extend({
    running_steps: names,
    completed_steps: z.object({
      success: z.array(z.object({ name: z.string(), completed_at_epoch_ms: z.number().optional() })),
      error: names,
    }),
    skipped_steps: names,
    waiting_for: z.array(questionSchema),
    rollback: rollbackSchema.nullable(),
    catch: z
      .object({
        done: z.boolean(),
        error: z.object({ step: z.string().nullable(), message: z.string() }),
        cancelledBy: z.string().optional(),
      })
      .optional()
      .describe('Present once a workflow with a catch has failed. Its result is that of the step "workflow catch".'),
    warnings: names,
  })
  .meta({ id: "execution" });

export const stepStateSchema = z.object({
  execution_id: z.string(),
  step_id: z.string(),
  block_id: z.string().optional().describe("The step_id of the run of a block that it is in."),
  status: z.enum(["running", "waiting", "retrying", "skipped", "success", "error", "cancelled"]),
  error: z.string().nullable(),
  rejected: z.literal(true).optional().describe('Set on a gate that succeeded with a "no".'),
  attempts: z.number(),
  progress: z
    .object({ progress: z.number().optional(), total: z.number().optional(), message: z.string().optional() })
    .optional()
    .describe("What its tool has last reported, while the call is under way."),
  queued_for: z.string().optional().describe("The connection whose limits it waits for."),
  queued_because: z.string().optional().describe("Which limit it met when it last asked."),
  child_execution_id: z.string().optional().describe("The execution that a workflow step started."),
  started_at_epoch_ms: z.number(),
  completed_at_epoch_ms: z.number().nullable(),
});

export const stepResultSchema = stepStateSchema.extend({
  input: z.unknown(),
  output: shownValue,
  tool_result: z.unknown().optional().describe("What the tool answered, if its transformCode failed."),
  rejected_output: z.unknown().optional().describe("The output that failed verify, or did not fit outputSchema."),
  logs: z.array(z.object({ level: z.string(), message: z.string() })),
});

const eventSchema = z.object({
  type: z.enum([
    "created",
    "signalled",
    "cancelled",
    "resumed",
    "succeeded",
    "failed",
    "rollback_started",
    "rollback_ended",
  ]),
  at: z.string(),
  by: z.string().optional(),
  signalName: z.string().optional(),
  key: z.string().optional().describe("The key that the signal was sent with."),
  step: z.string().optional().describe("The step that took the signal."),
  approved: z.boolean().optional(),
  comment: z.string().optional(),
  statedName: z.string().optional().describe("Who the sender said they were. Unlike by, it is not checked."),
});

export const detailsSchema = z
  .object({
    item: statusSchema.extend({ steps: z.array(stepSchema), catch_definition: workflowSchema.shape.catch }),
    step_results: z.array(stepStateSchema.extend({ output: shownValue })),
    events: z.array(eventSchema),
  })
  .meta({ id: "executionDetails" });

export const snapshotViewSchema = z.object({
  id: z.string(),
  workflow_collection_id: z.string().nullable(),
  steps: z.array(stepSchema).describe("Without their outputSchema."),
  catch: workflowSchema.shape.catch,
  input: z.unknown(),
  gateway_id: z.string(),
  virtual_mcp_id: z.string(),
  created_at_epoch_ms: z.number(),
});
