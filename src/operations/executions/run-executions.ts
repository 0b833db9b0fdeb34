import { z } from "zod";
import { withLinks } from "../../access/approval-links.ts";
import { demand } from "../../access/roles.ts";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Status } from "../../execution/views/status.ts";
import { LIMITS } from "../../language/limits.ts";
import { durationSchema, jsonObjectSchema } from "../../language/schema/config.ts";
import { startForCaller } from "../../triggers/start-for-caller.ts";
import { type Context, defineOperation, guessed } from "../operation.ts";
import { refuseForeign } from "../workflows/compose-workflow.ts";
import { loadWorkflow } from "../workflows/workflows.ts";
import { askExecution, executionIdSchema } from "./ask-execution.ts";

export const DEFAULT_WAIT_MS = 25_000;
const INLINE_TITLE = "Inline workflow";

export const waitMsSchema = z
  .number()
  .min(0)
  .max(LIMITS.callMs)
  .optional()
  .describe("How long to wait at most. Default 25000.");

export const WHEN_IT_ANSWERS = `Answers as soon as the execution ends, can go on only with an answer from outside (see \
item.waiting_for), or waitMs passes.`;

const startFields = {
  input: z.unknown().optional().describe("What the workflow reads as @input. Default {}."),
  idempotencyKey: z.string().min(1).max(500).optional().describe("A repeat with the same key starts nothing new."),
};

const DRY_RUN = "For a dry run, call WORKFLOW_RUN with mocks, which may be {}.";
const START_GUESSES = {
  ...guessed(["arguments", "args", "params", "parameters", "variables"], 'Pass the workflow\'s input as "input".'),
  ...guessed(["dryRun", "dry_run"], DRY_RUN),
};

const runWorkflow = defineOperation({
  name: "WORKFLOW_RUN",
  description: `Runs a stored workflow (id) or one given here (workflow). ${WHEN_IT_ANSWERS} The result is item.output. \
While item.status is "running", follow it with EXECUTION_WAIT.`,
  effect: "runs",
  input: z.object({
    id: z.string().optional(),
    workflow: jsonObjectSchema.optional().describe("As the data of COLLECTION_WORKFLOW_CREATE. It is not saved."),
    ...startFields,
    mocks: jsonObjectSchema
      .optional()
      .describe(
        "{step: output}. Makes a dry run: these steps give these outputs, and any other call that is not read-only fails.",
      ),
    waitMs: waitMsSchema,
  }),
  guesses: { ...START_GUESSES, ...guessed(["workflowId", "workflow_id"], 'Name a stored workflow with "id".') },
  async handle({ id, workflow, waitMs = DEFAULT_WAIT_MS, ...rest }, context) {
    if ((id === undefined) === (workflow === undefined)) {
      throw new Refusal("invalid", "Give either the id of a stored workflow, or a workflow, but not both.");
    }
    if (workflow) demand(context.access, ["edit"], "Running a workflow that is not stored");
    if (workflow) refuseForeign(workflow);
    // A mock can stand in for a gate, or for the step that says where a secret goes.
    if (Object.keys(rest.mocks ?? {}).length > 0) demand(context.access, ["edit"], "Mocking a step");
    const source =
      id === undefined ? { definition: { title: INLINE_TITLE, ...workflow } } : await loadWorkflow(context.env, id);
    return { item: await startForCaller({ ...rest, ...source, workflowId: id, waitMs }, context) };
  },
});

const waitForExecution = defineOperation({
  name: "EXECUTION_WAIT",
  description: `Waits for an execution. ${WHEN_IT_ANSWERS}`,
  effect: "reads",
  input: executionIdSchema.extend({ waitMs: waitMsSchema }),
  handle: async ({ executionId, waitMs = DEFAULT_WAIT_MS }, context) => ({
    item: await waitFor(executionId, waitMs, context),
  }),
});

export async function waitFor(executionId: string, waitMs: number, context: Context): Promise<Status> {
  const options = { waitMs, onProgress: context.onProgress };
  return withLinks(await askExecution(context, executionId, (execution) => execution.wait(options)), context);
}

const createExecution = defineOperation({
  name: "COLLECTION_WORKFLOW_EXECUTION_CREATE",
  description: "Starts a stored workflow, or the steps given here, and answers at once. WORKFLOW_RUN also waits.",
  effect: "runs",
  input: z.object({
    workflow_collection_id: z.string().optional(),
    workflow_id: z.string().optional().describe("Another name for workflow_collection_id."),
    steps: z.unknown().optional().describe("Run in place of the stored workflow's steps and catch."),
    ...startFields,
    virtual_mcp_id: z.string().optional().describe("Overrides the workflow's gateway_id."),
    gateway_id: z.string().optional().describe("Another name for virtual_mcp_id."),
    start_at_epoch_ms: z.number().optional().describe("A time in the future delays the start."),
    timeout_ms: durationSchema.optional().describe("Overrides the workflow's deadline."),
  }),
  guesses: { ...START_GUESSES, mocks: DRY_RUN },
  async handle({ steps, input, idempotencyKey, start_at_epoch_ms: startAt, timeout_ms, ...names }, context) {
    const workflowId = names.workflow_collection_id || names.workflow_id || undefined;
    const gateway = names.virtual_mcp_id || names.gateway_id;
    if (!workflowId && steps === undefined) throw new Refusal("invalid", "Give a workflow_collection_id, or steps.");
    if (steps !== undefined) demand(context.access, ["edit"], "Running steps that are not stored");
    if (startAt !== undefined && startAt > Date.now() + LIMITS.waitMs) {
      throw new Refusal("invalid", `start_at_epoch_ms: ${startAt} is more than one year away, which is the limit.`);
    }
    const source = workflowId ? await loadWorkflow(context.env, workflowId) : { definition: { title: INLINE_TITLE } };
    const stored: JsonObject = source.definition;
    // Mesh's pages send the stored gateway along, which changes nothing.
    if (gateway && gateway !== stored.gateway_id) demand(context.access, ["edit"], "Choosing another gateway");
    if (timeout_ms && timeout_ms !== stored.timeoutMs) demand(context.access, ["edit"], "Choosing another deadline");
    const definition = {
      ...stored,
      // The stored catch goes with the steps that it was written for, since the limits of whoever saved it go too.
      ...(steps !== undefined && { steps, catch: null }),
      ...(gateway && { gateway_id: gateway }),
      ...(timeout_ms && { timeoutMs: timeout_ms }),
    };
    // Steps that are given here are the caller's own, whoever saved those that they replace.
    const saved = steps === undefined ? source : {};
    const item = await startForCaller(
      { ...saved, definition, workflowId, input, idempotencyKey, startAt, waitMs: 0 },
      context,
    );
    return { id: item.id, workflow_id: item.workflow_id ?? item.id, item };
  },
});

export const runOperations = [runWorkflow, waitForExecution, createExecution];
