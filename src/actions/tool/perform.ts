import { type CallToolResult, isInputRequiredResult, type Tool } from "@modelcontextprotocol/client";
import type { InputRequest } from "../../basics/describe-input-request.ts";
import type { JsonObject } from "../../basics/json.ts";
import { ConnectionError } from "../../connections/connection-error.ts";
import { describeUnlisted, type FoundTool, findTool, findToolAgain, serverIdOf } from "../../connections/find-tool.ts";
import { isTaskCreated } from "../../connections/tasks/task-state.ts";
import { imageBlocksBesideValue, toolFailure, unwrapResult } from "../../connections/tool-result.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { withImageBlocks } from "../../language/conversation.ts";
import { coerceArguments } from "../../language/json-schema/coerce-arguments.ts";
import { omitNulls } from "../../language/json-schema/omit-nulls.ts";
import { serialize } from "../../language/limits.ts";
import type { Call, CallContext, CallPerformer } from "../performer.ts";
import { withinLimits } from "../within-limits.ts";
import type { ToolContinuation } from "./continuation.ts";
import type { ToolAction } from "./definition.ts";
import { ask, withAnswer } from "./questions.ts";
import { awaitNewTask, pollTask } from "./tasks.ts";

export const tool: CallPerformer<ToolAction> = { perform: callTool };

/** How servers word a refusal of a tool's name or arguments. The protocol gives most of these no code. */
const REFUSED_AS_INVALID =
  /-32602|-32020|(unknown|no such) tool|tool \S* ?not found|invalid (arg|param|input|type)|validation|must be|expected/i;

async function callTool(action: ToolAction, call: Call, context: CallContext): Promise<unknown> {
  serialize(call.input, "The input");
  const resolver = context.toolResolver();
  const kept = call.resumption ? withAnswer(call.resumption) : { toolName: action.toolName };
  if (kept.task) return outputOf(await pollTask({ ...kept, task: kept.task }, call, resolver), action, context);
  // The permit comes before the handshake, so that a server that has asked for a pause gets no request at all.
  const limiter = await resolver.limiterOf(await serverIdOf(resolver, action, call));
  return withinLimits(limiter, call, (permitted) => findAndSend(action, kept, permitted, context));
}

async function findAndSend(
  action: ToolAction,
  kept: ToolContinuation,
  call: Call,
  context: CallContext,
): Promise<unknown> {
  const resolver = context.toolResolver();
  const found = await findTool(resolver, action, call);
  await found.server.connect(call.signal);
  call.begin(effectOf(found.tool));
  try {
    return await send(found, action, kept, call, context);
  } catch (error) {
    if (!(error instanceof RejectedError && REFUSED_AS_INVALID.test(error.message))) throw error;
    const fresh = await findToolAgain(resolver, action, call).catch(() => undefined);
    if (!fresh || !wasStale(found, fresh, call, error)) throw error;
    return send(fresh, action, kept, call, context);
  }
}

async function send(
  { server, tool }: FoundTool,
  action: ToolAction,
  kept: ToolContinuation,
  call: Call,
  context: CallContext,
): Promise<unknown> {
  const request = {
    name: action.toolName,
    arguments: argumentsFor(tool, call),
    meta: { "mcp-studio/idempotencyKey": call.idempotencyKey },
    answers: kept.responses && { requestState: kept.requestState, inputResponses: kept.responses },
    requiresTask: tool?.execution?.taskSupport === "required",
    onProgress: call.onProgress,
  };
  // A server may take names that it does not list, so the call is made, and the list only explains a failure.
  const hint = tool ? "" : ` ${describeUnlisted(server, action.toolName)}`;
  try {
    const reply = await server.connection.call(request, call.signal);
    if (isTaskCreated(reply)) {
      const { gatewayId } = context.toolResolver();
      const task = { connectionId: server.id, gatewayId, handle: reply.handle, createdAt: Date.now() };
      return awaitNewTask({ toolName: action.toolName, task }, reply.state, call);
    }
    if (!isInputRequiredResult(reply)) return outputOf(reply, action, context, hint);
    const requests = Object.entries(reply.inputRequests ?? {}) as [string, InputRequest][];
    return ask({ ...kept, requestState: reply.requestState }, requests, call);
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    const Failure = error.rejected ? RejectedError : ActionError;
    throw new Failure(server.explain(error) + hint, error.retryAfterMs);
  }
}

function outputOf(result: CallToolResult, action: ToolAction, { dialogue }: CallContext, hint = ""): unknown {
  const failure = toolFailure(result);
  if (failure !== undefined) throw new RejectedError(failure + hint);
  const output = unwrapResult(result, action.result ?? "value");
  return dialogue ? withImageBlocks(output, imageBlocksBesideValue(result)) : output;
}

/** Whether a stale list caused the refusal: by the fresh one, another request would have been sent. */
function wasStale(used: FoundTool, fresh: FoundTool, call: Call, refusal: Error): boolean {
  // The attempt is on record with the first tool's effect, which must hold for this call too.
  if (!fresh.tool || ![effectOf(fresh.tool), "writes"].includes(effectOf(used.tool))) return false;
  if (fresh.server.id !== used.server.id) return true;
  // -32020 is about the headers that repeat some arguments, and the schema says which.
  const requestOf = ({ tool }: FoundTool): string =>
    JSON.stringify(refusal.message.includes("-32020") ? tool?.inputSchema : argumentsFor(tool, call));
  return requestOf(used) !== requestOf(fresh);
}

function argumentsFor(tool: Tool | undefined, { input }: Call): Record<string, unknown> {
  return coerceArguments(omitNulls(input as JsonObject, tool?.inputSchema), tool?.inputSchema, { rawIntegers: true });
}

function effectOf(tool: Tool | undefined): Parameters<Call["begin"]>[0] {
  if (tool?.annotations?.readOnlyHint === true) return "reads";
  return tool?.annotations?.idempotentHint === true ? "idempotent" : "writes";
}
