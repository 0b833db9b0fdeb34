import { follow } from "../execution/follow.ts";
import { askExecution, executionIdSchema } from "./ask-execution.ts";
import { defineOperation } from "./operation.ts";

/** It is not among the tools: its result is a stream, which only its own route can carry. */
export const followExecution = defineOperation({
  name: "EXECUTION_FOLLOW",
  description: `Follows an execution as server-sent events. Each is an "update" with {item, steps, removed}: the first holds \
every step, later ones those that changed. The stream closes once the execution is over.`,
  effect: "reads",
  input: executionIdSchema,
  handle: ({ executionId }, context) => askExecution(context, executionId, () => follow(context.env, executionId)),
});
