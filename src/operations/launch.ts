import { z } from "zod";
import type { JsonObject } from "../basics/json.ts";
import { executionAt } from "../execution/execution-at.ts";
import type { Status } from "../execution/views/status.ts";
import { fillDefaults, findMismatch } from "../language/json-schema.ts";
import { serialize } from "../language/limits.ts";
import { suggest } from "../language/nearest.ts";
import type { Workflow } from "../language/schema/workflow.ts";
import { validateWorkflow, whyUnfinished } from "../language/validation/workflow.ts";
import { refusalOf } from "./checked.ts";
import type { Context } from "./operation.ts";
import { Refusal } from "./refusal.ts";

export const launchFields = {
  input: z.unknown().optional().describe("What the workflow reads as @input. Default {}."),
  idempotencyKey: z.string().min(1).max(500).optional().describe("A repeat with the same key starts nothing new."),
};

export interface Launch {
  definition: JsonObject;
  /** Set if the definition is a stored one. */
  workflowId?: string;
  input?: unknown;
  idempotencyKey?: string;
  mocks?: JsonObject;
  startAt?: number;
  waitMs: number;
}

/** Checks a workflow and its input, and only then brings an execution into being. */
export async function launch(request: Launch, { env, caller, meshPass, onProgress }: Context): Promise<Status> {
  const { definition, workflowId, idempotencyKey, mocks, startAt, waitMs } = request;
  const { workflow, errors } = validateWorkflow(definition);
  if (!workflow) throw refusalOf(errors);
  const unfinished = whyUnfinished(workflow);
  if (unfinished) throw new Refusal("invalid", `The workflow cannot run. ${unfinished}`);

  if (mocks) checkMocks(mocks, workflow);

  const { input_schema = {} } = workflow;
  const input = fillDefaults(input_schema, request.input ?? input_schema.default ?? {});
  const inputJson = serialize(input, "The input");
  const mismatch = findMismatch(input_schema, input, "input");
  if (mismatch) throw new Refusal("invalid", `The input does not fit the workflow's input_schema. ${mismatch}`);

  const id = idempotencyKey ? await idFor([workflowId ?? workflow, idempotencyKey, mocks]) : crypto.randomUUID();
  const execution = { id, snapshot: { workflow, workflowId, mocks }, inputJson, startAt, by: caller };
  const status = await executionAt(env, id).start(execution, { waitMs, onProgress }, meshPass);
  if (status) return status;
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

/** The same key leads to the same object, which is all it takes to start nothing twice. */
async function idFor(key: unknown): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(key)));
  const hex = Array.from(new Uint8Array(digest, 0, 16), (byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
