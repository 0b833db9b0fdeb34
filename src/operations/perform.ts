import type { JsonObject } from "../basics/json.ts";
import type { Status } from "../execution/views/status.ts";
import type { Summary } from "../execution/views/summary.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import type { PromptBody } from "../store/collections/prompts.ts";
import type { RunStatistics } from "../store/executions/run-statistics.ts";
import type { Page } from "../store/queries/query.ts";
import type { Answer } from "./executions/steer-executions.ts";
import type { Context, Operation } from "./operation.ts";
import { OPERATIONS } from "./operations.ts";

export type StoredWorkflow = Workflow & { id: string; stats: RunStatistics };
export type StoredPrompt = PromptBody & { id: string; title: string; description: string | null };

/** The operations that the routes and MCP's other features are built on, and what is read of their results. */
export interface Results {
  COLLECTION_WORKFLOW_LIST: Page<StoredWorkflow>;
  COLLECTION_WORKFLOW_GET: { item: StoredWorkflow | null };
  COLLECTION_WORKFLOW_CREATE: { item: StoredWorkflow };
  COLLECTION_WORKFLOW_UPDATE: { item: StoredWorkflow };
  COLLECTION_WORKFLOW_DELETE: { item: StoredWorkflow };
  COLLECTION_PROMPT_LIST: Page<StoredPrompt>;
  COLLECTION_PROMPT_GET: { item: StoredPrompt | null };
  COLLECTION_WORKFLOW_EXECUTION_LIST: Page<Summary>;
  COLLECTION_WORKFLOW_EXECUTION_GET: { item: Status };
  WORKFLOW_RUN: { item: Status };
  EXECUTION_WAIT: { item: Status };
  STEP_SUBMIT: { item: Status };
  SEND_SIGNAL: Answer;
  CANCEL_EXECUTION: Answer;
}

export function operationNamed<Name extends keyof Results>(name: Name): Operation<Results[Name]> {
  return OPERATIONS.get(name) as Operation<Results[Name]>;
}

/** @throws Refusal */
export function perform<Name extends keyof Results>(
  name: Name,
  args: JsonObject,
  context: Context,
): Promise<Results[Name]> {
  return operationNamed(name).run(args, context);
}
