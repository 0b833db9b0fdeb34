import { type CallToolResult, ProtocolError, ProtocolErrorCode, type Tool } from "@modelcontextprotocol/server";
import { timingSafeEqual } from "hono/utils/buffer";
import { z } from "zod";
import { demandNotRevoked } from "../../../access/identity/revocation.ts";
import type { JsonObject } from "../../../basics/json.ts";
import { Refusal } from "../../../basics/refusal.ts";
import { APP_TOOL } from "../../../basics/run-app.ts";
import { jsonObjectSchema } from "../../../language/schema/config.ts";
import { checked } from "../../../operations/checked.ts";
import { executionIdSchema } from "../../../operations/executions/ask-execution.ts";
import { followExecution } from "../../../operations/executions/follow-execution.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import { describeFailure } from "../../failure.ts";
import { forModel } from "../for-model.ts";
import { ANNOTATIONS, toolError } from "../tools.ts";
import type { AppToolArguments, GateAnswer, RunView } from "./messages.ts";
import { proofFor } from "./proof.ts";
import { runViewOf } from "./run-view.ts";

/** Well within the minute after which hosts give up on a call. */
const LONG_POLL_MS = 20_000;

const answerSchema = executionIdSchema.extend({
  step: z.string(),
  waitId: z.string(),
  payload: jsonObjectSchema,
});

const argumentsSchema: z.ZodType<AppToolArguments> = executionIdSchema.extend({
  seen: z.string().optional(),
  answer: answerSchema.optional(),
  proof: z.string().optional(),
});

export const appTool: Tool = {
  name: APP_TOOL,
  description: "Serves the app that shows a run to the user. Not for models.",
  inputSchema: {
    type: "object",
    properties: {
      executionId: { type: "string" },
      seen: { type: "string" },
      answer: { type: "object" },
      proof: { type: "string" },
    },
    required: ["executionId"],
  },
  annotations: ANNOTATIONS.runs,
  _meta: { ui: { visibility: ["app"] } },
};

/** Passes on an answer, if one is given, and returns the view. While the view is the one `seen`, it waits for a change. */
export async function callAppTool(args: JsonObject, context: Context): Promise<CallToolResult> {
  try {
    const { executionId, seen, answer, proof = "" } = checked(argumentsSchema, args);
    if (answer) {
      await demandProof(proof, executionId, context);
      await answerGate(executionId, answer, context);
    }
    const view = (await viewUnless(seen, executionId, context)) ?? (await viewUnless(undefined, executionId, context));
    if (seen) await demandNotRevoked(context);
    return { content: [], structuredContent: view };
  } catch (error) {
    // The app stops at a refusal, and tries again after a protocol error.
    if (error instanceof Refusal) return toolError(error.message);
    throw new ProtocolError(ProtocolErrorCode.InternalError, describeFailure(error).message);
  }
}

async function demandProof(proof: string, executionId: string, context: Context): Promise<void> {
  const expected = proofFor(executionId, context);
  if (expected && (await timingSafeEqual(proof, expected))) return;
  throw new Refusal("forbidden", "Only a person who may approve can answer a gate, in the app or the console's inbox.");
}

/** The gate must be among the execution's open questions, which include those of its children. */
async function answerGate(
  shownId: string,
  { executionId, step, waitId, payload }: GateAnswer,
  context: Context,
): Promise<void> {
  const { item } = await perform("EXECUTION_WAIT", { executionId: shownId, waitMs: 0 }, context);
  const gate = item.waiting_for
    .filter((question) => question.kind === "signal")
    .find((open) => open.approval && open.executionId === executionId && open.step === step && open.waitId === waitId);
  if (!gate) throw new Refusal("conflict", `"${step}" is not waiting for this approval. It may have been answered.`);
  const signal = { executionId, stepId: step, waitId, signalName: gate.signalName, payload };
  const { success, message = "" } = await perform("SEND_SIGNAL", signal, context);
  if (!success) throw new Refusal("invalid", message);
}

/** The present view. If that is the one `seen`, this waits until it changes or time is up, and gives `undefined`. */
async function viewUnless(
  seen: string | undefined,
  executionId: string,
  context: Context,
): Promise<RunView | undefined> {
  const { updates, hangUp } = await followExecution.run({ executionId }, forModel(context));
  const timer = setTimeout(hangUp, LONG_POLL_MS);
  try {
    const feed = updates[Symbol.asyncIterator]();
    // Only the first update holds every step.
    const first = await feed.next();
    if (first.done) throw new Error(`The execution "${executionId}" sent no view.`);
    const view = runViewOf(first.value, context);
    if (view.revision !== seen) return view;
    await feed.next();
    return undefined;
  } finally {
    clearTimeout(timer);
    hangUp();
  }
}
