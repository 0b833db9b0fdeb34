import { z } from "zod";
import { originForLinks, withLinks } from "../../access/approval-links.ts";
import { demandTools } from "../../access/demand-tools.ts";
import type { JsonObject } from "../../basics/json.ts";
import { Refusal } from "../../basics/refusal.ts";
import { admit, executionIdFor } from "../../execution/admit.ts";
import { executionAt } from "../../execution/execution-at.ts";
import type { Status } from "../../execution/views/status.ts";
import { serialize } from "../../language/limits.ts";
import { suggest } from "../../language/nearest.ts";
import type { Workflow } from "../../language/schema/workflow.ts";
import type { WorkflowSource } from "../../store/collections/workflows.ts";
import type { Context } from "../operation.ts";

export const launchFields = {
  input: z.unknown().optional().describe("What the workflow reads as @input. Default {}."),
  idempotencyKey: z.string().min(1).max(500).optional().describe("A repeat with the same key starts nothing new."),
};

export interface Launch extends WorkflowSource {
  /** Set if the definition is a stored one. */
  workflowId?: string;
  input?: unknown;
  idempotencyKey?: string;
  mocks?: JsonObject;
  startAt?: number;
  waitMs: number;
}

/** Checks a workflow and its input, and only then brings an execution into being. */
export async function launch(request: Launch, context: Context): Promise<Status> {
  const { env, caller, access, meshToken, onProgress } = context;
  const { workflowId, idempotencyKey, mocks, startAt, waitMs } = request;
  const { workflow, warnings, inputJson, tools } = admit(request, request.input, access.tools);
  await demandTools(workflow.steps, context);
  if (mocks) checkMocks(mocks, workflow);

  const id = idempotencyKey
    ? await executionIdFor([workflowId ?? workflow, idempotencyKey, mocks])
    : crypto.randomUUID();
  const execution = {
    id,
    snapshot: { workflow, workflowId, mocks, origin: originForLinks(context), tools },
    inputJson,
    startAt,
    by: caller,
    warnings,
  };
  const status = await executionAt(env, id).start(execution, { waitMs, onProgress }, meshToken);
  if (status) return withLinks(status, context);
  throw new Refusal("conflict", `This idempotencyKey started the execution "${id}" with another input. Use a new key.`);
}

/** A mistyped name would leave the real step to run. */
function checkMocks(mocks: JsonObject, { steps }: Workflow): void {
  serialize(mocks, "mocks");
  const names = steps.map((step) => step.name);
  for (const name of Object.keys(mocks)) {
    if (!names.includes(name))
      throw new Refusal("invalid", `mocks: "${name}" names no step. ${suggest(name, names, "steps")}`);
  }
}
