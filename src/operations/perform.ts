import type { JsonObject } from "../basics/json.ts";
import type { Context, Operation } from "./operation.ts";
import { OPERATIONS } from "./operations.ts";
import type { OperationName, Results } from "./results/results.ts";

export function operationNamed<Name extends OperationName>(name: Name): Operation<Results[Name]> {
  return OPERATIONS.get(name) as Operation<Results[Name]>;
}

/** Runs one operation for a route or an MCP feature that is built on it. @throws Refusal */
export function perform<Name extends OperationName>(
  name: Name,
  args: JsonObject,
  context: Context,
): Promise<Results[Name]> {
  return operationNamed(name).run(args, context);
}
