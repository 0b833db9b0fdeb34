import {
  type CallToolResult,
  CLIENT_CAPABILITIES_META_KEY,
  MissingRequiredClientCapabilityError,
  type Server,
  type ServerContext,
} from "@modelcontextprotocol/server";
import { z } from "zod";
import type { JsonObject } from "../../../basics/json.ts";
import type { Status } from "../../../execution/views/status.ts";
import { listNames } from "../../../language/nearest.ts";
import type { Context } from "../../../operations/operation.ts";
import { perform } from "../../../operations/perform.ts";
import { answering } from "../answering.ts";
import { forModel, whoIsAsked } from "../for-model.ts";
import { answerGates, gateForms } from "./gates.ts";
import { itemResult, runResult } from "./run-result.ts";

const TASKS = "io.modelcontextprotocol/tasks";
const CAPABILITY = { extensions: { [TASKS]: {} } };
const POLL_MS = { running: 1_000, waiting: 5_000 };

const params = z.object({ taskId: z.string() });
const declaration = z.object({
  [CLIENT_CAPABILITIES_META_KEY]: z.object({ extensions: z.object({ [TASKS]: z.object({}) }) }),
});

export function declaresTasks({ mcpReq }: ServerContext): boolean {
  return declaration.safeParse(mcpReq.envelope).success;
}

/** What a tool call answers in place of its result. The SDK requires `content` even here. */
export function createdTask(execution: Status, context: Context): CallToolResult {
  return { resultType: "task", content: [], ...taskOf(execution, context) };
}

/** The tasks extension. A task is an execution under the same id, so it has no state of its own. */
export function offerTasks(server: Server, context: Context): void {
  server.registerCapabilities(CAPABILITY);

  const on = (
    method: string,
    answer: (execution: Status, request: ServerContext) => Promise<JsonObject> | JsonObject,
  ): void =>
    server.setRequestHandler(
      method,
      { params },
      answering(async ({ taskId }: z.infer<typeof params>, request: ServerContext) => {
        if (!declaresTasks(request))
          throw new MissingRequiredClientCapabilityError({ requiredCapabilities: CAPABILITY });
        const { item } = await perform("EXECUTION_WAIT", { executionId: taskId, waitMs: 0 }, forModel(context));
        return answer(item, request);
      }),
    );

  on("tasks/get", (execution, request) => {
    const inputRequests = gateForms(execution, request, context);
    return { ...taskOf(execution, context), ...(inputRequests && { status: "input_required", inputRequests }) };
  });
  on("tasks/update", async (execution, { mcpReq }) => {
    await answerGates(execution, mcpReq.inputResponses, context);
    return {};
  });
  on("tasks/cancel", async ({ id }) => {
    await perform("CANCEL_EXECUTION", { executionId: id }, context);
    return {};
  });
}

function taskOf(execution: Status, context: Context): JsonObject {
  const { id, created_at, updated_at } = execution;
  return { taskId: id, createdAt: created_at, lastUpdatedAt: updated_at, ttlMs: null, ...stateOf(execution, context) };
}

function stateOf(execution: Status, context: Context): JsonObject {
  if (execution.status === "cancelled") return { status: "cancelled" };
  // A failed run is completed too, with isError: "failed" is kept for faults of the protocol.
  const result = runResult(execution);
  if (result) return { status: "completed", result: { resultType: "complete", ...result } };

  // The run goes on, but only the model can take it further, and the model sees only a completed task.
  if (execution.waiting_for.some(({ kind }) => kind === "instruction")) {
    return { status: "completed", result: { resultType: "complete", ...itemResult({ item: execution }, context) } };
  }
  const asked = whoIsAsked(execution, context);
  if (asked) return { status: "working", statusMessage: asked, pollIntervalMs: POLL_MS.waiting };
  const signIn = execution.waiting_for.find((question) => question.kind === "authorization");
  if (signIn) {
    const statusMessage = `Waiting for a new sign-in to the connection "${signIn.connectionId}"`;
    return { status: "working", statusMessage, pollIntervalMs: POLL_MS.waiting };
  }
  const signals = new Set(
    execution.waiting_for.flatMap((question) => (question.kind === "signal" ? [question.signalName] : [])),
  );
  return signals.size > 0
    ? {
        status: "working",
        statusMessage: `Waiting for a signal: ${listNames(signals)}`,
        pollIntervalMs: POLL_MS.waiting,
      }
    : {
        status: "working",
        statusMessage: `Running: ${listNames(execution.running_steps)}`,
        pollIntervalMs: POLL_MS.running,
      };
}
