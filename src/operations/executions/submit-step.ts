import { z } from "zod";
import { withLinks } from "../../access/approval-links.ts";
import { Refusal } from "../../basics/refusal.ts";
import { defineOperation, guessed } from "../operation.ts";
import { askExecution, demandToolsOf, executionIdSchema } from "./ask-execution.ts";
import { DEFAULT_WAIT_MS, WHEN_IT_ANSWERS, waitMsSchema } from "./run-executions.ts";

export const submitStep = defineOperation({
  name: "STEP_SUBMIT",
  description: `Reports on a step that you were asked to do: an entry of item.waiting_for with the kind "instruction". Give \
its executionId, its step as stepId, and your result, or an error if you cannot do it. A result that fails the step's \
checks is refused with the reason; put it right and submit again. ${WHEN_IT_ANSWERS}`,
  effect: "runs",
  input: executionIdSchema.extend({
    stepId: z.string().max(500),
    result: z.unknown().optional(),
    error: z.string().optional(),
    waitMs: waitMsSchema,
  }),
  guesses: {
    ...guessed(
      ["output", "data", "value", "payload", "answer", "step_result", "stepResult"],
      'Pass what you have done as "result".',
    ),
    ...guessed(
      ["next_step_needed", "nextStepNeeded"],
      'The workflow decides what runs next. To stop it, call CANCEL_EXECUTION, or submit an "error".',
    ),
  },
  async handle({ executionId, waitMs = DEFAULT_WAIT_MS, ...submission }, context) {
    if (submission.result !== undefined && submission.error !== undefined) {
      throw new Refusal("invalid", "Give a result or an error, but not both.");
    }
    await demandToolsOf(executionId, context);
    const options = { waitMs, onProgress: context.onProgress };
    const answer = await askExecution(context, executionId, (execution) =>
      execution.submit({ type: "submit", ...submission }, options),
    );
    if ("success" in answer) throw new Refusal(answer.fault ?? "invalid", answer.message ?? "");
    return { item: withLinks(answer, context) };
  },
});
