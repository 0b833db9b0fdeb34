import { z } from "zod";
import { signalScopeOf } from "../../access/signals.ts";
import { Refusal } from "../../basics/refusal.ts";
import type { OutsideEvent } from "../../engine/events.ts";
import { type Context, defineOperation, guessed } from "../operation.ts";
import type { Answer } from "../results/executions.ts";
import { demandToolsOf, executionIdSchema, noSuchExecution, reachExecution } from "./ask-execution.ts";
import { waitFor, waitMsSchema } from "./run-executions.ts";

async function steer(context: Context, id: string, event: OutsideEvent): Promise<Answer> {
  if (event.type === "resume" || event.type === "rollback") await demandToolsOf(id, context);
  const verdict = await (await reachExecution(context, id)).send(event);
  if (verdict?.fault === "forbidden") throw new Refusal("forbidden", verdict.message ?? "");
  return verdict ?? { success: false, fault: "not_found", message: noSuchExecution(id) };
}

const sendSignal = defineOperation({
  name: "SEND_SIGNAL",
  description: `Sends a signal to an execution. The step that waits for that signalName goes on, with the payload in its \
output. A signal that comes early is kept until the step waits.`,
  effect: "runs",
  needs: ["run", "approve", "signal"],
  input: executionIdSchema.extend({
    signalName: z.string().max(500),
    payload: z.unknown().optional(),
    stepId: z.string().max(500).optional().describe("Which step or iteration is meant, if several take this name."),
    waitId: z.string().max(100).optional().describe("From waiting_for. With it, only that very wait takes the signal."),
    idempotencyKey: z.string().max(500).optional().describe("A repeat with the same key is not delivered again."),
    statedName: z.string().optional().describe("Who is answering. The audit log keeps it, as stated by the sender."),
    fromForm: z
      .boolean()
      .optional()
      .describe("The payload's strings may stand for the numbers and booleans asked for."),
    waitMs: waitMsSchema.describe("If given, also waits as EXECUTION_WAIT does, and answers with item."),
  }),
  guesses: guessed(["data", "value", "input", "body", "approved"], 'Put what you send into "payload".'),
  async handle({ executionId, signalName: name, payload = null, waitMs, ...rest }, context): Promise<Answer> {
    const { access, caller: by } = context;
    const onlyFor = signalScopeOf(access, name);
    // Every signal gets an idempotency key, so that a failed call to the Durable Object is safe to retry.
    const idempotencyKey = rest.idempotencyKey || crypto.randomUUID();
    const answer = await steer(context, executionId, {
      type: "signal",
      name,
      payload,
      by,
      onlyFor,
      ...rest,
      idempotencyKey,
    });
    return answer.success && waitMs !== undefined
      ? { ...answer, item: await waitFor(executionId, waitMs, context) }
      : answer;
  },
});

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
