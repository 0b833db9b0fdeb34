/** What `inspect` reads: each thing as one JSON object, whole. */

import { isObject, type JsonObject, shorten } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import type { StepState } from "../../../execution/views/step-result.ts";
import { listNames } from "../../../language/nearest.ts";
import { notFound } from "../../../operations/collections/collection.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import { executionReply, questionsOf, withoutEmpty } from "./execution-reply.ts";
import { usableTools } from "./tools/find.ts";

interface Subject {
  executionId?: string;
  step?: string;
  workflowId?: string;
  toolName?: string;
  connectionId?: string;
}

const LATEST_EXECUTIONS = 20;

/** What the server adds to a saved definition. */
const ADDED_FIELDS = /^(version|stats|virtual_mcp_id|(created|updated)_(at|by)|_source)$/;

/** @throws Refusal */
export function readDocument(subject: Subject, context: Context): Promise<JsonObject> {
  const { executionId, step, workflowId, toolName, connectionId } = subject;
  if ([executionId, workflowId, toolName].filter(Boolean).length > 1) {
    throw new Refusal("invalid", 'Give only one of "executionId", "workflowId" and "toolName".');
  }
  if (executionId) return step ? readStep(executionId, step, context) : readExecution(executionId, context);
  if (step) throw new Refusal("invalid", '"step" needs an "executionId".');
  if (workflowId) return readWorkflow(workflowId, context);
  return toolName ? readTool(toolName, connectionId, context) : readLatest(context);
}

async function readExecution(executionId: string, context: Context): Promise<JsonObject> {
  const { item, step_results, events } = await perform(
    "COLLECTION_WORKFLOW_EXECUTION_GET",
    { id: executionId },
    context,
  );
  const { status, workflow_id: workflowId, output, error, warnings, rollback } = item;
  const isOmitted = isObject(item.input) && item.input.omitted === true;
  const { input } = isOmitted ? await perform("WORKFLOW_EXECUTION_GET_WORKFLOW", { executionId }, context) : item;
  // Failed steps come first, so that the preview of a long list shows them.
  const steps = step_results.toSorted((a, b) => Number(b.status === "error") - Number(a.status === "error"));
  return {
    id: executionId,
    status,
    ...withoutEmpty({ dry_run: item.dry_run || null, workflowId, input }),
    ...(status === "success" && { output }),
    ...withoutEmpty({
      error,
      warnings,
      rollback,
      waiting_for: questionsOf(item),
      steps: steps.map(stepEntryOf),
      events,
      next: executionReply(item, context).next,
    }),
  };
}

function stepEntryOf({ step_id, status, error, attempts, ...state }: StepState): JsonObject {
  const { rejected, progress, queued_for, child_execution_id } = state;
  const retried = attempts > 1 && { attempts };
  return withoutEmpty({ step: step_id, status, error, ...retried, rejected, progress, queued_for, child_execution_id });
}

async function readStep(executionId: string, stepId: string, context: Context): Promise<JsonObject> {
  const result = await perform("COLLECTION_WORKFLOW_EXECUTION_GET_STEP_RESULT", { executionId, stepId }, context);
  const { status, input, output, tool_result, rejected_output, logs } = result;
  return {
    ...stepEntryOf(result),
    input,
    ...(status === "success" && { output }),
    ...withoutEmpty({ tool_result, rejected_output, logs }),
  };
}

async function readWorkflow(id: string, context: Context): Promise<JsonObject> {
  const { item } = await perform("COLLECTION_WORKFLOW_GET", { id }, context);
  if (!item) throw notFound("workflow", id);
  const isAdded = (key: string, value: unknown): boolean =>
    ADDED_FIELDS.test(key) || (key === "gateway_id" && value === "") || (key === "status" && value === "active");
  const fields = Object.entries(item).filter(([key, value]) => !isAdded(key, value));
  return { id, title: item.title, ...Object.fromEntries(fields) };
}

async function readTool(name: string, connectionId: string | undefined, context: Context): Promise<JsonObject> {
  const { tools } = await usableTools(name, connectionId, context);
  const named = tools.filter((tool) => tool.name === name);
  const [tool, another] = named;
  if (!tool) throw new Refusal("not_found", `There is no tool "${name}" for this key. \`find\` shows what there is.`);
  if (!another) return tool;
  const ids = listNames(named.map((each) => each.connectionId));
  throw new Refusal("invalid", `Several connections offer "${name}": ${ids}. Give one as "connectionId".`);
}

async function readLatest(context: Context): Promise<JsonObject> {
  const query = { limit: LATEST_EXECUTIONS, withTotal: false };
  const { items } = await perform("COLLECTION_WORKFLOW_EXECUTION_LIST", query, context);
  const executions = items.map(({ id, title, status, waiting, dry_run, created_at }) => ({
    id,
    title: shorten(title, 100),
    status,
    ...(waiting && { waiting }),
    ...(dry_run && { dry_run }),
    created_at,
  }));
  return { executions };
}
