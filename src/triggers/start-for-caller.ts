import { originForLinks, withLinks } from "../access/approval-links.ts";
import { demandTools } from "../access/demand-tools.ts";
import type { Caller } from "../access/identity/authenticate.ts";
import type { JsonObject } from "../basics/json.ts";
import { Refusal } from "../basics/refusal.ts";
import { executionAt, type WaitOptions } from "../execution/execution-at.ts";
import type { Status } from "../execution/views/status.ts";
import { allSteps } from "../language/blocks.ts";
import { serialize } from "../language/limits.ts";
import { suggest } from "../language/nearest.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import type { Env } from "../platform/env.ts";
import type { WorkflowSource } from "../store/collections/workflows.ts";
import { startExecution } from "./start-execution.ts";

type Context = Caller & Pick<WaitOptions, "onProgress"> & { env: Env };

interface RunRequest extends WorkflowSource {
  /** Set if the definition is a stored one. */
  workflowId?: string;
  input?: unknown;
  idempotencyKey?: string;
  mocks?: JsonObject;
  startAt?: number;
  waitMs: number;
}

/** Starts an execution for the caller of an operation, within that caller's rights. */
export async function startForCaller(request: RunRequest, context: Context): Promise<Status> {
  const { env, caller, access, meshToken, onProgress } = context;
  const { workflowId, input, idempotencyKey, mocks, startAt, waitMs } = request;
  const { id, status } = await startExecution(
    {
      trigger: { type: "request", idempotencyKey },
      source: request,
      workflowId,
      input,
      by: caller,
      starterTools: access.tools,
      async check(workflow) {
        await demandTools(workflow, context);
        if (mocks) checkMocks(mocks, workflow);
      },
      mocks,
      origin: originForLinks(context),
      startAt,
      meshToken,
      wait: { waitMs, onProgress },
    },
    (id) => executionAt(env, id),
  );
  if (status) return withLinks(status, context);
  throw new Refusal("conflict", `This idempotencyKey started the execution "${id}" with another input. Use a new key.`);
}

/** Refuses a mock that names no step, since a mistyped name would let the real step run. */
function checkMocks(mocks: JsonObject, { steps }: Workflow): void {
  serialize(mocks, "mocks");
  const names = allSteps(steps).map((step) => step.name);
  for (const name of Object.keys(mocks)) {
    if (!names.includes(name))
      throw new Refusal("invalid", `mocks: "${name}" names no step. ${suggest(name, names, "steps")}`);
  }
}
