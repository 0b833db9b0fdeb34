import { z } from "zod";
import { signalScopeOf } from "../../access/signals.ts";
import { Refusal } from "../../basics/refusal.ts";
import { formatCount, LIMITS } from "../../language/limits.ts";
import { ValueError } from "../../language/value-error.ts";
import { sendKeyedSignal } from "../../triggers/signals/send-keyed-signal.ts";
import { idSchema } from "../collections/collection.ts";
import { type Context, defineOperation, guessed } from "../operation.ts";
import type { Answer } from "../results/executions.ts";
import { steer } from "./ask-execution.ts";
import { waitFor, waitMsSchema } from "./run-executions.ts";

const input = z.object({
  executionId: idSchema.optional(),
  signalName: z.string().max(500),
  key: z.union([z.string(), z.number()]).optional().describe("In place of executionId: the key that steps wait under."),
  payload: z.unknown().optional(),
  stepId: z.string().max(500).optional().describe("Which step or iteration is meant, if several take this name."),
  waitId: z.string().max(100).optional().describe("From waiting_for. With it, only that very wait takes the signal."),
  idempotencyKey: z.string().max(500).optional().describe("A repeat with the same key is not delivered again."),
  statedName: z.string().optional().describe("Who is answering. The audit log keeps it, as stated by the sender."),
  fromForm: z.boolean().optional().describe("The payload's strings may stand for the numbers and booleans asked for."),
  waitMs: waitMsSchema.describe("If given, also waits as EXECUTION_WAIT does, and answers with item."),
});

type Arguments = z.infer<typeof input>;

/** The arguments that mean something only for one execution. */
const NEED_EXECUTION = ["stepId", "waitId", "statedName", "waitMs"] as const;

export const sendSignal = defineOperation({
  name: "SEND_SIGNAL",
  description: `Sends a signal to an execution, or to all that wait under a key. The step that waits for that signalName \
goes on, with the payload in its output. A signal that comes early is kept until the step waits.`,
  effect: "runs",
  needs: ["run", "approve", "signal"],
  input,
  guesses: guessed(["data", "value", "input", "body", "approved"], 'Put what you send into "payload".'),
  async handle({ executionId, key, ...rest }, context): Promise<Answer> {
    if (executionId !== undefined) return sendToExecution(executionId, rest, context);
    if (key !== undefined) return sendByKey(key, rest, context);
    throw new ValueError(
      'Give either "executionId", for one execution, or "key", for all steps that wait under that key.',
    );
  },
});

async function sendToExecution(id: string, args: Arguments, context: Context): Promise<Answer> {
  const { signalName: name, payload = null, waitMs, ...rest } = args;
  const onlyFor = signalScopeOf(context.access, name);
  // Every signal gets an idempotency key, so that a failed call to the Durable Object is safe to retry.
  const idempotencyKey = rest.idempotencyKey || crypto.randomUUID();
  const event = { type: "signal", name, payload, by: context.caller, onlyFor, ...rest, idempotencyKey } as const;
  const answer = await steer(context, id, event);
  return answer.success && waitMs !== undefined ? { ...answer, item: await waitFor(id, waitMs, context) } : answer;
}

async function sendByKey(key: unknown, args: Arguments, { env, access, caller: by }: Context): Promise<Answer> {
  const { signalName: name, payload = null, fromForm } = args;
  if (signalScopeOf(access, name) === "gates") {
    const roles = "the role runner, author or admin, or a key that lists it in signals";
    throw new Refusal("forbidden", `No gate is answered by key. Any other signal needs ${roles}.`);
  }
  const misplaced = NEED_EXECUTION.find((argument) => args[argument] !== undefined);
  if (misplaced) throw new ValueError(`"${misplaced}" needs an "executionId". Leave it out of a signal with a "key".`);
  try {
    const idempotencyKey = args.idempotencyKey || undefined;
    const { signalId, ...sent } = await sendKeyedSignal(env, { name, key, payload, fromForm, by, idempotencyKey });
    return { success: true, signalId, message: describe(sent) };
  } catch (error) {
    if (!(error instanceof Refusal && error.kind === "conflict")) throw error;
    return { success: false, fault: "conflict", message: error.message };
  }
}

function describe({ waits, duplicate }: { waits: number; duplicate: boolean }): string {
  if (duplicate) return "This signal had arrived already.";
  if (waits > 0) return `The signal goes to ${formatCount(waits)} waiting ${waits === 1 ? "step" : "steps"}.`;
  return `No step waits under this name and key yet. The signal is kept for ${LIMITS.keyedSignalMs / 60_000} minutes.`;
}
