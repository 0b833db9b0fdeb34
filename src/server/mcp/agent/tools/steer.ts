import { z } from "zod";
import { parseExactJson } from "../../../../basics/exact-json/parse-exact-json.ts";
import type { JsonObject } from "../../../../basics/json.ts";
import { Refusal } from "../../../../basics/refusal.ts";
import type { Status } from "../../../../execution/views/status.ts";
import { listNames } from "../../../../language/nearest.ts";
import { TOOL_SIGNALS } from "../../../../language/signals/tool-signals.ts";
import { executionIdSchema } from "../../../../operations/executions/ask-execution.ts";
import { waitMsSchema } from "../../../../operations/executions/run-executions.ts";
import type { Context } from "../../../../operations/operation.ts";
import { perform } from "../../../../operations/perform.ts";
import type { Answer } from "../../../../operations/results/executions.ts";
import { defineAgentTool } from "../agent-tool.ts";
import { executionResult, type Question, whoMustAct } from "../execution-reply.ts";

const input = executionIdSchema.extend({
  action: z.enum(["answer", "decline", "signal", "cancel", "resume", "rollback"]),
  step: z.string().optional().describe("For answer and decline: the step of the entry in waiting_for."),
  value: z
    .unknown()
    .optional()
    .meta({ type: "string", description: "The answer or payload, as JSON or plain text. For decline, the reason." }),
  signalName: z.string().optional().describe("For signal."),
  waitMs: waitMsSchema,
});

type Arguments = z.infer<typeof input>;

export const steer = defineAgentTool({
  name: "steer",
  description: `Acts on an execution, then waits as wait does. answer, decline: replies to an instruction, a tool's \
question or a signal step in waiting_for. It cannot answer a gate: a person does. signal: sends a signal by name, also \
before its step waits. cancel: stops it. resume: runs failed steps again, and those that read them. rollback: runs the \
compensate of each completed step.`,
  effect: "runs",
  needs: ["run", "signal"],
  input,
  async handle(args, context) {
    const { success, message = "", fault = "conflict" } = await act(args, context);
    if (!success) throw new Refusal(fault, message);
    const { item } = await perform("EXECUTION_WAIT", { executionId: args.executionId, waitMs: args.waitMs }, context);
    return executionResult(item, context, message ? { done: message } : {});
  },
});

function act(args: Arguments, context: Context): Promise<Answer> {
  const { executionId, action, signalName, step: stepId, value } = args;
  switch (action) {
    case "answer":
    case "decline":
      return reply(args, context);
    case "signal":
      return perform("SEND_SIGNAL", { executionId, signalName, stepId, payload: parsed(value) }, context).catch(
        (error) => explainIfGate(error, args, context),
      );
    case "cancel":
      return perform("CANCEL_EXECUTION", { executionId }, context);
    case "resume":
      return perform("RESUME_EXECUTION", { executionId }, context);
    case "rollback":
      return perform("ROLLBACK_EXECUTION", { executionId }, context);
  }
}

async function reply({ executionId: id, action, step, value }: Arguments, context: Context): Promise<Answer> {
  const { item } = await perform("EXECUTION_WAIT", { executionId: id, waitMs: 0 }, context);
  const question = questionMeant(item, step);
  const declines = action === "decline";
  const address = { executionId: question.executionId, stepId: question.step };
  if (question.kind === "instruction") {
    const outcome: JsonObject = declines ? { error: value || "The agent declined." } : { result: parsed(value) };
    await perform("STEP_SUBMIT", { ...address, ...outcome, waitMs: 0 }, context);
    return { success: true };
  }
  if (question.kind === "authorization" || question.approval)
    throw forPerson({ ...item, waiting_for: [question] }, context);
  if (declines && !question.tool) {
    throw new Refusal(
      "invalid",
      `"${question.step}" waits for a signal, which cannot be declined. Answer it, or cancel.`,
    );
  }
  const signalName = declines ? TOOL_SIGNALS.decline : question.signalName;
  return perform("SEND_SIGNAL", { ...address, signalName, waitId: question.waitId, payload: parsed(value) }, context);
}

/** An execution's own question comes before those of its children, which can be reached by their ids. */
function questionMeant({ id, status, waiting_for }: Status, step: string | undefined): Question {
  const named = waiting_for.filter((question) => question.step === step);
  const own = named.filter(({ executionId }) => executionId === id);
  const [question, another] = own.length > 0 ? own : named;
  if (question && !another) return question;
  if (waiting_for.length === 0)
    throw new Refusal("conflict", `Nothing waits for an answer. The status is "${status}".`);
  const steps = listNames(new Set(waiting_for.map((open) => open.step)));
  // Without a step, a call that is repeated would answer the next question too.
  if (step === undefined) throw new Refusal("invalid", `Give the "step" that this answers. These wait: ${steps}.`);
  if (!question) throw new Refusal("conflict", `"${step}" does not wait for an answer. These do: ${steps}.`);
  throw new Refusal(
    "invalid",
    `"${step}" waits in several children. Give the executionId of its entry in waiting_for.`,
  );
}

/** The operation's refusal asks for another role, which would not help here. */
async function explainIfGate(error: unknown, { executionId, signalName }: Arguments, context: Context): Promise<never> {
  if (!(error instanceof Refusal) || error.kind !== "forbidden") throw error;
  const { item } = await perform("EXECUTION_WAIT", { executionId, waitMs: 0 }, context);
  const gates = item.waiting_for.filter(
    (question) => question.kind === "signal" && question.approval && question.signalName === signalName,
  );
  throw gates.length > 0 ? forPerson({ ...item, waiting_for: gates }, context) : error;
}

function forPerson(item: Status, context: Context): Refusal {
  return new Refusal("forbidden", `No tool here can answer this, whatever the key. ${whoMustAct(item, context)}`);
}

/** Not every host accepts an argument of any type, so a value comes as text. */
function parsed(value: unknown): unknown {
  if (typeof value !== "string") return value;
  try {
    return parseExactJson(value);
  } catch {
    return value;
  }
}
