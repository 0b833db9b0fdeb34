import { defineOperation } from "../operation.ts";
import { executionIdSchema, steer } from "./ask-execution.ts";
import { sendSignal } from "./send-signal.ts";

const cancel = defineOperation({
  name: "CANCEL_EXECUTION",
  description:
    "Cancels an execution. Nothing new starts and every wait closes; calls under way finish and are recorded. Of a failed execution, it stops the catch.",
  effect: "runs",
  input: executionIdSchema,
  handle: ({ executionId }, context) => steer(context, executionId, { type: "cancel", by: context.caller }),
});

const resume = defineOperation({
  name: "RESUME_EXECUTION",
  description: `Resumes an execution that failed, was cancelled, or succeeded with failed steps. Good results are kept. \
Failed steps run again, and so does whatever read their null, side effects included; the reply names them.`,
  effect: "runs",
  input: executionIdSchema,
  handle: ({ executionId }, context) => steer(context, executionId, { type: "resume", by: context.caller }),
});

const rollBack = defineOperation({
  name: "ROLLBACK_EXECUTION",
  description: `Undoes an execution, cancelling it first if need be: runs the compensate of each completed step, newest \
first. EXECUTION_WAIT then shows item.rollback. It cannot resume afterwards.`,
  effect: "runs",
  input: executionIdSchema,
  handle: ({ executionId }, context) => steer(context, executionId, { type: "rollback", by: context.caller }),
});

export const steerOperations = [sendSignal, cancel, resume, rollBack];
