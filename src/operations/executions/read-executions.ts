import { z } from "zod";
import { withLinks } from "../../access/approval-links.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { Summary } from "../../execution/views/summary.ts";
import { listExecutions } from "../../store/executions/execution-index.ts";
import { narrow, querySchema } from "../../store/queries/query.ts";
import { idSchema } from "../collections/collection.ts";
import { defineList } from "../collections/define-list.ts";
import { defineOperation } from "../operation.ts";
import { askExecution, executionIdSchema } from "./ask-execution.ts";

const list = defineList({
  name: "COLLECTION_WORKFLOW_EXECUTION_LIST",
  description: "Lists executions, newest first. The list may lag by a second; GET never does.",
  input: querySchema.extend({
    workflow_collection_id: z.string().optional(),
    workflow_id: z.string().optional().describe("Another name for workflow_collection_id."),
    status: z.enum(["enqueued", "running", "success", "error", "failed", "cancelled"]).optional(),
    withTotal: z.boolean().optional().describe("False leaves out totalCount, which can take a read of every match."),
  }),
  handle: ({ workflow_collection_id, workflow_id, status, withTotal, ...query }, { env }) =>
    listExecutions<Summary>(
      env.DB,
      narrow(query, { workflow_collection_id, workflow_id, status: status === "failed" ? "error" : status }),
      withTotal,
    ),
});

const get = defineOperation({
  name: "COLLECTION_WORKFLOW_EXECUTION_GET",
  description: `Reads an execution in full: its status, steps, step_results and audit events. A large step output is shown \
as {omitted, bytes}; read it with COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT.`,
  effect: "reads",
  input: z.object({ id: idSchema }),
  async handle({ id }, context) {
    const details = await askExecution(context, id, (execution) => execution.details());
    return { ...details, item: withLinks(details.item, context) };
  },
});

const getStepResult = defineOperation({
  name: "COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT",
  description: "Reads one step of an execution: its status, input, output, error, attempts, logs and times.",
  effect: "reads",
  input: executionIdSchema.extend({
    stepId: z.string().describe('The name of a step, or of an iteration: "each[0]".'),
  }),
  async handle({ executionId, stepId }, context) {
    const result = await askExecution(context, executionId, (execution) => execution.stepResult(stepId));
    if ("missing" in result) throw new Refusal("not_found", result.missing);
    return result;
  },
});

const getSnapshot = defineOperation({
  name: "WORKFLOW_EXECUTION_GET_WORKFLOW",
  description: "Reads the steps and the input that an execution started with. Later edits do not change them.",
  effect: "reads",
  input: executionIdSchema,
  handle: ({ executionId }, context) => askExecution(context, executionId, (execution) => execution.snapshot()),
});

export const readOperations = [list, get, getStepResult, getSnapshot];
