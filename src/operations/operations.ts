import { may } from "../access/roles.ts";
import { apiKeyOperations } from "./collections/api-keys.ts";
import { assistantOperations } from "./collections/assistants.ts";
import { grantOperations } from "./collections/grants.ts";
import { promptOperations } from "./collections/prompts.ts";
import { catalogOperation } from "./connections/catalog.ts";
import { connectionOperations } from "./connections/connections.ts";
import { meshOperations } from "./connections/mesh.ts";
import { pushConnections } from "./connections/push.ts";
import { signInOperations } from "./connections/sign-in.ts";
import { readOperations } from "./executions/read-executions.ts";
import { runOperations } from "./executions/run-executions.ts";
import { steerOperations } from "./executions/steer-executions.ts";
import { submitStep } from "./executions/submit-step.ts";
import type { Context, Operation } from "./operation.ts";
import { deliveryOperations } from "./webhooks/deliveries.ts";
import { fileOperations } from "./workflows/files.ts";
import { importOperation } from "./workflows/import.ts";
import { memoryOperations } from "./workflows/memory.ts";
import { pushWorkflows } from "./workflows/push.ts";
import { validateOperation } from "./workflows/validate.ts";
import { versionOperations } from "./workflows/workflow-versions.ts";
import { workflowOperations } from "./workflows/workflows.ts";

/** Every capability by name, in the order in which clients list them. */
export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  [
    ...workflowOperations,
    validateOperation,
    importOperation,
    catalogOperation,
    ...versionOperations,
    ...memoryOperations,
    ...runOperations,
    ...readOperations,
    ...steerOperations,
    submitStep,
    ...deliveryOperations,
    ...connectionOperations,
    ...signInOperations,
    ...assistantOperations,
    ...promptOperations,
    ...apiKeyOperations,
    ...grantOperations,
    ...fileOperations,
    pushWorkflows,
    pushConnections,
    ...meshOperations,
  ].map((operation) => [operation.name, operation]),
);

export async function listedOperations({ env, access }: Context): Promise<Operation[]> {
  const all = [...OPERATIONS.values()].filter(({ needs }) => may(access, ...needs));
  const listed = await Promise.all(all.map((operation) => operation.isListed?.(env) ?? true));
  return all.filter((_, index) => listed[index]);
}
