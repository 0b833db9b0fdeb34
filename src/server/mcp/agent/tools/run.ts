import { z } from "zod";
import { jsonObjectSchema } from "../../../../language/schema/config.ts";
import { executionIdSchema } from "../../../../operations/executions/ask-execution.ts";
import { waitMsSchema } from "../../../../operations/executions/run-executions.ts";
import { perform } from "../../../../operations/perform.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { executionResult } from "../execution-reply.ts";
import { subjectOf, workflowTextSchema } from "../workflow-text.ts";

export const run = defineAgentTool({
  name: "run",
  description: `Starts a saved workflow (workflowId), or for an author one given here, which is not saved. Answers with the \
execution once it ends, needs an answer, or waitMs passes. Each call starts a new execution: follow one with wait.`,
  effect: "runs",
  needs: ["run"],
  input: z.object({
    workflowId: z.string().optional(),
    workflow: workflowTextSchema.optional(),
    input: z.unknown().optional().meta({ type: "object", description: "What the workflow reads as @input." }),
    mocks: jsonObjectSchema
      .optional()
      .describe("{step: output}, or {}. Makes a dry run, in which a call that is neither mocked nor read-only fails."),
    idempotencyKey: z.string().optional().describe("A repeat with the same key starts nothing new."),
    waitMs: waitMsSchema,
  }),
  async handle({ workflow, workflowId, ...rest }, context) {
    const { item } = await perform("WORKFLOW_RUN", { ...subjectOf({ workflow, workflowId }), ...rest }, context);
    return { ...executionResult(item, context), ...(item.status === "error" && { isError: true }) };
  },
});

export const wait = defineAgentTool({
  name: "wait",
  description: "Waits until an execution ends or needs an answer, and answers as run does.",
  effect: "reads",
  needs: ["read"],
  input: executionIdSchema.extend({ waitMs: waitMsSchema }),
  async handle(args, context) {
    const { item } = await perform("EXECUTION_WAIT", args, context);
    return executionResult(item, context);
  },
});
