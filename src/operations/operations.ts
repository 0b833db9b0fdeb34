import { assistantOperations } from "./assistants.ts";
import { connectionOperations } from "./connections.ts";
import { meshOperations } from "./mesh.ts";
import type { Operation } from "./operation.ts";
import { promptOperations } from "./prompts.ts";
import { readOperations } from "./read-executions.ts";
import { runOperations } from "./run-executions.ts";
import { steerOperations } from "./steer-executions.ts";
import { workflowOperations } from "./workflows.ts";

/** Every capability by name, in the order in which clients list them. */
export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  [
    ...workflowOperations,
    ...runOperations,
    ...readOperations,
    ...steerOperations,
    ...connectionOperations,
    ...assistantOperations,
    ...promptOperations,
    ...meshOperations,
  ].map((operation) => [operation.name, operation]),
);
