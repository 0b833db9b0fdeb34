import type { Env } from "../execution/env.ts";
import { assistantOperations } from "./assistants.ts";
import { catalogOperation } from "./catalog.ts";
import { connectionOperations } from "./connections.ts";
import { fileOperations } from "./files.ts";
import { meshOperations } from "./mesh.ts";
import type { Operation } from "./operation.ts";
import { promptOperations } from "./prompts.ts";
import { readOperations } from "./read-executions.ts";
import { runOperations } from "./run-executions.ts";
import { steerOperations } from "./steer-executions.ts";
import { submitStep } from "./submit-step.ts";
import { validateOperation } from "./validate.ts";
import { versionOperations } from "./workflow-versions.ts";
import { workflowOperations } from "./workflows.ts";

/** Every capability by name, in the order in which clients list them. */
export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  [
    ...workflowOperations,
    validateOperation,
    catalogOperation,
    ...versionOperations,
    ...runOperations,
    ...readOperations,
    ...steerOperations,
    submitStep,
    ...connectionOperations,
    ...assistantOperations,
    ...promptOperations,
    ...fileOperations,
    ...meshOperations,
  ].map((operation) => [operation.name, operation]),
);

export async function listedOperations(env: Env): Promise<Operation[]> {
  const all = [...OPERATIONS.values()];
  const listed = await Promise.all(all.map((operation) => operation.isListed?.(env) ?? true));
  return all.filter((_, index) => listed[index]);
}
