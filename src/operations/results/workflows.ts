import { z } from "zod";
import { jsonObjectSchema } from "../../language/schema/config.ts";
import { workflowSchema } from "../../language/schema/workflow.ts";
import { collectionResults, itemSchema, problemsSchema } from "./collection.ts";

/** A field as its author saved it. It is typed as valid, but a draft may hold anything, and unknown fields are kept. */
function asSaved<Value>(schema: z.ZodType<Value>): z.ZodType<Value> {
  return z.union([schema, z.unknown()]) as z.ZodType<Value>;
}

const { tags, input_schema, steps, output, timeoutMs, onFailure, schedule, status } = workflowSchema.shape;
const { webhook, concurrency, debounce, state } = workflowSchema.shape;

const definitionFields = {
  tags: asSaved(tags).optional(),
  input_schema: asSaved(input_schema).optional(),
  steps: asSaved(steps.unwrap()),
  output,
  timeoutMs: asSaved(timeoutMs).optional(),
  onFailure: asSaved(onFailure).optional(),
  catch: asSaved(workflowSchema.shape.catch).optional(),
  schedule: asSaved(schedule).optional(),
  webhook: asSaved(webhook).optional(),
  concurrency: asSaved(concurrency).optional(),
  debounce: asSaved(debounce).optional(),
  state: asSaved(state).optional(),
};

export const storedWorkflowSchema = z
  .looseObject({
    ...itemSchema.shape,
    ...definitionFields,
    description: z.string().optional(),
    status: status.unwrap(),
    gateway_id: asSaved(z.string()),
    virtual_mcp_id: asSaved(z.string()),
    stats: z.object({
      runs: z.number(),
      success_rate: z.number().nullable().describe("Of the runs that succeeded or failed, from 0 to 1."),
      mean_duration_ms: z.number().nullable(),
      last_run_at: z.string().nullable(),
    }),
  })
  .meta({ id: "storedWorkflow" });

export type StoredWorkflow = z.infer<typeof storedWorkflowSchema>;

const graphSchema = z.object({
  levels: z.array(z.array(z.string())).describe("The steps, grouped by how many must run before them."),
  edges: z.array(z.tuple([z.string(), z.string()])),
});

const versionSchema = z.looseObject({
  version: z.number(),
  title: z.string(),
  step_count: z.number().nullable(),
  created_at: z.string(),
  created_by: z.string(),
  reason: z.string().nullable(),
});

const reviewSchema = z.object({
  verdict: z.enum(["approved", "needs_revision"]),
  findings: z.array(
    z.object({
      severity: z.enum(["high", "medium", "low"]),
      kind: z.enum([
        "ungated_destructive",
        "delete_then_use",
        "placeholder_param",
        "no_compensate",
        "unread_signal",
        "empty_param",
      ]),
      step: z.string(),
      message: z.string(),
    }),
  ),
  summary: z.object({
    total_steps: z.number(),
    read_only_steps: z.number(),
    writing_steps: z.number(),
    destructive_steps: z.number(),
    approval_gates: z.number(),
  }),
});

const workflows = collectionResults(storedWorkflowSchema);

export const WORKFLOW_RESULTS = {
  COLLECTION_WORKFLOW_LIST: workflows.list,
  COLLECTION_WORKFLOW_GET: workflows.get,
  COLLECTION_WORKFLOW_CREATE: workflows.create,
  COLLECTION_WORKFLOW_UPDATE: workflows.update,
  COLLECTION_WORKFLOW_DELETE: workflows.delete,
  WORKFLOW_RESTORE: workflows.create,
  WORKFLOW_VERSIONS: z.object({
    items: z.array(versionSchema).describe("A version that was asked for by number also has its definition's fields."),
  }),
  WORKFLOW_VALIDATE: z.object({
    valid: z.boolean(),
    errors: problemsSchema,
    warnings: problemsSchema,
    ...graphSchema.shape,
    blocks: z.record(z.string(), graphSchema).describe("The graph inside each block, by the block's name."),
    mermaid: z.string(),
    schemas: z.record(
      z.string(),
      z.object({ input: jsonObjectSchema.optional(), output: jsonObjectSchema.optional() }),
    ),
    review: reviewSchema,
  }),
  WORKFLOW_IMPORT: z.object({
    format: z.string().describe('"native", or the tool that the file was written for.'),
    items: z.array(
      z.union([storedWorkflowSchema, z.looseObject({ id: z.string(), title: z.string(), ...definitionFields })]),
    ),
    warnings: z.array(z.object({ line: z.number(), column: z.number(), message: z.string() })),
  }),
};
