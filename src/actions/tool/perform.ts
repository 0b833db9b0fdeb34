import type { Tool } from "@modelcontextprotocol/client";
import type { JsonObject } from "../../basics/json.ts";
import { ConnectionError } from "../../connections/connection-error.ts";
import { describeUnlisted, findTool } from "../../connections/find-tool.ts";
import { imageBlocksBesideValue, toolFailure, unwrapResult } from "../../connections/tool-result.ts";
import { ActionError, RejectedError } from "../../language/actions/action-error.ts";
import { withImageBlocks } from "../../language/conversation.ts";
import { coerceArguments } from "../../language/json-schema/coerce-arguments.ts";
import { omitNulls } from "../../language/json-schema/omit-nulls.ts";
import { serialize } from "../../language/limits.ts";
import type { Call, CallContext, CallPerformer } from "../performer.ts";
import type { ToolAction } from "./definition.ts";

export const tool: CallPerformer<ToolAction> = { perform: callTool };

async function callTool(action: ToolAction, call: Call, { toolResolver, dialogue }: CallContext): Promise<unknown> {
  serialize(call.input, "The input");
  const { server, tool } = await findTool(toolResolver(), action, call);
  const request = {
    name: action.toolName,
    arguments: coerceArguments(omitNulls(call.input as JsonObject, tool?.inputSchema), tool?.inputSchema, {
      rawIntegers: true,
    }),
    meta: { "mcp-studio/idempotencyKey": call.idempotencyKey },
  };
  // A server may take names that it does not list, so the call is made, and the list only explains a failure.
  const hint = tool ? "" : ` ${describeUnlisted(server, action.toolName)}`;

  call.begin(effectOf(tool));
  try {
    const result = await server.connection.call(request, call.signal);
    const failure = toolFailure(result);
    if (failure !== undefined) throw new RejectedError(failure + hint);
    const output = unwrapResult(result, action.result ?? "value");
    return dialogue ? withImageBlocks(output, imageBlocksBesideValue(result)) : output;
  } catch (error) {
    if (!(error instanceof ConnectionError)) throw error;
    const Failure = error.rejected ? RejectedError : ActionError;
    throw new Failure(server.explain(error) + hint, error.retryAfterMs);
  }
}

function effectOf(tool: Tool | undefined): Parameters<Call["begin"]>[0] {
  if (tool?.annotations?.readOnlyHint === true) return "reads";
  return tool?.annotations?.idempotentHint === true ? "idempotent" : "writes";
}
