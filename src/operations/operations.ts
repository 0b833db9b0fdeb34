import { apiKeyOperations } from "./api-keys.ts";
import { assistantOperations } from "./assistants.ts";
import { catalogOperation } from "./catalog.ts";
import { connectionOperations } from "./connections.ts";
import { fileOperations } from "./files.ts";
import { importOperation } from "./import.ts";
import { meshOperations } from "./mesh.ts";
import type { Context, Operation } from "./operation.ts";
import { promptOperations } from "./prompts.ts";
import { pushOperations } from "./push.ts";
import { readOperations } from "./read-executions.ts";
import { may } from "./roles.ts";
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
    importOperation,
    catalogOperation,
    ...versionOperations,
    ...runOperations,
    ...readOperations,
    ...steerOperations,
    submitStep,
    ...connectionOperations,
    ...assistantOperations,
    ...promptOperations,
    ...apiKeyOperations,
    ...fileOperations,
    ...pushOperations,
    ...meshOperations,
  ].map((operation) => [operation.name, operation]),
);

export async function listedOperations({ env, access }: Context): Promise<Operation[]> {
  const all = [...OPERATIONS.values()].filter(({ needs }) => may(access, ...needs));
  const listed = await Promise.all(all.map((operation) => operation.isListed?.(env) ?? true));
  return all.filter((_, index) => listed[index]);
}
